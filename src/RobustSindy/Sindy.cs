using RobustSindy.Candidates;
using RobustSindy.Denoising;
using RobustSindy.Hypotheses;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Recipes;
using RobustSindy.Recipes.Experiments;
using RobustSindy.Recipes.Plants;
using RobustSindy.Recipes.Processes;
using RobustSindy.Recipes.Streaming;

namespace RobustSindy;

/// <summary>Finds differential equations in noisy measurements.</summary>
public static class Sindy
{
    internal const int FewestRows = Limits.FewestRows;

    // A start, a rate and one value to test them.
    private const int FewestTypedRows = 3;

    /// <summary>
    /// Separates the noise, finds coordinates, and fits the shortest equations that the data support.
    /// </summary>
    /// <param name="recording">The measurements.</param>
    /// <param name="options">Hints. None is needed.</param>
    /// <param name="progress">Hears of each stage.</param>
    /// <param name="cancellation">Stops the fit.</param>
    /// <returns>The best model that was found. Its verdict says how far to trust it.</returns>
    /// <exception cref="InputException">
    /// The recording is too short or never changes, or an option cannot be met.
    /// </exception>
    /// <exception cref="OperationCanceledException">The fit was stopped.</exception>
    public static FitResult Fit(
        Recording recording,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var job = Job(recording, options ?? new FitOptions(), progress, cancellation);
        using var interruption = new Interruption(job.Options.TimeLimit, cancellation);
        var (moving, remarks) = RunConstants.Without(job);
        var fit = job.Workers.Lend(() => Fit(moving)).Remarking(remarks);
        return interruption.HasHurried
            ? fit.Doubted(
                $"The time limit of {job.Options.TimeLimit?.TotalSeconds:G4} s ended the search, so allow more with --time-limit to look for a better model."
            )
            : fit;
    }

    /// <summary>Finds the partial differential equations of fields on a grid, and the clean fields.</summary>
    /// <param name="recording">The measurements.</param>
    /// <param name="options">Hints: the order, the degree, and typed terms and equations. None is needed.</param>
    /// <param name="progress">Hears of each stage.</param>
    /// <param name="cancellation">Stops the fit.</param>
    /// <exception cref="InputException">An option cannot be met, or the clean fields would not fit in memory.</exception>
    /// <exception cref="OperationCanceledException">The fit was stopped.</exception>
    public static FieldFit FitField(
        FieldRecording recording,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(recording);
        var (runs, sink) = Fields.FieldFiles.InMemory(recording);
        var fit = Fields.FieldRecipe.Run(recording, options ?? new(), sink, progress, cancellation);
        fit.Denoised = runs;
        return fit;
    }

    private static FitResult Fit(FitJob job)
    {
        var kind = ProcessRecipe.Asked(job.Options);
        var isFlow = kind is null or DynamicsKind.Flow;
        Limits.Check(
            isFlow && job.Options.StartingModel is { IsProcess: true }
                ? "a flow cannot continue from a model of another kind"
                : null
        );
        job = job.Options.StartingModel is { } earlier && isFlow ? Continuing.From(job, earlier) : job;
        var options = job.Options;
        job = options.NormalForm is null ? job : job with { Options = options with { Order = 1 } };
        var untyped = job with { Options = job.Options with { Knowledge = new() } };
        var fit = options.Recipe switch
        {
            _ when !isFlow => ProcessRecipe.Run(job, kind!.Value),
            _ when options.Linear => FitLinear(job),
            _ when NeedsShooting(job) => ExperimentRecipe.Run(job, FitPath),
            _ when options.StartingModel?.Wide is not null && WideRecipe.Try(job) is { } again => again,
            _ when options.StartingModel is { } saved => options.Polish
                ? Polish.Run(job, saved)
                : ExperimentRecipe.Reconsidered(job, Continuing.Run(job, saved)),
            Recipe.Paper => new PaperRecipe(untyped).Run(),
            Recipe.Sindy => SindyRecipe.Run(untyped),
            _ when options.NormalForm is not null => FitPath(job),
            _ when options.Objective != FitObjective.FreeRun && WideRecipe.Try(job) is { } wide => wide,
            _ => ProcessRecipe.Around(
                job,
                own => PlantRecipe.Contested(own, ExperimentRecipe.Reconsidered(own, FitPath(own)))
            ),
        };
        fit = options.Polish && options.Recipe != Recipe.Auto ? Polish.Run(job, fit.Model) : fit;
        fit =
            options.NormalForm is { } form && (options.Recipe == Recipe.Auto || options.Polish)
                ? FormFit.Hold(job, fit, form)
                : fit;
        return fit.With(
            fit.Model.With(
                new Provenance(
                    options.Knowledge,
                    fit.LogEvidence,
                    fit.LogEvidence is null ? null : Provenance.FingerprintOf(fit.Recording)
                )
                {
                    Rows = fit.Recording.RowCount,
                },
                Coverage.Of(fit.States, fit.Recording.Forcings)
            )
        );
    }

