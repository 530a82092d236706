using RobustSindy.Candidates;
using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;
using RobustSindy.Recipes.Plants;
using RobustSindy.Results;
using RobustSindy.Shooting;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes.Experiments;

/// <summary>Fits typed equations by shooting, which takes hidden states, events, replicates and any kind of noise.</summary>
internal static class ExperimentRecipe
{
    private const double LeastOdds = 0.01;

    // A fit of the path is done again by shooting only up to so many values and states, since that takes longer.
    private const int MostReconsidered = 20_000;
    private const int MostStatesReconsidered = 12;

    // In steps of the solver. A second fit that needs more is far from explaining the data.
    private const long SecondFitWork = 4_000_000;
    private const long SecondFitWorkForValue = 1_000;

    // Typed constants get profiles, and an open one is traced far.
    private const int ClosedFactor = 4;

    // In −2 ln probability: another kind of noise is clearly better.
    private const double ClearlyBetter = 15;

    // A fit that only keeps to the data's path can check these, and another kind of noise does not answer them.
    private static readonly string[] OfCoverage =
    [
        Reasons.OneCycle,
        Reasons.Conserved,
        Reasons.OneStep,
        Reasons.OnePass,
        Reasons.SmoothRival,
        Reasons.Drift,
        Reasons.Series,
    ];

    /// <summary>Whether the job asks for something that only shooting can do.</summary>
    public static bool IsNeeded(FitJob job)
    {
        var (recording, options) = (job.Recording, job.Options);
        var knowledge = options.Knowledge;
        if (
            knowledge.DescribesExperiment
            || recording.HasReplicates
            || (options.Objective == FitObjective.FreeRun && !PlantRecipe.IsUnsteered(options))
        )
        {
            return true;
        }

        if (knowledge.Noise.Count > 0 && new NoiseOrders(recording, knowledge.Noise).AsksForMore)
        {
            return true;
        }

        // Text may also be about the hidden coordinates z1, z2, … of many channels.
        return knowledge.Equations is not null
            && options.Latent is null
            && new Cast(recording, knowledge) is var cast
            && (
                cast.Observed.Length > 0
                || (
                    cast.Hidden.Length > 0
                    && (
                        cast.LeftOut.Length < cast.Columns.Length
                        || cast.Hidden.Except(Identifiers.Numbered("z", Limits.MostCoordinates)).Any()
                    )
                )
            );
    }

    public static FitResult Run(FitJob job, Func<FitJob, FitResult> fitPath)
    {
        var options = job.Options;
        Limits.Check(
            options.Recipe != Recipe.Auto || options.Latent is not null || options.NormalForm is not null
                ? "hidden states, replicates, events and kinds of noise are fitted by free runs of equations in named variables, which takes neither another --recipe, --latent nor --normal-form"
                : null
        );
        var noise = new NoiseOrders(job.Recording, options.Knowledge.Noise);
        var cast = new Cast(noise.Recording, options.Knowledge);
        cast.Check(options.Knowledge);
        var design = DesignOf(job, noise, cast, null);
        if (
            options.StartingModel is { } saved
            && saved.Equations.Symbols.SequenceEqual(
                design.Experiments[0].Mechanism.Symbols.Take(design.Experiments[0].Mechanism.FirstConstant)
            )
        )
        {
            return Fit(job, DesignOf(job, noise, cast, saved), saved, Effort.Brief);
        }

        var seed =
            design.IsOpen && cast.Hidden.Length == 0
                ? Seed(job with { Recording = design.Recording }, cast, fitPath)
                : null;
        return Fit(
            job,
            seed is null ? design : DesignOf(job, noise, cast, seed),
            seed,
            seed is null ? Effort.Full : Effort.Light
        );
    }

