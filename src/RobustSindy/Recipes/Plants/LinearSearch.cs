using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using RobustSindy.Candidates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Plants;

/// <summary>A modal form, fitted by its free run.</summary>
internal sealed record LinearFit(ModalForm Form, Optimum Optimum)
{
    // In −2 ln prior probability: one input in twenty is late.
    private const double DeadTimePrice = 6;

    /// <summary>How far its score lies above another's.</summary>
    public double Behind(LinearFit other) =>
        new Selection([], Optimum).Behind(new([], other.Optimum))
        + (DeadTimePrice * (Form.Rules.Count(rule => rule.Delay > 0) - other.Form.Rules.Count(rule => rule.Delay > 0)));
}

/// <summary>Grows a linear model mode by mode, each from what the smaller ones leave.</summary>
internal sealed class LinearSearch
{
    // In steps of the solver, for each value and driver and beside those: what one stage of a search may take.
    private const long WorkForRow = 5_000;
    private const long LeastWork = 500_000;
    private const int HighestOrder = 10;

    // A pair of poles may pay only together, so the search goes on for so many orders that do not.
    private const int Stalls = 2;

    // Under a misfit, a further state has to leave less than this share of it.
    private const double WorthwhileShare = 0.75;

    // A new real pole is tried at these multiples of the data's own rate, and a new pair with these dampings.
    private static readonly double[] RateFactors = [0.2, 1, 8];
    private static readonly double[] Dampings = [0.002, 0.05, 0.5];

    // A new mode starts with this share of the residuals.
    private const double FirstShare = 0.1;

    // Dead times are scanned in steps of this factor, up to this share of a run, and then refined so often.
    private const double DelayFactor = 2;
    private const double LongestDelay = 0.25;
    private const int DelayRefinements = 3;

    // A growing mode has to gain this much in −2 ln probability, since most plants are stable.
    private const double GrowthPrice = 15;

    private readonly FitJob job;
    private readonly Course[] courses;
    private readonly DriverNames drivers;
    private readonly double[] centres;
    private readonly double[] driverSpreads;
    private readonly double step;

    public LinearSearch(FitJob job, Recording recording)
    {
        this.job = job;
        courses = Course.Of(recording);
        drivers = recording.Drivers;
        var values = ModalForm.DriverValues(courses);
        centres = Array.ConvertAll(
            values,
            own =>
                double.Parse(
                    Statistics.Mean(own).ToString("G3", System.Globalization.CultureInfo.InvariantCulture),
                    System.Globalization.CultureInfo.InvariantCulture
                )
        );
        driverSpreads = Array.ConvertAll(values, own => Statistics.Spread(own) is > 0 and var spread ? spread : 1);
        step = Samples.TimesOf(recording).Step;
    }

    public long StageWork =>
        LeastWork + (WorkForRow * courses.Sum(course => course.Values.Values.Length) * (1 + drivers.All.Count));

    /// <summary>The best fit of each order, from the first until more states no longer pay.</summary>
    /// <param name="empty">A form without modes.</param>
    /// <param name="seeksDeadTimes">A dead time can pass for further modes, so there is a search with and one without.</param>
    public List<LinearFit> Run(ModalForm empty, bool seeksDeadTimes)
    {
        var byOrder = new List<LinearFit>();
        var highest = job.Options.Latent ?? Math.Min(HighestOrder, courses.Sum(course => course.Times.Length) / 4);
        for (
            var stalls = 0;
            byOrder.Count < Math.Max(1, highest) && (stalls < Stalls || job.Options.Latent is not null);

        )
        {
            if (Allowance.Within(StageWork, () => Grown(empty, byOrder, seeksDeadTimes)) is not { } next)
            {
                break;
            }

            if (seeksDeadTimes && byOrder.Count > 0 && next.Form.Rules.SequenceEqual(empty.Rules))
            {
                break;
            }

            var best = Least(byOrder);
            var pays =
                best is null
                || (
                    next.Behind(best) < 0
                    && (
                        next.Optimum.ReachesNoise
                        || next.Optimum.Unexplained < WorthwhileShare * best.Optimum.Unexplained
                    )
                );
            stalls = pays ? 0 : stalls + (best!.Optimum.Explains && drivers.All.Count > 0 ? Stalls : 1);
            byOrder.Add(next);
            if (Interruption.MustHurry)
            {
                break;
            }
        }

        return byOrder;
    }

    /// <summary>The same order with the best rule between samples, with feedthrough or growth where they pay, and without idle coefficients.</summary>
    public LinearFit Finished(LinearFit fit)
    {
        fit = Interpolated(fit);
        fit = drivers.All.Count > 0 ? Least([fit, Fit(fit.Form with { HasFeedthrough = true }, fit)])! : fit;
        fit =
            Fit(fit.Form with { MayGrow = true }, fit) is var growing && growing.Behind(fit) < -GrowthPrice
                ? growing
                : fit;
        while (!Interruption.MustHurry && Weakest(fit) is { } name)
        {
            // A zero can stand in for a part of the dead time, so that is found again without it.
            var shorter = Fit(fit.Form with { Dropped = [.. fit.Form.Dropped, name] }, fit);
            shorter = fit.Form.Rules.Any(rule => rule.Delay > 0) ? Delayed(shorter, scans: false) : shorter;
            if (!(shorter.Behind(fit) < 0))
            {
                break;
            }

            fit = shorter;
        }

        return fit;
    }

