using System.Text.Json;
using RobustSindy.Data;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Results;

/// <summary>The files that a fit leaves in its folder.</summary>
internal static class FitFiles
{
    public const string Summary = "summary.json";
    public const string Report = "report.html";

    /// <summary>The summary is the first to go and the last to come, so a folder that has one is whole.</summary>
    public static ResultNames Names { get; } =
        new(
            [Summary, ModelWriter.FileName, "latent.npy", "denoised.npy", "noise.npy"],
            [Report],
            ["latent.csv", "denoised.csv"],
            ["held-out.csv"],
            ["held-out.npy"]
        );

    /// <param name="fit">What to write.</param>
    /// <param name="folder">Where.</param>
    /// <param name="workers">The threads, and the signal that stops the writing.</param>
    /// <param name="report">Writes the report's page.</param>
    public static void Save(FitResult fit, string folder, Workers workers, Action<Stream>? report = null) =>
        ResultFolder.Replace(
            folder,
            Names,
            draft =>
            {
                Action[] jobs =
                [
                    () => WriteRows(fit, draft, workers.Cancellation),
                    () =>
                    {
                        Files.Create(
                            Path.Combine(draft, ModelWriter.FileName),
                            stream => ModelWriter.Write(fit.Model, stream)
                        );
                        Files.Create(Path.Combine(draft, Summary), stream => WriteSummary(fit, stream));
                        if (fit.HoldOut is { } errors)
                        {
                            ValidationFiles.SaveSeries(
                                errors.Validation,
                                Path.Combine(draft, "held-out"),
                                workers.Cancellation
                            );
                        }

                        if (report is not null)
                        {
                            Files.Create(Path.Combine(draft, Report), report);
                        }
                    },
                ];
                workers.For(jobs.Length, index => jobs[index]());
            }
        );

    public static void WriteSummary(FitResult fit, Stream stream) =>
        JsonWriting.Document(
            stream,
            json =>
            {
                ModelWriter.WriteSummary(fit.Model, json);
                WriteFindings(fit, json);
            }
        );

    private static void WriteFindings(FitResult fit, Utf8JsonWriter json)
    {
        var field = fit.Model.Equations.Field;
        json.List(
            "support",
            Enumerable.Range(0, fit.Findings.Support?.Rows ?? 0),
            equation =>
                json.Numbers(
                    null,
                    Enumerable
                        .Range(0, field.Library.Count)
                        .Where(term => field.Coefficients[equation, term] != 0)
                        .Select(term => fit.Findings.Support![equation, term])
                )
        );
        json.Number("logEvidence", fit.LogEvidence ?? double.NaN);
        json.WriteString("objective", fit.Model.Recipe == "auto" ? fit.Findings.Objective.Name() : null);
        LawFile.WriteConstants(json, "starts", fit.Findings.Starts);
        json.List("search", fit.Findings.Search, entry => json.Object(null, () => WriteEntry(entry, json)));
        if (fit.HoldOut is { } errors)
        {
            json.Object(
                "holdOut",
                () =>
                {
                    json.Number("model", errors.Model);
                    json.Number("constant", errors.Constant);
                    json.Number("linear", errors.Linear);
                    json.Number("spread", errors.Spread);
                    ValidationFiles.Write(errors.Validation, json);
                }
            );
        }

        json.List(
            "rivals",
            fit.Rivals,
            rival =>
                json.Object(
                    null,
                    () =>
                    {
                        json.Number("odds", rival.Odds);
                        ModelWriter.WriteEquations(rival.Equations, json);
                        if (rival.Constants.Count > 0)
                        {
                            LawFile.WriteConstants(json, "constants", rival.Constants);
                        }
                    }
                )
        );
        if (fit.Oscillation is { } oscillation)
        {
            json.Object("oscillator", () => WriteOscillation(oscillation, fit.SwingErrors, json));
        }

        if (ShortForm.Of(fit.Model) is { } lines)
        {
            json.Strings("implicit", lines);
        }
        else
        {
            json.WriteNull("implicit");
        }

        if (!fit.Model.IsProcess)
        {
            ProcessFile.Write(fit.Model, json);
        }

        json.Strings("shared", fit.Shared);
        if (fit.Findings.Network is { } network)
        {
            json.Numbers("excess", network.Excess);
        }

        if (Analysis.ModalSplit.Of(fit.Model.Equations) is { } split)
        {
            json.Strings("modalForm", split.Lines(fit.Model.Equations));
        }

        json.List(
            "breaks",
            fit.Findings.Breaks,
            one =>
                json.Object(
                    null,
                    () =>
                    {
                        json.WriteString("kind", one.Kind.Name());
                        json.WriteNumber("run", one.Run + 1);
                        json.WriteNumber("afterRow", fit.Recording.Runs[one.Run].TableRow(one.Row));
                        json.Number("time", fit.Recording.Runs[one.Run].Times[one.Row]);
                    }
                )
        );
        json.List(
            "outliers",
            fit.Findings.Outliers,
            cell =>
                json.Object(
                    null,
                    () =>
                    {
                        json.WriteNumber("row", cell.Row + 1);
                        json.WriteString("channel", fit.Model.Channels[cell.Channel]);
                    }
                )
        );
    }