    /// <summary>
    /// A fit of the path, done again by shooting where that tells more: profiles for typed constants, or the right kind
    /// of noise.
    /// </summary>
    public static FitResult Reconsidered(FitJob job, FitResult fit)
    {
        var model = fit.Model;
        var knowledge = job.Options.Knowledge;
        var recording = job.Recording;
        if (
            job.Options.Objective is not null
            || Interruption.MustHurry
            || (knowledge.IsEmpty && model.Law is not null)
            || !IsInColumns(model, Identifiers.For(recording.Channels))
            || recording.RowCount * recording.Channels.Count > MostReconsidered
            || model.Equations.State.Count > MostStatesReconsidered
        )
        {
            return fit;
        }

        var noise = new NoiseOrders(recording, knowledge.Noise);
        var cast = new Cast(recording, knowledge);
        var isClosed =
            knowledge.Equations is { } text
            && EquationParser.Lines(text).Length == cast.Variables.Length
            && !text.Contains("...", StringComparison.Ordinal)
            && !text.Contains('…', StringComparison.Ordinal);
        if (!isClosed && (knowledge.Noise.Count > 0 || !ShowsOtherNoise(fit)))
        {
            return fit;
        }

        try
        {
            var isDoubtful = model.Verdict != Verdict.Good;
            var effort = isClosed && isDoubtful ? Effort.Brief : Effort.Light;
            var work = SecondFitWork + (SecondFitWorkForValue * recording.RowCount * recording.Channels.Count);
            if (
                Allowance.Within(
                    isClosed ? ClosedFactor * work : work,
                    () => Fit(job, DesignOf(job, noise, cast, model), model, effort)
                )
                is not { } again
            )
            {
                return fit;
            }

            var isExact = again.Findings.ReachesNoise && again.Model.Verdict != Verdict.Failed;
            var isAsGood = again.Model.Verdict == Verdict.Good || isDoubtful;
            var isOtherNoise = again.Model.NoiseKinds.Any(own => own.Kind != NoiseKind.Normal);
            if (isClosed && isDoubtful && !isOtherNoise && Agree(model, again.Model))
            {
                // It is the same fit, which the checks of the path have tested harder.
                var doubts = model.Reasons.Except(again.Model.Reasons).Where(reason => !Reasons.IsOfConstants(reason));
                return isExact ? doubts.Reverse().Aggregate(again, (own, doubt) => own.Doubted(doubt)) : fit;
            }

            return isExact && (isClosed || (isOtherNoise && isAsGood)) ? again : fit;
        }
        catch (InputException)
        {
            // Shooting has limits of its own, and the fit of the path stands.
            return fit;
        }
    }

    private static bool Agree(Model first, Model second) =>
        first
            .Constants.Join(
                second.Constants,
                own => own.Name,
                own => own.Name,
                (one, other) => Math.Abs(one.Value - other.Value) <= other.High - other.Low
            )
            .All(isNear => isNear);

    private static bool IsInColumns(Model model, string[] columns) =>
        model.Equations.Variables.SequenceEqual(columns)
        && model.Encoder.Delays is [0]
        && model.Equations.Maps.Count == 0;

    private static bool ShowsOtherNoise(FitResult fit)
    {
        var data = Matrix.Stack([.. fit.Recording.Runs.Select(run => run.Read(0, run.RowCount))]);
        var signal = fit.Signal(0, data.Rows);
        var outliers = fit.Findings.Outliers.ToHashSet();
        double Gain(int channel)
        {
            int[] rows =
            [
                .. Enumerable
                    .Range(0, data.Rows)
                    .Where(row => double.IsFinite(data[row, channel] - signal[row, channel])),
            ];
            var ones = Array.ConvertAll(rows, _ => 1.0);
            var choice = new NoiseChoice(
                data.Pick(rows, [channel]).Values,
                signal.Pick(rows, [channel]).Values,
                ones,
                ones,
                0
            );
            return rows.Length == 0
                ? 0
                : choice.Cost(choice.Best(NoiseKind.Normal, outliers.Count > 0))
                    - choice.Cost(choice.Best(null, outliers.Count > 0));
        }

        return !fit.Model.Reasons.Contains(Reasons.Flawless)
            && Enumerable.Range(0, data.Columns).Sum(Gain) > ClearlyBetter;
    }

    private static Design DesignOf(FitJob job, NoiseOrders noise, Cast cast, Model? seed)
    {
        var options = job.Options;
        var order =
            options.Order
            ?? cast.Order
            ?? seed?.Equations.Order
            ?? Statement.OrderOf(options.Knowledge, cast.Variables)
            ?? 1;
        return new(
            noise.Recording.Ruled([
                .. seed?.Layout.Inputs.Zip(
                    noise.Recording.Drivers.Inputs,
                    (rule, name) => rule with { Delay = options.DeadTimes.GetValueOrDefault(name, rule.Delay) }
                )
                    ?? [],
            ]),
            options.Knowledge,
            cast,
            order,
            noise
        );
    }

