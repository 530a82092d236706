using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Laws;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>A fit of a map or a delay equation, and how far its terms lead others, in −2 ln probability.</summary>
internal sealed record PathChoice(PathFit Fit, double Lead)
{
    /// <summary>In −2 ln probability: within this, another set of terms has over a ninth of it.</summary>
    public const double CloseLead = 4.4;

    /// <summary>Whether it is exact, and no other terms would do.</summary>
    public bool IsSettled => Fit.IsDeterministic && Lead >= CloseLead;

    /// <summary>Its own family, and another that fits as well.</summary>
    public (string Own, string Other)? Tie { get; init; }
}

/// <summary>Searches for the lags and the terms of a map or a delay equation.</summary>
internal sealed class PathSearch
{
    private const int MostLags = 3;
    private const int Rounds = 4;

    // A map looks back so many rows at most. A delay is at least so many, since a shorter one is a derivative.
    private const int LongestMapLag = 12;
    private const int ShortestDelay = 2;

    // A lag takes up no more than this share of a run.
    private const double LongestShare = 1.0 / 3;

    // In multiply-adds for one factorisation, which grows with the square of the longest lag.
    private const double UnaskedWork = 1e8;
    private const double AskedWork = 1e10;

    // Unasked, a delay is fitted only if it leaves less than this share of what a regression leaves without it, and of all.
    private const double MendedShare = 0.3;
    private const double LeftShare = 0.15;

    // Along fewer characteristic times than these, polynomials in any lag can follow the one curve.
    private const double FewestTimescales = 40;

    // The same for a lag of a map, whose regression also has the noise to leave.
    private const double MapLagShare = 0.8;

    // In −2 ln probability: a first fit of every term needs to be settled only so far.
    private const double OpeningTolerance = 10;

    // In −2 ln probability for each value. Other terms gain less than this over a first fit that a flow has beaten.
    private const double MostGain = 0.25;

    private readonly Sequence data;
    private readonly bool isMap;
    private readonly bool isAsked;
    private readonly Workers workers;
    private readonly Matrix path;
    private readonly Matrix targets;
    private readonly Matrix? weights;

    /// <param name="data">The rows.</param>
    /// <param name="isMap">Or else a delay equation.</param>
    /// <param name="isAsked">Whether the user has named the kind.</param>
    /// <param name="workers">The threads.</param>
    public PathSearch(Sequence data, bool isMap, bool isAsked, Workers workers)
    {
        this.data = data;
        this.isMap = isMap;
        this.isAsked = isAsked;
        this.workers = workers;
        data.MarkSpikes((_, _) => false);
        var smoothing = isMap
            ? null
            : Smoothing.Of(new(data.Timeline, data.Values, data.Present), workers).WithoutSpikes(workers);
        weights = smoothing?.Samples.Weights;
        path = smoothing?.Fitted ?? data.Values;
        targets = smoothing?.At(data.Timeline, 1) ?? path.Ahead();
        Scan = new(data, path, targets) { Trivial = isMap ? 0 : 1 };
    }

    private LagScan Scan { get; }

    /// <summary>The highest degree of the terms, if the user has set one. No other families are then offered.</summary>
    public int? Degree { get; init; }

    /// <summary>The user's own terms, in the state and the drivers.</summary>
    public LawTerm[] Offered { get; init; } = [];

    /// <summary>The score of a flow. A lag whose first fit is far behind that is given up.</summary>
    public double Bar { get; init; } = double.PositiveInfinity;

    // How far back a lag may lie, in rows.
    private int[] LagRows
    {
        get
        {
            var longest = data.Timeline.Starts.Zip(data.Timeline.Starts.Skip(1), (first, end) => end - first).Max();
            var affordable = Math.Sqrt((isAsked ? AskedWork : UnaskedWork) / data.Count / Math.Pow(data.Variables, 3));
            var most = (int)Math.Min(LongestShare * longest, affordable);
            return isMap ? LagScan.Rows(1, Math.Min(most, LongestMapLag)) : LagScan.Rows(ShortestDelay, most);
        }
    }

