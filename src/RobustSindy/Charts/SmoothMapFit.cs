using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>Fits a smooth change of coordinates together with a field over one library.</summary>
internal sealed class SmoothMapFit
{
    // The strongest process noise that a fit starts from. More would let the map fold.
    private const double LoosestProcessScale = 0.45;

    // In −2 ln likelihood: a level this far behind the best will not be followed by a better one.
    private const double HopelessLoss = 200;

    // The coefficients in a chart are further from the usual ones than this factor of their variance allows for.
    private const double PriorWidening = 10;

    // The budgets of steps: for the first level, for the later ones, and for the one that is kept.
    private const int FirstSteps = 2;
    private const int LevelSteps = 3;
    private const int LastSteps = 4;

    // The relative error to which a field is taken to be known while its first affine map is found.
    private const double StartBlur = 0.003;

    // The shares of the expected move of the other unknowns from which a sparse form is tried.
    private static readonly double[] StartShares = [1, 0.5, 0];

    private readonly double[] fieldPrecisions;

    public SmoothMapFit(Track track, TermLibrary library)
    {
        Track = track;
        Library = new(library, track.Problem.Symbols);
        fieldPrecisions = Array.ConvertAll(
            track.Problem.PriorOf(library).Precisions,
            precision => precision / PriorWidening
        );
        Indices = [.. Enumerable.Range(0, fieldPrecisions.Length)];
    }

    public Track Track { get; }

    public AffineLibrary Library { get; }

    /// <summary>Every coefficient.</summary>
    public int[] Indices { get; }

    public double[] Precisions(Estimate estimate) => [.. fieldPrecisions, .. estimate.OtherPrecisions];

    /// <summary>
    /// The fits with every term as the process noise falls, down to the likeliest or to that of the search.
    /// </summary>
    public MappedFit[] Dense()
    {
        var above = Math.Max(0, (int)Math.Log(LoosestProcessScale / Track.SearchProcessScale, ProcessNoise.Step));
        var start = Track
            .Start(Library.OfState)
            .WithProcessScale(Track.SearchProcessScale * Math.Pow(ProcessNoise.Step, above));
        var continuation = new Continuation<MappedFit>(
            Track.SearchProcessScale,
            (_, estimate) => Fit(estimate, null, LevelSteps)
        )
        {
            IsHopeful = levels =>
                !(levels[^1].Score - levels[^1].Leftover > levels.Min(level => level.Score) + HopelessLoss),
        };
        var fitted = continuation.From(Fit(start, null, FirstSteps));

        // A level that has not converged may yet overtake the one before.
        var best = fitted.MinBy(level => level.Score - (level.Stop == Stop.OutOfBudget ? level.Leftover : 0))!;
        return [.. fitted.Take(fitted.IndexOf(best)), Fit(best.Estimate, null, LastSteps)];
    }

    /// <summary>χ² near a fit in all its unknowns, with their priors.</summary>
    public Quadratic Posterior(MappedFit fit) => fit.ChiSquare.WithPrior(Precisions(fit.Estimate));

    /// <summary>The likelihood of the field near a fit, with the other unknowns eliminated and χ² tempered.</summary>
    public AffineProblem Problem(MappedFit fit, double temperature) =>
        Problem(Posterior(fit).Profile(Indices.Length).Reduced.Tempered(temperature), fit.Estimate);

    public AffineProblem Problem(Quadratic reduced, Estimate estimate) =>
        Library.Problem(reduced, estimate, Track.Problem.Motion.Rate);

    /// <summary>
    /// Fits sparse terms, from the map that the quadratic model about a fit expects, or from a part of that.
    /// </summary>
    public MappedFit Confirm(MappedFit parent, AffineTerms terms, int steps, double hopeless)
    {
        var (reduced, complete) = Posterior(parent).Profile(Indices.Length);
        var problem = Problem(reduced, parent.Estimate);
        terms = Refit(problem.Blurred(StartBlur), terms);
        var whole = complete(problem.InChart(terms));
        var own = parent.ChiSquare.Centre;
        double[] Partly(double share) =>
            [
                .. whole.Select(
                    (value, index) => index < Indices.Length ? value : own[index] + (share * (value - own[index]))
                ),
            ];
        var descent = new SmoothMapDescent(this, hopeless);
        var start = descent.BestOf(parent.Estimate, StartShares.Select(Partly), terms);
        return start is null
            ? parent with
            {
                Terms = terms,
                Score = double.PositiveInfinity,
            }
            : descent.From(start, steps);
    }

    /// <param name="start">Its field is that of <paramref name="terms"/>, where those are given.</param>
    /// <param name="terms">The sparse form to keep, or null.</param>
    /// <param name="steps">The budget.</param>
    public MappedFit Fit(Estimate start, AffineTerms? terms, int steps) =>
        new SmoothMapDescent(this, double.PositiveInfinity).From(new(new Filter(new LinearModel(start)), terms), steps);

    /// <summary>The same terms, with the coefficients and the affine map that suit the problem best.</summary>
    public static AffineTerms Refit(AffineProblem problem, AffineTerms terms)
    {
        var damping = 10.0;
        return new AffineFit(problem, problem.Normalised(terms.AffineMap.Copy()), terms.Indices, null)
            .Descend(0.1, 15, ref damping, 0.02)
            .Terms;
    }
}
