using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>Fits a polynomial field with all its terms in a chart. The field and the decoder grow only when the data ask for it.</summary>
internal sealed class DenseFit(EstimationProblem problem, int? degree, Workers workers)
{
    private const int HighestDecoderDegree = 5;
    private const int MostCubicCoefficients = 150;
    private const int MostDecoderWeights = 250;

    // In standard deviations above chance. Growing a fit for nothing costs time and precision, so the bar is high.
    private const double Demand = 5;
    private const double BendDemand = 3;

    // A fit that needs more slack than this lacks more than a bend.
    private const double LoosestBent = 0.01;

    private readonly Continuation continuation = new(problem, workers);
    private readonly Dictionary<int, double[]> fieldPrecisions = [];

    private int Dimension => problem.Path.Rows;

    public Scored Run(Observation observation)
    {
        var best = continuation.Descend(
            problem.Start(TermLibrary.Driven(Dimension, degree ?? 2, problem.DriverCount), observation),
            estimate => Fit(estimate, 3)
        );
        var mayBeCubic = degree is null && Monomials.CountUpTo(Dimension, 3) * Dimension <= MostCubicCoefficients;

        // A component too weak to be found leaves a bend in the others, which further terms would only mimic.
        if (
            best.Estimate is { Observation: GraphObservation flat, Noise.ProcessScale: < LoosestBent }
            && best.Estimate with { Observation = flat.Bendable() } is var bendable
            && Asks(best, bendable, BendDemand)
            && Regrow(bendable) is var bent
            && !(mayBeCubic && Asks(bent, Cubic(bent.Estimate), Demand))
        )
        {
            best = bent;
        }
        else if (mayBeCubic && Asks(best, Cubic(best.Estimate), Demand))
        {
            best = Regrow(Cubic(best.Estimate));
        }

        if (
            best.Estimate.Observation is GraphObservation graph
            && DecoderDegree(best.Estimate, graph) is var wanted
            && wanted != graph.Degree
            && !graph.IsBent
        )
        {
            var other = Regrow(
                best.Estimate with
                {
                    Observation = graph.Refitted(best.Estimate.Path, best.Estimate.Nodes.Data.Values, wanted),
                }
            );
            best = other.Score < best.Score ? other : best;
        }

        best =
            problem.DriverCount == 0
                ? best
                : ParameterLaws.Choose(WithRicherControl(best), estimate => Fit(estimate, 6), workers);
        best = best.Rebinned(problem, estimate => Fit(estimate, 3));
        return continuation.TuneWithMisfit(
            best.Fit.Stop == Stop.OutOfBudget ? Fit(best.Estimate, 10) : best,
            estimate => Fit(estimate, 3)
        );
    }

    /// <summary>Of the prior on every coefficient, then on the estimate's other unknowns.</summary>
    public double[] Precisions(Estimate estimate)
    {
        if (!fieldPrecisions.TryGetValue(estimate.Field.CoefficientCount, out var known))
        {
            fieldPrecisions[estimate.Field.CoefficientCount] = known = TermPrior
                .For(
                    estimate.Field.Library,
                    Matrix.Stack([problem.Path, problem.Nodes.Drivers]),
                    problem.DerivativeSizes
                )
                .Precisions;
        }

        return [.. known, .. estimate.OtherPrecisions];
    }

    private static int[] EveryIndex(Field field) => [.. Enumerable.Range(0, field.CoefficientCount)];

    private Estimate Cubic(Estimate estimate) =>
        estimate with
        {
            Field = estimate.Field.Over(TermLibrary.Driven(Dimension, 3, problem.DriverCount)),
        };

    // The parameters start in the constant and linear terms. They reach the higher ones, and then multiply each other, only if the data ask.
    private Scored WithRicherControl(Scored best)
    {
        var highest = best.Estimate.Field.Library.Powers.Max(powers => powers?.Sum() ?? 0);
        var steps = Enumerable
            .Range(2, highest - 1)
            .Select(driven => TermLibrary.Driven(Dimension, highest, problem.DriverCount, driven).Terms)
            .Append([
                .. Libraries
                    .WithParameters(Dimension, problem.DriverCount, 3, 2)
                    .Where(term =>
                        Monomials.PowersOf(term, Dimension + 1 + problem.DriverCount)![..Dimension].Sum() < 2
                    ),
            ]);
        foreach (var terms in steps)
        {
            var richer = best.Estimate with
            {
                Field = best.Estimate.Field.Over(
                    new TermLibrary([.. best.Estimate.Field.Library.Terms.Union(terms)], Dimension)
                ),
            };
            best =
                richer.Field.CoefficientCount <= 2 * MostCubicCoefficients
                && Asks(best, richer, Demand)
                && Regrow(richer) is var grown
                && grown.Score < best.Score
                    ? grown
                    : best;
        }

        return best;
    }

    private Scored Fit(Estimate estimate, int steps) =>
        new(
            new Estimator(EveryIndex(estimate.Field), Precisions(estimate)).Fit(estimate, steps, tolerance: 2),
            EveryIndex(estimate.Field),
            0
        );

    private Scored Regrow(Estimate richer) =>
        continuation.Descend(
            richer.WithProcessScale(Math.Max(richer.Noise.ProcessScale, 5 * problem.LeastProcessScale)),
            estimate => Fit(estimate, 3)
        );

    private bool Asks(Scored current, Estimate richer, double demand)
    {
        var chiSquare = SchurSweep.Whole(new Filter(new LinearModel(richer)), EveryIndex(richer.Field));
        var leftover = FitTests.Leftover(chiSquare, Precisions(richer), current.Fit.Freedom);
        return leftover > demand;
    }

    // By Schwarz's criterion, for the later components regressed on the fitted path.
    private int DecoderDegree(Estimate estimate, GraphObservation graph)
    {
        var data = estimate.Nodes.Data;
        var roots = Array.ConvertAll(data.Weights.Row(0).ToArray(), Math.Sqrt);
        var targets = graph.Later(data.Values).ScaleColumns(roots);
        return Enumerable
            .Range(1, HighestDecoderDegree)
            .TakeWhile(tried =>
                tried == 1 || Monomials.CountUpTo(Dimension, tried) * targets.Rows <= MostDecoderWeights
            )
            .MinBy(tried =>
            {
                var features = TermLibrary.Polynomial(Dimension, tried).Values(estimate.Path).ScaleColumns(roots);
                return LeastSquares
                    .Residuals(features, targets)
                    .PerRow(Vectors.SumOfSquares)
                    .Sum(squares => (data.Count * Math.Log(squares + 1e-300)) + (features.Rows * Math.Log(data.Count)));
            });
    }
}