    /// <summary>A form fitted from another's values, and from some more.</summary>
    public LinearFit Fit(ModalForm form, LinearFit? from, Dictionary<string, double>? more = null)
    {
        var problem = new ShootingProblem(
            form.ExperimentOn(courses, drivers, centres) with
            {
                Kinds = [.. courses[0].Values.Row(0).ToArray().Select(_ => (NoiseKind?)NoiseKind.Normal)],
            }
        );
        var values = problem
            .Data.Select((own, channel) => (ModalForm.Offset(channel), Statistics.Mean(own)))
            .ToDictionary();
        foreach (var (name, value) in (from is null ? [] : ValuesOf(from, form, problem)).Concat(more ?? []))
        {
            values[name] = value;
        }

        var place = FirstGuess.Named(problem, values, new double[problem.Unknowns.Count]);
        var loss = new Loss(problem, from?.Optimum.Loss.Noise ?? FirstGuess.Noise(problem, false)) { IsRough = true };
        return new(form, Optimum.Settle(loss, place));
    }

    public static LinearFit? Least(IEnumerable<LinearFit> all) =>
        all.Where(one => double.IsFinite(one.Optimum.Score))
            .Aggregate(default(LinearFit), (least, one) => least is null || one.Behind(least) < 0 ? one : least);

    // The least sure weight of a driver or of a state in a channel.
    private static string? Weakest(LinearFit fit)
    {
        var optimum = fit.Optimum;
        var poles = fit.Form.Modes.SelectMany(mode => new[] { mode.Rate, mode.Damping });
        return optimum
            .Problem.Unknowns.Index()
            .Where(own => own.Item.Role == Role.Shared && !poles.Contains(own.Item.Name))
            .Select(own => (own.Item.Name, Quantity: new Quantity(new Symbol(own.Index))))
            .OrderBy(own => Math.Abs(optimum.Shot.ValueOf(own.Quantity)) / optimum.ErrorOf(own.Quantity))
            .Select(own => own.Name)
            .FirstOrDefault();
    }

    // The angular frequency at which a channel's residuals in the longest run are strongest.
    private double Peak(double[] residuals)
    {
        var spectrum = new Complex[BitOperations.RoundUpToPowerOf2((uint)(8 * residuals.Length))];
        var mean = Statistics.Mean([.. residuals.Where(double.IsFinite)]);
        residuals
            .Select(value => new Complex(double.IsFinite(value) ? value - mean : 0, 0))
            .ToArray()
            .CopyTo(spectrum, 0);
        Fourier.Forward(spectrum);
        return Math.Tau
            * Enumerable.Range(1, spectrum.Length / 2).MaxBy(bin => spectrum[bin].Magnitude)
            / (spectrum.Length * step);
    }

    // The starts are named after their states' places, which differ between forms.
    private IEnumerable<KeyValuePair<string, double>> ValuesOf(LinearFit from, ModalForm form, ShootingProblem problem)
    {
        var old = from.Optimum.Problem;
        foreach (var (unknown, value) in old.Unknowns.Zip(old.ValuesAt(from.Optimum.Place)))
        {
            if (unknown.Role != Role.Start)
            {
                yield return new(unknown.Name, value);
                continue;
            }

            var mode = Enumerable
                .Range(0, from.Form.Modes.Length)
                .First(own => from.Form.StatesOf(own, drivers).Contains(unknown.Symbol));
            var place = Array.FindIndex(form.Modes, own => own.Id == from.Form.Modes[mode].Id);
            var state = form.StatesOf(place, drivers)[Array.IndexOf(from.Form.StatesOf(mode, drivers), unknown.Symbol)];
            yield return new(
                problem
                    .Unknowns.First(own => own.Role == Role.Start && own.Symbol == state && own.Run == unknown.Run)
                    .Name,
                value
            );
        }
    }

