using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>
/// Fits a polynomial field with all its terms. The field and the decoder grow only when the data ask for it.
/// </summary>
internal sealed class DenseFit(EstimationProblem problem, int? degree, Workers workers)
{
    // The cost of a fit grows with the square of its unknowns, so these bound the library and the decoder.
    private const int HighestDecoderDegree = 5;
    private const int MostCubicCoefficients = 150;
    private const int MostDecoderWeights = 250;

    // In standard deviations above chance. Growing a fit for nothing costs time and precision, so the bar is high.
    private const double Demand = 5;
    private const double BendDemand = 3;

    // A fit that needs more process noise than this lacks more than a bend.
    private const double LoosestBent = 0.01;

    // The budgets of steps: on the way down, for another law of a parameter, and for a fit that has run out.
    private const int LevelSteps = 3;
    private const int LawSteps = 6;
    private const int LastSteps = 10;

    // In χ². The search for sparse forms finishes what a dense fit leaves.
    private const double Tolerance = 2;

    private readonly NoiseFit noiseFit = new(problem);
    private readonly System.Collections.Concurrent.ConcurrentDictionary<TermLibrary, double[]> fieldPrecisions = [];

    private int Dimension => problem.Symbols.States;

    private int Drivers => problem.Symbols.DriverCount;

    public Scored Run(Observation observation)
    {
        var first = noiseFit.Descend(
            problem.Start(TermLibrary.Driven(Dimension, degree ?? 2, Drivers), observation),
            Fit
        );
        var best = WithBestDecoder(Bent(first) ?? Cubic(first) ?? first);
        best =
            Drivers == 0
                ? best
                : ParameterLaws.Choose(WithRicherDrivers(best), estimate => Fit(estimate, LawSteps), workers);
        best = best.Rebinned(problem, Fit);
        return noiseFit.TuneWithMisfit(best.Fit.Stop == Stop.OutOfBudget ? Fit(best.Estimate, LastSteps) : best, Fit);
    }

    /// <summary>Of the prior on every coefficient, then on the estimate's other unknowns.</summary>
    public double[] Precisions(Estimate estimate) =>
        [
            .. fieldPrecisions.GetOrAdd(estimate.Field.Library, library => problem.PriorOf(library).Precisions),
            .. estimate.OtherPrecisions,
        ];

    private static int[] EveryIndex(Field field) => [.. Enumerable.Range(0, field.CoefficientCount)];

    // A component too weak to be found leaves a bend in the others, which further terms would only mimic.
    private Scored? Bent(Scored current)
    {
        if (current.Estimate is not { Observation: GraphObservation flat, Noise.ProcessScale: < LoosestBent })
        {
            return null;
        }

        var bent = Grown(current, current.Estimate with { Observation = flat.Bendable() }, BendDemand);
        var stillLacksTerms = bent is not null && WithCubicTerms(bent) is { } cubic && Asks(bent, cubic, Demand);
        return stillLacksTerms ? null : bent;
    }

    private Scored? Cubic(Scored current) =>
        WithCubicTerms(current) is { } cubic ? Grown(current, cubic, Demand) : null;

    private Estimate? WithCubicTerms(Scored current) =>
        degree is null && Monomials.CountUpTo(Dimension, 3) * Dimension <= MostCubicCoefficients
            ? current.Estimate with
            {
                Field = current.Estimate.Field.Over(TermLibrary.Driven(Dimension, 3, Drivers)),
            }
            : null;

    private Scored WithBestDecoder(Scored current)
    {
        var estimate = current.Estimate;
        if (estimate.Observation is not GraphObservation { IsBent: false } graph)
        {
            return current;
        }

        var wanted = DecoderDegree(estimate, graph);
        if (wanted == graph.Degree)
        {
            return current;
        }

        var other = Regrow(
            estimate with
            {
                Observation = graph.Refitted(estimate.Path, estimate.Nodes.Data.Values, wanted),
            }
        );
        return other.Score < current.Score ? other : current;
    }

    // Drivers start in the constant and linear terms. They reach the higher ones, and then multiply each other, only
    // if the data ask.
    private Scored WithRicherDrivers(Scored best)
    {
        var highest = best.Estimate.Field.Library.Powers.Max(powers => powers?.Sum() ?? 0);
        var products = Libraries
            .WithParameters(Dimension, Drivers, degree: 3, most: 2)
            .Where(term => Monomials.PowersOf(term, problem.Symbols.FirstConstant)![..Dimension].Sum() < 2);
        var steps = Enumerable
            .Range(2, highest - 1)
            .Select(driven => TermLibrary.Driven(Dimension, highest, Drivers, driven).Terms);
        foreach (var terms in steps.Append([.. products]))
        {
            var field = best.Estimate.Field;
            var richer = best.Estimate with
            {
                Field = field.Over(new TermLibrary([.. field.Library.Terms.Union(terms)], Dimension)),
            };
            var grown = richer.Field.CoefficientCount <= 2 * MostCubicCoefficients ? Grown(best, richer, Demand) : null;
            best = grown?.Score < best.Score ? grown : best;
        }

        return best;
    }

    private Scored Fit(Estimate estimate) => Fit(estimate, LevelSteps);

    private Scored Fit(Estimate estimate, int steps)
    {
        var indices = EveryIndex(estimate.Field);
        return new(new Estimator(indices, Precisions(estimate)).Fit(estimate, steps, Tolerance), indices, 0);
    }

    private Scored? Grown(Scored current, Estimate richer, double demand) =>
        !Interruption.MustHurry && Asks(current, richer, demand) ? Regrow(richer) : null;

    private Scored Regrow(Estimate richer) =>
        noiseFit.Descend(
            richer.WithProcessScale(
                Math.Max(richer.Noise.ProcessScale, ProcessNoise.Step * problem.Range.LeastProcessScale)
            ),
            Fit
        );

    private bool Asks(Scored current, Estimate richer, double demand)
    {
        var chiSquare = SchurSweep.Whole(new Filter(new LinearModel(richer)), EveryIndex(richer.Field));
        return FitTests.Leftover(chiSquare, Precisions(richer), current.Fit.Freedom) > demand;
    }

    // By Schwarz's criterion, for the later components regressed on the fitted path.
    private int DecoderDegree(Estimate estimate, GraphObservation graph)
    {
        var data = estimate.Nodes.Data;
        var roots = Array.ConvertAll(data.Weights.Row(0).ToArray(), Math.Sqrt);
        var targets = graph.Later(data.Values).ScaleColumns(roots);
        double Criterion(int tried)
        {
            var features = TermLibrary.Polynomial(Dimension, tried).Values(estimate.Path).ScaleColumns(roots);
            var squares = LeastSquares.Residuals(features, targets).PerRow(Vectors.SumOfSquares);
            return squares.Sum(own => (data.Count * Math.Log(own + 1e-300)) + (features.Rows * Math.Log(data.Count)));
        }

        return Enumerable
            .Range(1, HighestDecoderDegree)
            .TakeWhile(tried =>
                tried == 1 || Monomials.CountUpTo(Dimension, tried) * targets.Rows <= MostDecoderWeights
            )
            .MinBy(Criterion);
    }
}