    // The fit of the path finds terms fastest, and it can be run on the columns that are variables.
    private static Model? Seed(FitJob job, Cast cast, Func<FitJob, FitResult> fitPath)
    {
        var recording = job.Recording.WithChannels(
            Array.ConvertAll(cast.Variables, name => Array.IndexOf(cast.Columns, name))
        );
        var options = job.Options with
        {
            Knowledge = OfEquationsAlone(job.Options.Knowledge),
            Direct = true,
            Objective = null,
        };
        try
        {
            var plain = job with { Recording = Replicates.Averaged(recording), Options = options };
            var model = (WideRecipe.Try(plain, isGuess: true) ?? fitPath(plain)).Model;
            return IsInColumns(model, cast.Variables) ? model : null;
        }
        catch (InputException)
        {
            // It needs more rows, or names that only the rest of the text gives. The search then starts from nothing.
            return null;
        }
    }

    // Without what is said of the experiment, and without constraints on the constants that only that names.
    private static Knowledge OfEquationsAlone(Knowledge knowledge)
    {
        var bare = knowledge with
        {
            Observed = [],
            Initial = [],
            Events = [],
            PerRun = [],
            Derived = [],
            Noise = [],
            Constraints = [],
        };
        var named = bare.Texts.SelectMany(Statement.NamesIn).ToHashSet();
        return bare with
        {
            Constraints = [.. knowledge.Constraints.Where(text => named.IsSupersetOf(Statement.NamesIn(text)))],
        };
    }

    private static FitResult Fit(FitJob job, Design design, Model? seed, Effort effort)
    {
        var fit = design
            .Experiments.Select(experiment => new ExperimentFit(job, design, experiment, seed, effort))
            .MinBy(own => own.Best.Score(1))!;
        job.Announce("Profiling the constants");
        var uncertainty = Uncertainty.Of(fit.Best.Optimum, design.Derived, fit.Others, job.Workers);
        Rival[] rivals =
        [
            .. from other in fit.OtherTerms
            where
                !other.Chosen.ToHashSet().IsSupersetOf(fit.Best.Chosen)
                || other.Chosen.Length == fit.Best.Chosen.Length + 1
            let odds = Math.Exp(-other.Behind(fit.Best) / 2)
            where odds >= LeastOdds
            select new Rival(ExperimentResult.EquationsOf(other.Optimum), Math.Min(odds, 1)),
        ];
        var assessment = ExperimentVerdict.Of(uncertainty, DoubtsOfTerms(design, fit, seed, rivals));
        var findings = new Findings
        {
            Rivals = rivals,
            Search =
            [
                .. fit.Log().Select(entry => entry.IsChosen ? entry with { Verdict = assessment.Verdict } : entry),
            ],
            ReachesNoise =
                uncertainty.Optimum.ReachesNoise
                && (!uncertainty.Optimum.Loss.Filters || ProcessNoise.IsNone(uncertainty.Optimum)),
        };
        var leftOut = design.Cast.LeftOut is [_, ..] names
            ? [$"Left out, since the equations do not name them: {Listing.Of(names)}."]
            : Array.Empty<string>();
        var result = new ExperimentResult(design.Recording, uncertainty, job.Options.Seed).With(
            assessment,
            findings,
            [.. leftOut, .. design.Statement.Vocabulary.Remarks]
        );
        result.Model.Implicit = design.Statement.Implicit;
        var delays =
            seed?.Constants.Where(constant =>
                design.Recording.Drivers.Inputs.Any(input => constant.Name == $"delay_{input}")
            )
            ?? [];
        return result.With(result.Model.WithMore([.. delays]));
    }

    private static IEnumerable<string> DoubtsOfTerms(Design design, ExperimentFit fit, Model? seed, Rival[] rivals)
    {
        if (rivals.Sum(rival => rival.Odds) > Ambiguities.UnsettlingOdds)
        {
            yield return Reasons.Rivals;
        }

        if (fit.Best.Chosen.Length == 0)
        {
            yield break;
        }

        var problem = fit.Best.Optimum.Problem;
        var isNonlinear = fit.Best.Chosen.Any(offer =>
            !(Monomials.PowersOf(offer.Term, problem.Mechanism.Symbols.Length)?.Sum() <= 1)
        );
        var isOnePass =
            problem.Courses is [var only]
            && problem.Mechanism.Drivers.All.Count == 0
            && only.Duration < Ambiguities.PassTimescales * problem.Magnitudes.Timescale;
        var doubt =
            design.Cast.Hidden.Length > 0 ? Reasons.BesideHidden
            : isOnePass && isNonlinear ? Reasons.OnePass
            : seed?.Reasons.Intersect(OfCoverage).FirstOrDefault();
        if (doubt is not null)
        {
            yield return doubt;
        }
    }
}