    // Any of the times that were scanned could have been the lag.
    private double LagWidth => isMap ? 0 : LagRows[^1] * data.Step / Math.Sqrt(Math.Tau);

    /// <summary>Null where no lag is worth a fit.</summary>
    public PathChoice? Run()
    {
        var timescales =
            data.Timeline.Duration
            * targets.PerRow(Statistics.Rms).Zip(data.Spreads, (rate, spread) => rate / spread).Max();
        if (!isMap && !isAsked && timescales < FewestTimescales)
        {
            return null;
        }

        var best = isMap ? From([]) : null;
        Lag[] lags = [];
        for (
            var count = 0;
            count < MostLags && best is not { Fit.IsDeterministic: true } && !(count > 0 && Interruption.MustHurry);
            count++
        )
        {
            var lows = Scan.Lows(lags, LagRows, workers).Take(isMap ? 1 : 2).ToArray();
            var before = lows.Length == 0 ? 0 : Scan.Fit(lags, data.Degree(lags.Length + 1)).Left;
            var worth =
                isMap ? MapLagShare * before
                : isAsked && best is null ? before
                : Math.Min(LeftShare, MendedShare * before);
            var found = default(PathChoice);
            foreach (
                var (lag, _) in lows.Where(own =>
                    own.Left < worth
                    && own.Left * MendedShare <= lows[0].Left
                    && !IsOfModes([.. lags, own.Lag], own.Left)
                )
            )
            {
                found =
                    found is not { IsSettled: true }
                    && From([.. lags, lag]) is { } own
                    && !(found?.Fit.Score <= own.Fit.Score)
                        ? own
                        : found;
            }

            if (found is null || found.Fit.Score >= best?.Fit.Score || found.Fit.Draft.Lags.Length <= lags.Length)
            {
                break;
            }

            best = found;
            lags = found.Fit.Draft.Times;
        }

        return best;
    }

    /// <summary>The fit of typed equations. Null where no lag of theirs shows in the data.</summary>
    public PathChoice? Typed(string text)
    {
        var fits = new List<PathFit>();
        foreach (
            var start in TypedDraft
                .Starts(text, data, Scan, LagRows, workers)
                .TakeWhile(_ => fits is not [.., { IsDeterministic: true }])
        )
        {
            Limits.Check(
                isMap && start.Times.Any(lag => Math.Abs(Math.IEEERemainder(lag.Time, data.Step)) > 1e-3 * data.Step)
                    ? $"a map looks back by whole rows, which are {data.Step:G6} apart"
                    : null,
                !isMap && start.Lags.Length == 0 ? "a delay equation needs a term such as delay(x, tau)" : null,
                !isMap && start.Times.Any(lag => lag.Time < data.Step)
                    ? "a delay must be at least as long as the step between rows"
                    : null
            );
            fits.Add(Opened(isMap ? start.WithFixedLags() : start, PathFit.SettledGain));
        }

        var best = fits.MinBy(fit => fit.Score);
        return best is null ? null : new(best.WithoutSpikes(), double.PositiveInfinity);
    }

    // Any free sum of modes obeys some linear delay equation, so unasked one that is linear is left to the flows.
    private bool IsOfModes(Lag[] lags, double left) =>
        !isMap && !isAsked && data.Drivers.Rows == 1 && MendedShare * Scan.Fit(lags, 1).Left < left;

