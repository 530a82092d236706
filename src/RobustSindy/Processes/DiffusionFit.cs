using RobustSindy.Equations;
using RobustSindy.Laws;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>A drift, a variance and the noise of the measurements, and the steps that make them likelier.</summary>
internal sealed class DiffusionFit
{
    private const int Rounds = 5;
    private const int MostSteps = 12;

    // In −2 ln probability.
    private const double SettledGain = 0.5;

    // As a share of the variance of the increments. Noise below this is none.
    private const double LeastNoiseShare = 1e-6;

    // A variance of a higher degree than the second is rare, and rests on the few furthest values.
    private const int VarianceDegree = 2;

    // Fitted kicks below this share of those that the increments suggest show that a drift made the increments.
    private const double ConfirmedShare = 0.5;

    private readonly Workers workers;

    private DiffusionFit(Sequence data, Draft drift, Draft variance, double[] noise, Workers workers)
    {
        this.workers = workers;
        Data = data;
        Drift = drift;
        Variance = variance;
        Noise = noise;
        Filter = new(
            data,
            Array.ConvertAll(drift.Sides, drift.Known),
            Array.ConvertAll(variance.Sides, variance.Known),
            noise,
            workers
        );
        Symbols = data.Symbols(Filter.Means, []);
        Deviance = double.MinNumber(Filter.Deviance, double.PositiveInfinity);
    }

    public Sequence Data { get; }

    public Draft Drift { get; }

    public Draft Variance { get; }

    /// <summary>The variance of each variable's measurements.</summary>
    public double[] Noise { get; }

    public MomentFilter Filter { get; }

    /// <summary>By how much the next best set of terms is less probable, in −2 ln probability.</summary>
    public double Lead { get; private set; } = double.PositiveInfinity;

    /// <summary>Of the drift's unknowns, the variance's, and then the noise.</summary>
    public Matrix Errors => field ??= new Cholesky(Step().Curvature).Inverse();

    /// <summary>−2 ln of the evidence for the data, and of the terms' prior.</summary>
    public double Score =>
        Deviance
        + Drift.PriorCost
        + Variance.PriorCost
        + Widths.Sum(width => 2 * Math.Log(width))
        - new Cholesky(Errors).LogDeterminant;

    /// <summary>Whether kicks remain beside the drift. The quick transients of short runs only look like them.</summary>
    public bool NeedsKicks =>
        Enumerable
            .Range(0, Data.Variables)
            .Any(own =>
                Data.Step * Statistics.Mean(Variance.Known(Variance.Sides[own]).Over(Symbols))
                > ConfirmedShare * Increments.Of(Data, own).Kicks
            );

    private Matrix Symbols { get; }

    private double Deviance { get; }

    private double[] Widths =>
        [
            .. Drift.Unknowns.Concat(Variance.Unknowns).Select(own => own.Width),
            .. Data.Spreads.Select(spread => spread * spread),
        ];

    /// <summary>The fit with the likeliest terms.</summary>
    /// <param name="data">The rows.</param>
    /// <param name="typed">The drift, if its form is given.</param>
    /// <param name="terms">Those that a drift may otherwise hold.</param>
    /// <param name="workers">The threads.</param>
    public static DiffusionFit Search(Sequence data, Draft? typed, LawTerm[] terms, Workers workers)
    {
        var walks = Enumerable.Range(0, data.Variables).Select(own => Increments.Of(data, own)).ToArray();
        var offered = data.Monomials(0, Math.Min(VarianceDegree, data.Degree(0)));
        offered[0] = offered[0] with { Cost = 0 };
        Draft Drafted(IEnumerable<Law> laws) => Draft.Of([.. laws], data.Names, [], 0);
        var fit = new DiffusionFit(
            data,
            typed ?? Drafted(walks.Select(_ => Law.None)),
            Drafted(walks.Select(walk => new Law([], [offered[0]], [walk.Kicks / data.Step], 0))),
            Array.ConvertAll(walks, walk => walk.Noise),
            workers
        );
        var seen = new HashSet<string>();
        for (
            var round = 0;
            round < Rounds && double.IsFinite(fit.Deviance) && !(round > 0 && Interruption.MustHurry);
            round++
        )
        {
            var current = fit;
            var drifts = typed is null
                ? workers.Map([.. Enumerable.Range(0, data.Variables)], own => current.Chosen(own, terms, true))
                : [];
            fit = typed is null ? current.Towards(Drafted(drifts), current.Variance) : fit.Settled();
            current = fit;
            var variances = workers.Map(
                [.. Enumerable.Range(0, data.Variables)],
                own => current.Chosen(own, offered, false)
            );
            var kept = variances.Zip(
                walks,
                (law, walk) => law.Terms.Length > 0 ? law : new Law([], [offered[0]], [walk.Kicks / data.Step], 0)
            );
            fit = current.Towards(current.Drift, Drafted(kept));
            fit.Lead = drifts.Concat(variances).Min(law => law.Lead);
            if (!seen.Add(string.Join(';', fit.Drift.Sides.Concat(fit.Variance.Sides))))
            {
                break;
            }
        }

        return fit;
    }

