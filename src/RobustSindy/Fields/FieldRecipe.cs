using RobustSindy.Fields.Fitting;
using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields;

/// <summary>Finds the partial differential equations of fields, the clean fields, and a verdict.</summary>
internal static class FieldRecipe
{
    /// <param name="recording">The data.</param>
    /// <param name="options">Hints.</param>
    /// <param name="sink">Takes the clean fields, tile by tile.</param>
    /// <param name="progress">Hears of each stage.</param>
    /// <param name="cancellation">Stops the fit.</param>
    public static FieldFit Run(
        FieldRecording recording,
        FitOptions options,
        CleanSink sink,
        IProgress<FitProgress>? progress,
        CancellationToken cancellation
    )
    {
        Check(options);
        var workers = new Workers(options.Threads ?? Environment.ProcessorCount, cancellation);
        using var interruption = new Interruption(options.TimeLimit, cancellation);
        var symbols = new FieldSymbols(recording.Fields, recording.Dimensions);
        var knowledge = new FieldKnowledge(options.Knowledge, symbols, [.. recording.Fields.Except(recording.Inputs)]);
        progress?.Report(new FitProgress("measuring the field"));

        var search = new FieldSearch(recording, knowledge, options, workers, progress);
        var best = search.Run();
        var (tiles, order, _) = best.Spec;

        progress?.Report(new FitProgress("cleaning the field"));
        var start = new CleanFrames(recording, 0, 1, order);
        var pictures = FieldPicture.For(recording);
        void Take(Tile tile, double[][] modes)
        {
            sink(tile, modes);
            Array.ForEach(pictures, picture => picture.Take(tile, modes));
            start.Take(tile, modes);
        }

        var cleaning = Cleaning.Run(
            tiles,
            symbols,
            order,
            [.. best.Fits.Select(fit => (fit.Law.Hypothesis.Field, fit.Law.Residual))],
            Take,
            workers
        );
        var (verdict, reasons) = FieldVerdict.Of(best, cleaning.Misfits, () => search.IsTravellingWave(best));
        if (interruption.HasHurried)
        {
            reasons =
            [
                .. verdict == Verdict.Good ? [] : reasons,
                $"The time limit of {options.TimeLimit?.TotalSeconds:G4} s ended the search, so allow more with --time-limit to look for a better model.",
            ];
            verdict = verdict == Verdict.Good ? Verdict.Approximate : verdict;
        }

        var model = new FieldModel(
            symbols,
            recording.Inputs,
            order,
            [.. best.Fits.Select(fit => fit.Law.Terms())],
            recording.Runs[0].Axes
        )
        {
            Periodic =
            [
                .. Enumerable
                    .Range(1, recording.Dimensions)
                    .Select(axis => Seams.IsPeriodic(recording.Runs, axis, recording.Spreads)),
            ],
            Constants = [.. best.Fits.SelectMany(fit => fit.Law.Constants())],
            NoiseStd = cleaning.Noise,
            Means = recording.Means,
            NoiseFloor = tiles.Reduction.NoiseFloor,
            Verdict = verdict,
            Reasons = reasons,
            Start = FieldModel.IsKept(start.State(0)) ? start.State(0) : null,
        };
        var score =
            cleaning.LawlessScore + cleaning.Misfits.Sum(misfit => misfit.Score) + best.Fits.Sum(fit => fit.Cost);
        return new(model, -score / 2, best, search.Tried, cleaning, pictures);
    }

    private static void Check(FitOptions options)
    {
        options.Check();
        var known = options.Knowledge;
        var unsuited = new (string Name, bool IsGiven)[]
        {
            ("a recipe other than auto", options.Recipe != Recipe.Auto || options.Polish),
            ("hidden coordinates", options.Latent is not null || options.NormalForm is not null),
            ("a linear model; --degree 1 keeps to linear terms", options.Linear),
            ("a model to start from", options.StartingModel is not null),
            ("--kind", options.Kind is not null),
            ("an objective or dead times", options.Objective is not null || options.DeadTimes.Count > 0),
            (
                "constraints or conserved sums",
                known.Constraints.Count + known.Conserved.Count + known.Constants.Count > 0
            ),
            ("the protocol of an experiment", known.DescribesExperiment),
        };
        Limits.Check(
            unsuited.FirstOrDefault(own => own.IsGiven).Name is { } name
                ? $"the fit of a field does not take {name}"
                : null
        );
    }
}