    // A fit from the first path, with much process noise.
    private PathFit Opened(Draft draft, double tolerance)
    {
        var (symbols, wanted) = Scan.At(draft.Times);
        var unit = isMap ? 1 : data.Step;
        var errors = draft.Sides.Select(
            (side, own) =>
                unit
                * Statistics.Rms([
                    .. draft
                        .Known(side)
                        .Over(symbols)
                        .Zip(
                            wanted.Row(own).ToArray(),
                            (given, target) => double.IsFinite(given) ? target - given : target
                        ),
                ])
        );
        double[] process = [.. errors.Zip(data.Spreads, (error, spread) => Math.Max(error, 1e-9 * spread))];
        double[] blind = isMap
            ? data.Spreads
            : [.. targets.PerRow(Statistics.Rms).Zip(process, (rate, error) => Math.Max(rate * unit, error))];
        data.MarkSpikes(
            (own, row) =>
                !isMap
                && Math.Abs(data.Values[own, row] - path[own, row]) > PathFit.Spike * data.Roughness[own]
                && weights![own, row] < 1
        );
        var noise = new NoiseSizes(
            isMap ? Array.ConvertAll(process, size => size / 3) : data.Roughness,
            process,
            blind
        );
        return new PathFit(data, isMap, draft, path, noise).Settled(tolerance);
    }

    private PathChoice? From(Lag[] lags)
    {
        var degree = Degree ?? data.Degree(lags.Length);
        var fit = Opened(Draft.Of(Scan.Fit(lags, degree).Laws, data.Names, lags, LagWidth), OpeningTolerance);
        if (!isMap && double.IsFinite(Bar) && fit.Score > Bar + (MostGain * data.Values.Values.Length))
        {
            return null;
        }

        var best = new PathChoice(fit, 0);
        var seen = new HashSet<string>();
        for (var round = 0; round < Rounds && double.IsFinite(fit.Squares); round++)
        {
            lags = fit.Draft.Times;
            var screens = Screens(fit, degree);
            var laws = Array.ConvertAll(screens, screen => screen.Best);
            var draft = Draft.Of(laws, data.Names, lags, LagWidth);
            draft = draft with
            {
                PriorCost =
                    draft.PriorCost + (2 * draft.Lags.Length * Math.Log(data.Variables * (isMap ? LongestMapLag : 1))),
            };
            var lead = screens.Min(screen =>
                Math.Min(
                    screen.Best.Lead,
                    screen
                        .Ranked.Skip(1)
                        .Select(law => screen.Fit.Score(law) - screen.Fit.Score(screen.Best))
                        .FirstOrDefault(double.PositiveInfinity)
                )
            );
            var tie = screens
                .Where(screen => screen.Tied is not null)
                .Select(screen =>
                    ((string, string)?)
                        (screen.Best.Families.First(), screen.Tied!.Families.Except(screen.Best.Families).First())
                )
                .FirstOrDefault();
            if (!seen.Add(string.Join(';', draft.Sides.AsEnumerable())))
            {
                return best.Fit == fit ? new(fit, lead) { Tie = tie } : best;
            }

            fit = fit.Under(draft).Settled().WithoutSpikes();
            best = round == 0 || fit.Score < best.Fit.Score ? new(fit, 0) : best;
        }

        return best;
    }

    private LawScreen[] Screens(PathFit fit, int degree)
    {
        var lags = fit.Draft.Lags.Length;
        var used = data.Used(lags);
        LawTerm[] plain = [.. Offered.UnionBy(data.Monomials(lags, degree), term => term.Monomial)];
        LawScreen[] screens =
        [
            .. Enumerable
                .Range(0, data.Variables)
                .Select(own => new LawScreen(new(fit.RegressionOf(own), plain, used), workers)),
        ];
        var arguments = Arguments.Among(fit.Defects.Symbols, used, data.Variables);
        Shape[] shapes = Degree is null ? [.. IFamily.All.SelectMany(family => family.Shapes(arguments))] : [];
        LawScreen.RunAll(
            screens,
            shapes,
            own =>
                screens[own]
                    .Plain.Terms.Any(term =>
                        !(Monomials.PowersOf(term.Monomial, term.Monomial.SymbolCount)?.Sum() <= 2)
                    )
        );
        return screens;
    }
}
