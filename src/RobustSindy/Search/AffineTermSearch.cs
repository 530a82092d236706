using RobustSindy.Charts;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>
/// Finds the shortest equations of any order and any terms over affine changes of hidden coordinates.
/// </summary>
/// <remarks>
/// Sines and typed terms do not turn into their own kind under such a change, so no dense fit stands for all
/// coordinates, as it does in <see cref="AffineStructureSearch"/>. A regression finds the valley instead, and the
/// joint fit then moves the coordinates along with the terms.
/// </remarks>
internal sealed class AffineTermSearch(PriorKnowledge knowledge, FitOptions options, Workers workers)
{
    /// <summary>Beyond this many coordinates, random starts no longer find the valley in a useful time.</summary>
    public const int MostDimensions = 4;

    // How far the regression's coordinates may be off: in spreads for the origin and the axes, as a share for a unit.
    private const double Shift = 0.2;
    private const double Turn = 0.1;
    private const double Scale = 0.03;

    // Without process noise there is nothing to cheat, and a unit may move this far to make room for another term.
    private const double WideScale = 0.3;

    // Under stronger process noise than this, free coordinates would shrink to cheat it.
    private const double LoosestFree = 0.05;

    // Equations that need this much process noise are wrong by more than any small move of the coordinates mends.
    private const double Hopeless = 0.4;

    /// <param name="problem">In the coordinates to start from, without typed knowledge.</param>
    /// <param name="observation">Of those coordinates.</param>
    /// <param name="libraryOf">The terms to offer.</param>
    public SparseFit Run(
        EstimationProblem problem,
        Observation observation,
        Func<EstimationProblem, TermLibrary> libraryOf
    )
    {
        var hypothesis = knowledge.AboutHidden(problem);
        var (map, freedom) = Coordinates(problem, hypothesis, libraryOf(problem));
        var guess = problem.Guess.Through(map);
        var frozen = (observation as SmoothMap)?.Frozen() ?? observation;
        var positions = guess.States.SliceRows(0, guess.Variables);
        SparseFit From(EstimationProblem own)
        {
            var library = libraryOf(own);
            var search = new TermSearch(own, library, workers);
            var first = search.Descend(
                own.Start(library, new TransformedObservation(frozen, map, positions, AffineFreedom.None(map.Rows)))
            );
            var held = first.Estimate;
            if (held.Noise.ProcessScale > Hopeless)
            {
                return search.Finish(first);
            }
            var inner = observation is SmoothMap ? observation : ((TransformedObservation)held.Observation).Inner;
            var free = held with { Observation = new TransformedObservation(inner, map, positions, freedom) };
            var best = search.Descend(free.WithProcessScale(Math.Min(held.Noise.ProcessScale, LoosestFree)));
            if (own.IsDeterministic(best.Estimate))
            {
                var wide = freedom with
                {
                    Scales = [.. freedom.Scales.Select(scale => scale == AffineFreedom.Held ? scale : WideScale)],
                };
                best = search.Fit(
                    best.Estimate with
                    {
                        Observation = ((TransformedObservation)best.Estimate.Observation).With(wide),
                    },
                    best.Indices
                );
            }

            return search.Finish(best);
        }

        var starts = knowledge.Starts(problem.From(guess), hypothesis, workers);
        return workers.Map(starts, From).MinBy(fit => double.MinNumber(fit.Best.Score, double.MaxValue))!;
    }

    private (Matrix Map, AffineFreedom Freedom) Coordinates(
        EstimationProblem problem,
        Hypothesis? hypothesis,
        TermLibrary library
    )
    {
        var dimension = problem.Guess.Variables;
        var regression = new AffineRegression(problem, hypothesis, library);
        if (dimension > MostDimensions && !regression.HasTypedParts)
        {
            return (Matrix.Identity(dimension + 1).SliceRows(0, dimension), AffineFreedom.None(dimension));
        }

        var best = new AffineStarts(regression, FirstConstants(problem, hypothesis), options.Seed, workers).Best();
        var spreads = best.Map.SliceColumns(0, dimension).PerRow(row => Math.Sqrt(Vectors.SumOfSquares(row)));
        bool[] unitMatters = [.. spreads.Select((_, variable) => regression.UnitMatters(best, variable))];
        var map = regression
            .MapOf(best)
            .ScaleRows([.. spreads.Zip(unitMatters, (spread, matters) => matters ? 1 : 1 / spread)]);
        return (map, new(Shift, Turn, [.. unitMatters.Select(matters => matters ? Scale : AffineFreedom.Held)]));
    }

    // Constants of terms in the time and the inputs alone, such as a frequency, can be found in any coordinates.
    private double[] FirstConstants(EstimationProblem problem, Hypothesis? hypothesis)
    {
        if (hypothesis is null)
        {
            return [];
        }

        var states = problem.Symbols.States;
        var namesState = hypothesis
            .Given.Concat(hypothesis.Terms)
            .Any(formula => formula.Contains(part => part is Symbol symbol && symbol.Index < states));
        return namesState || hypothesis.Definitions.Length == 0
            ? [.. hypothesis.Definitions.Select(_ => 1.0)]
            : knowledge.Starts(problem, hypothesis, workers)[0].Nodes.Forcings[0].Constants;
    }
}