    private IEnumerable<(ModalForm Form, LinearFit? From, Dictionary<string, double> Values)> Proposals(
        ModalForm empty,
        List<LinearFit> byOrder
    )
    {
        var id = byOrder.Count;
        var longest = courses.Index().MaxBy(own => own.Item.Times.Length).Index;
        double[] Left(LinearFit? fit, int channel) =>
            (
                fit is null
                    ? courses[longest].Values
                    : courses[longest].Values.Plus(fit.Optimum.Shot.Legs[longest].Signal, -1)
            ).Column(channel);
        double Size(LinearFit? fit, int channel) => Statistics.Spread([.. Left(fit, channel).Where(double.IsFinite)]);
        int Worst(LinearFit? fit) =>
            Enumerable
                .Range(0, courses[0].Values.Columns)
                .MaxBy(channel =>
                    Size(fit, channel) / Size(null, channel) is var share && double.IsFinite(share) ? share : 0
                );
        (ModalForm, LinearFit?, Dictionary<string, double>) Added(
            LinearFit? from,
            bool isPair,
            double rate,
            double damping
        )
        {
            var mode = new Mode(id, isPair, Worst(from));
            var form = (from?.Form ?? empty) with
            {
                Modes = [.. from?.Form.Modes ?? [], mode],
                Rules = byOrder.LastOrDefault()?.Form.Rules ?? empty.Rules,
            };
            var values = driverSpreads
                .Select(
                    (spread, driver) =>
                        (
                            mode.Drive(isPair ? 1 : 0, driver),
                            FirstShare * Size(from, mode.Channel) * (isPair ? damping * rate * rate : rate) / spread
                        )
                )
                .Concat([(mode.Rate, rate), (mode.Damping, damping)]);
            return (form, from, values.ToDictionary());
        }

        var last = byOrder.LastOrDefault();
        var pace = 1 / Math.Max(step, Magnitudes.TimescaleOf(courses[longest]));
        foreach (var factor in RateFactors)
        {
            yield return Added(last, false, factor * pace, 1);
        }

        if (last is null)
        {
            yield break;
        }

        var before = byOrder.ElementAtOrDefault(byOrder.Count - 2);
        var peak = Peak(Left(before, Worst(before)));
        foreach (var damping in Dampings)
        {
            yield return Added(before, true, peak, damping);
        }

        // Two real poles that meet become a pair, which a sum of real ones cannot reach.
        var constants = last
            .Optimum.Problem.Mechanism.Constants.Zip(last.Optimum.Problem.ConstantsAt(last.Optimum.Place))
            .ToDictionary();
        foreach (var mode in last.Form.Modes.Where(mode => !mode.IsPair))
        {
            var rate = 2 * constants[mode.Rate];
            var values = centres.SelectMany(
                (_, driver) =>
                    new[]
                    {
                        (mode.Drive(0, driver), 0),
                        (mode.Drive(1, driver), 2 * rate * constants[mode.Drive(0, driver)]),
                    }
            );
            yield return (
                last.Form with
                {
                    Modes = [.. last.Form.Modes.Select(own => own == mode ? own with { IsPair = true } : own)],
                },
                last,
                values.Concat([(mode.Rate, rate), (mode.Damping, 1.25)]).ToDictionary()
            );
        }
    }

    private LinearFit? Grown(ModalForm empty, List<LinearFit> byOrder, bool seeksDeadTimes) =>
        Least(job.Workers.Map([.. Proposals(empty, byOrder)], own => Fit(own.Form, own.From, own.Values))) is { } grown
            ? (seeksDeadTimes ? Delayed(grown, scans: byOrder.Count < 2) : grown)
            : null;

    private LinearFit[] Ruled(LinearFit fit, int input, IEnumerable<InputRule> rules) =>
        job.Workers.Map(
            [.. rules],
            rule =>
                Fit(
                    fit.Form with
                    {
                        Rules = [.. fit.Form.Rules.Select((own, index) => index == input ? rule : own)],
                    },
                    fit
                )
        );

    private LinearFit Delayed(LinearFit fit, bool scans)
    {
        foreach (
            var input in Enumerable
                .Range(0, drivers.Inputs.Count)
                .Where(input => !job.Options.DeadTimes.ContainsKey(drivers.Inputs[input]))
        )
        {
            var longest = LongestDelay * courses.Max(course => course.Duration);
            var delays = Enumerable
                .Range(0, 40)
                .Select(index => step * Math.Pow(DelayFactor, index))
                .TakeWhile(delay => scans && delay < longest);
            fit = Least([
                fit,
                .. Ruled(fit, input, delays.Prepend(0).Select(delay => fit.Form.Rules[input] with { Delay = delay })),
            ])!;

            // Where little is left, the dead time is known more finely.
            for (
                var round = 1;
                round <= (fit.Optimum.Unexplained < 0.01 ? 2 : 1) * DelayRefinements
                    && fit.Form.Rules[input] is { Delay: > 0 } rule;
                round++
            )
            {
                var factor = Math.Pow(DelayFactor, Math.Pow(0.5, round));
                fit = Least([
                    fit,
                    .. Ruled(
                        fit,
                        input,
                        [rule with { Delay = rule.Delay * factor }, rule with { Delay = rule.Delay / factor }]
                    ),
                ])!;
            }
        }

        return fit;
    }

    // That an input does something else between its samples than they suggest is believed only if it leaves just noise.
    private LinearFit Interpolated(LinearFit fit)
    {
        for (var input = 0; input < fit.Form.Rules.Length && !fit.Optimum.ReachesNoise; input++)
        {
            var rule = fit.Form.Rules[input];
            var others = Ruled(
                fit,
                input,
                Enum.GetValues<Between>().Except([rule.Between]).Select(between => rule with { Between = between })
            );
            fit = Least(others.Where(other => other.Optimum.ReachesNoise)) ?? fit;
        }

        return fit;
    }
}