    /// <summary>Many channels, and channels that are to keep their names, get linear terms in a fit of the path.</summary>
    internal static FitResult FitLinear(FitJob job) =>
        job.Options is { Direct: false, Order: null, Objective: not FitObjective.Path }
        && job.Recording.Channels.Count <= SignalEstimate.FewChannels
            ? PlantRecipe.Linear(job)
            : FitPath(job with { Options = job.Options with { Degree = 1 } });

    private static bool NeedsShooting(FitJob job) =>
        ExperimentRecipe.IsNeeded(job)
        || (job.Options.Knowledge.Equations is not null && IsTooShort(job.Recording, job.Recording.Channels.Count));

    private static Recording WithDeadTimes(Recording recording, IReadOnlyDictionary<string, double> deadTimes)
    {
        var inputs = recording.Drivers.Inputs;
        return deadTimes.Keys.Except(inputs).FirstOrDefault() is { } unknown
            ? throw new InputException(
                $"--dead-time: '{Listing.Excerpt(unknown)}' is not one of the inputs{Spelling.Hint(unknown, inputs)}"
            )
            : recording.Ruled([
                .. recording.InputRules.Zip(
                    inputs,
                    (rule, name) => rule with { Delay = deadTimes.GetValueOrDefault(name, rule.Delay) }
                ),
            ]);
    }

    private static FitResult FitPath(FitJob job) =>
        IsTooShort(job.Recording, job.Recording.Channels.Count)
            ? throw new InputException($"{job.Recording.Source}: too few times to fit a path")
            : LongRecording.Fit(job, AutoRecipe.Run);

    private static bool IsTooShort(Recording recording, int channels) =>
        recording.RowCount * channels < FewestRows || recording.Runs.Max(run => run.RowCount) < FewestRows / 2;

    internal static FitJob Job(
        Recording recording,
        FitOptions options,
        IProgress<FitProgress>? progress,
        CancellationToken cancellation
    )
    {
        ArgumentNullException.ThrowIfNull(recording);
        options.Check();
        // The rows of a few channels hold more values than the rows of one.
        var channels =
            recording.Channels.Count <= SignalEstimate.FewChannels && options.Recipe == Recipe.Auto
                ? recording.Channels.Count
                : 1;
        var isTyped = options is { Recipe: Recipe.Auto, Latent: null, Knowledge.Equations: not null };
        if (isTyped ? recording.RowCount < FewestTypedRows : IsTooShort(recording, channels))
        {
            throw new InputException(
                isTyped
                    ? $"{recording.Source}: too few rows: typed equations need {FewestTypedRows}, and there are {recording.RowCount}"
                    : $"{recording.Source}: too few rows: a fit needs {(FewestRows + channels - 1) / channels}, with {FewestRows / 2} in one run, and there are {recording.RowCount}{(recording.Channels.Count >= FewestRows ? "; if its rows are channels, give --layout ct" : "")}"
            );
        }

        if (
            recording
                .Parameters.Where((_, parameter) => recording.Settings.Column(parameter).Distinct().Count() < 2)
                .Except(
                    options.Knowledge.DescribesExperiment ? options.Knowledge.Texts.SelectMany(Statement.NamesIn) : []
                )
                .FirstOrDefault() is
            { } still
        )
        {
            throw new InputException(
                $"the parameter '{still}' has the same value in every run, so its effect cannot be told; leave it out, or add runs at other settings"
            );
        }

        if (
            recording
                .Drivers.Inputs.Where(
                    (_, input) =>
                        !recording.Runs.SelectMany(run => run.Forcing.Inputs[input].Values).Distinct().Skip(1).Any()
                )
                .FirstOrDefault() is
            { } flat
        )
        {
            throw new InputException($"the input '{flat}' never changes, so its effect cannot be told; leave it out");
        }

        Limits.Check(
            options.NormalForm is not null && (recording.Parameters.Count > 1 || recording.Drivers.Inputs.Count > 0)
                ? "these normal forms have one parameter and no inputs, so --normal-form takes no more than that"
                : null
        );
        return options.Latent > recording.Channels.Count && !options.Linear
            ? throw new InputException(
                $"{recording.Source}: {Listing.Count(recording.Channels.Count, "channel")} cannot give {options.Latent} coordinates"
            )
            : new(
                options.DeadTimes.Count > 0 ? WithDeadTimes(recording, options.DeadTimes) : recording,
                options,
                new Workers(options.Threads ?? Environment.ProcessorCount, cancellation),
                progress
            );
    }
}