    private static void WriteEntry(SearchEntry entry, Utf8JsonWriter json)
    {
        json.WriteString("candidate", entry.Candidate);
        json.Number("score", entry.Score ?? double.NaN);
        json.Number("terms", entry.Terms ?? double.NaN);
        json.WriteString("verdict", entry.Verdict?.Name());
        json.WriteString("outcome", entry.Outcome);
    }

    private static void WriteOscillation(
        Analysis.Oscillation oscillation,
        Analysis.Swing[]? errors,
        Utf8JsonWriter json
    )
    {
        void Write(Analysis.Swing swing, int index) =>
            json.Object(
                null,
                () =>
                {
                    json.Number("amplitude", swing.Amplitude);
                    json.Number("frequency", swing.Frequency);
                    json.Number("decayRate", swing.DecayRate);
                    json.Number("dampingRatio", swing.DampingRatio);
                    json.Number("frequencyError", errors?[index].Frequency);
                    json.Number("decayRateError", errors?[index].DecayRate);
                }
            );
        json.Numbers("equilibrium", oscillation.Equilibrium);
        json.List("modes", oscillation.Modes.Index(), own => Write(own.Item, own.Index));
        json.List(
            "backbone",
            oscillation.Backbone.Index(),
            own => Write(own.Item, oscillation.Modes.Length + own.Index)
        );
    }

    private static void WriteRows(FitResult fit, string folder, CancellationToken cancellation)
    {
        var recording = fit.Recording;
        var streams = new List<Stream>();
        Action<RowBlock> Open(RowWriter writer, string name)
        {
            streams.Add(
                new FileStream(Path.Combine(folder, name), FileMode.Create, FileAccess.Write, FileShare.None, 1 << 16)
            );
            return writer.Beside(recording, "t").Begin(streams[^1], name);
        }

        try
        {
            var states = new RowWriter(fit.Model.Equations.State, recording.RowCount);
            var channels = fit.Model.Layout.Writer(recording.RowCount);
            var writeStates = Open(states, "latent.npy");
            var writeSignal = Open(channels, "denoised.npy");
            var writeNoise = Open(channels, "noise.npy");
            if (recording.Runs[0].Table.IsTabular)
            {
                writeStates = writeStates + Open(states, "latent.csv");
                writeSignal = writeSignal + Open(channels, "denoised.csv");
            }

            foreach (var (block, signal, noise) in fit.Blocks())
            {
                cancellation.ThrowIfCancellationRequested();
                writeStates(block);
                writeSignal(block with { Values = signal });
                writeNoise(block with { Values = noise });
            }

            streams.ForEach(stream => stream.Flush());
        }
        finally
        {
            streams.ForEach(stream => stream.Dispose());
        }
    }
}