    /// <summary>The state at each row, given the later rows too.</summary>
    public Matrix Smoothed()
    {
        var path = Filter.Means.Copy();
        for (var own = 0; own < path.Rows; own++)
        {
            var slopes = Drift.Known(Drift.Sides[own]).Derivative(own).Over(Symbols);
            foreach (var row in Data.Steps.Reverse())
            {
                var gain = Filter.Gains[own, row + 1];
                var ahead = gain > 0 ? gain * Filter.Variances[own, row + 1] : Filter.Spreads[own, row + 1];
                var forecast = Filter.Means[own, row + 1] - (gain * Filter.Innovations[own, row + 1]);
                var share = Math.Clamp(Filter.Spreads[own, row] * Math.Exp(Data.Step * slopes[row]) / ahead, 0, 1);
                path[own, row] += double.IsFinite(share) ? share * (path[own, row + 1] - forecast) : 0;
            }
        }

        return path;
    }

    private Law Chosen(int own, LawTerm[] terms, bool isDrift)
    {
        var scoring = new Scoring(Data, Filter, own);
        var draft = isDrift ? Drift : Variance;
        var regression = scoring.For(
            Symbols,
            isDrift ? scoring.OfDrift : scoring.OfVariance,
            draft.Known(draft.Sides[own]).Over(Symbols)
        );
        regression = isDrift ? regression : regression.Beside(scoring.OfNoise);
        return new LawFit(regression, terms, []).Select(Law.None, isThorough: true);
    }

    private DiffusionFit Towards(Draft drift, Draft variance) =>
        new DiffusionFit(Data, drift, variance, Noise, workers) is var next && double.IsFinite(next.Deviance)
            ? next.Settled()
            : this;

    private DiffusionFit Settled()
    {
        var fit = this;
        for (var step = 0; step < MostSteps; step++)
        {
            var (curvature, pull) = fit.Step();
            var moves = new Cholesky(curvature).Solve(pull);
            var from = fit;
            var next =
                Vectors.Dot(moves, pull) < SettledGain
                    ? null
                    : Enumerable
                        .Range(0, 3)
                        .Select(halving => from.Moved(moves, Math.Pow(3, -halving)))
                        .FirstOrDefault(own => own.Deviance < from.Deviance);
            fit = next ?? fit;
            if (!(from.Deviance - fit.Deviance > SettledGain))
            {
                break;
            }
        }

        return fit;
    }

    private DiffusionFit Moved(double[] moves, double length)
    {
        var first = Drift.Unknowns.Length;
        var noise = Noise
            .Zip(moves[^Noise.Length..], Data.Roughness)
            .Select(own =>
                Math.Max(
                    own.First + (length * own.Second),
                    Math.Max(own.First / 10, LeastNoiseShare * own.Third * own.Third)
                )
            );
        return new(
            Data,
            Drift.Moved(moves[..first], length),
            Variance.Moved(moves[first..^Noise.Length], length),
            [.. noise],
            workers
        );
    }

    private (Matrix Curvature, double[] Pull) Step()
    {
        var widths = Widths;
        var curvature = Matrix.Diagonal(Array.ConvertAll(widths, width => Math.Pow(width, -2)));
        var pull = new double[widths.Length];
        for (var own = 0; own < Data.Variables; own++)
        {
            var scoring = new Scoring(Data, Filter, own);
            IEnumerable<(int Place, double[] Column)> Columns(
                Draft draft,
                int first,
                Func<double[], double[]> column
            ) =>
                from symbol in draft.Sides[own].Symbols()
                where symbol >= draft.FirstUnknown
                select (
                    first + symbol - draft.FirstUnknown,
                    column(draft.Known(draft.Sides[own].Derivative(symbol)).Over(Symbols))
                );
            (int Place, double[] Column)[] columns =
            [
                .. Columns(Drift, 0, scoring.OfDrift),
                .. Columns(Variance, Drift.Unknowns.Length, scoring.OfVariance),
                (widths.Length - Data.Variables + own, scoring.OfNoise),
            ];
            foreach (var (place, column) in columns)
            {
                pull[place] += Vectors.Dot(column, scoring.Residuals);
                Array.ForEach(columns, other => curvature[place, other.Place] += Vectors.Dot(column, other.Column));
            }
        }

        return (curvature, pull);
    }
}
