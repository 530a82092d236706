using System.Runtime.InteropServices;
using System.Text.Json;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;
using RobustSindy.Data.Npy;
using RobustSindy.Fields.Fitting;
using RobustSindy.Fields.Grids;
using RobustSindy.Models;
using RobustSindy.Results;

namespace RobustSindy.Fields;

/// <summary>The files of fields. Arrays have the axes time, space, and then the fields where there are several.</summary>
internal static class FieldFiles
{
    /// <summary>Fits, and writes the clean fields as they come, so that they need not fit in memory.</summary>
    /// <param name="recording">The data.</param>
    /// <param name="folder">Where the results go.</param>
    /// <param name="fit">Runs the fit with this sink.</param>
    /// <param name="report">Writes the report's page.</param>
    public static FieldFit Save(
        FieldRecording recording,
        string folder,
        Func<CleanSink, FieldFit> fit,
        Action<FieldFit, Stream> report
    )
    {
        FieldFit? result = null;
        ResultFolder.Replace(
            folder,
            FitFiles.Names,
            draft =>
            {
                var streams = new List<Stream>();
                try
                {
                    CleanSink? sink = null;
                    foreach (var (name, isNoise) in new[] { ("denoised.npy", false), ("noise.npy", true) })
                    {
                        streams.Add(File.Create(Path.Combine(draft, name)));
                        sink += Writer(recording, streams[^1], isNoise);
                    }

                    result = fit(sink!);
                    streams.ForEach(stream => stream.Flush());
                }
                finally
                {
                    streams.ForEach(stream => stream.Dispose());
                }

                Files.Create(
                    Path.Combine(draft, ModelWriter.FileName),
                    stream => FieldModelFile.Write(result.Model, stream)
                );
                Files.Create(Path.Combine(draft, FitFiles.Summary), stream => WriteSummary(result, stream));
                Files.Create(Path.Combine(draft, FitFiles.Report), stream => report(result, stream));
            }
        );
        return result!;
    }

    /// <summary>Refuses runs that one array cannot hold.</summary>
    public static void CheckOneGrid(FieldRecording recording) =>
        Limits.Check(
            recording.Runs.FirstOrDefault(run => !run.Shape.Skip(1).SequenceEqual(recording.Runs[0].Shape.Skip(1)))
                is { } other
                ? $"{other.Source}: its frames have another shape than those of {recording.Runs[0].Source}, and the results of all runs go into one array"
                : null
        );

    /// <summary>Begins a NumPy array of all runs, one after the other, and returns what writes each tile into it.</summary>
    public static CleanSink Writer(FieldRecording recording, Stream stream, bool isNoise = false)
    {
        var runs = recording.Runs;
        NpyHeader.Write(
            stream,
            ShapeOf(runs.Sum(run => (long)run.Shape[0]), runs[0].Shape[1..], recording.Fields.Count)
        );
        var header = stream.Position;
        return (tile, modes) =>
        {
            var box = tile.Box;
            var fields = Array.ConvertAll(modes, own => tile.AtCells(own));
            var values = Interleaved(
                isNoise
                    ? [.. runs[box.Run].Read(box).Zip(fields, (measured, clean) => Tensor.Sum(measured, -1, clean))]
                    : fields
            );
            lock (stream)
            {
                foreach (
                    var (start, place) in box.Rows(runs[box.Run].Shape, runs[..box.Run].Sum(run => (long)run.Shape[0]))
                )
                {
                    stream.Position = header + (place * fields.Length * sizeof(double));
                    stream.Write(
                        MemoryMarshal.AsBytes(values.AsSpan(start * fields.Length, box.Shape[^1] * fields.Length))
                    );
                }
            }
        };
    }

    /// <summary>One array for each run, and what writes each tile into them.</summary>
    public static (double[][] Runs, CleanSink Sink) InMemory(FieldRecording recording)
    {
        var count = recording.Fields.Count;
        var runs = Array.ConvertAll(
            recording.Runs,
            run => new double[StoredArray.CheckedCount(run.Source, StoredArray.CountOf(run.Shape) * count)]
        );
        void Take(Tile tile, double[][] modes)
        {
            var box = tile.Box;
            var values = Interleaved(Array.ConvertAll(modes, own => tile.AtCells(own)));
            foreach (var (start, place) in box.Rows(recording.Runs[box.Run].Shape, 0))
            {
                values.AsSpan(start * count, box.Shape[^1] * count).CopyTo(runs[box.Run].AsSpan((int)place * count));
            }
        }

        return (runs, Take);
    }

    /// <summary>Writes frames as they come.</summary>
    public static void WriteFrames(Stream stream, int count, int[] space, int fields, IEnumerable<double[][]> frames)
    {
        NpyHeader.Write(stream, ShapeOf(count, space, fields));
        foreach (var frame in frames)
        {
            stream.Write(MemoryMarshal.AsBytes(Interleaved(frame).AsSpan()));
        }
    }

    /// <summary>The fields' values, cell by cell.</summary>
    public static double[] Interleaved(double[][] fields)
    {
        var values = fields.Length == 1 ? fields[0] : new double[fields.Length * fields[0].Length];
        for (var place = 0; fields.Length > 1 && place < values.Length; place++)
        {
            values[place] = fields[place % fields.Length][place / fields.Length];
        }

        return values;
    }

    public static void WriteSummary(FieldFit fit, Stream stream) =>
        JsonWriting.Document(
            stream,
            json =>
            {
                FieldModelFile.WriteSummary(fit.Model, json);
                json.Number("logEvidence", fit.LogEvidence);
                json.Numbers("misfit", fit.Cleaning.Misfits.Select(misfit => misfit.Share));
                json.WriteNumber("outlierCount", fit.Cleaning.Outliers);
                json.WriteNumber("tiles", fit.TileCounts.All);
                json.WriteNumber("tilesSearched", fit.TileCounts.Searched);
                json.List(
                    "search",
                    fit.Tried,
                    candidate => json.Object(null, () => WriteCandidate(fit, candidate, json))
                );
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
                            }
                        )
                );
            }
        );

    /// <summary>Why a candidate won or lost.</summary>
    public static string OutcomeOf(FieldFit fit, FieldCandidate candidate) =>
        ReferenceEquals(candidate, fit.Best) ? "chosen"
        : candidate.Spec.Tiles == fit.Best.Spec.Tiles
            ? (
                candidate.Score > fit.Best.Score
                    ? "its score is worse"
                    : "other test functions suit the law's order better"
            )
        : !candidate.Explains ? "it does not explain the data"
        : candidate.Spec.IsCoarse ? "it leaves too much of the rate"
        : "it has no fewer terms";

    private static void WriteCandidate(FieldFit fit, FieldCandidate candidate, Utf8JsonWriter json)
    {
        json.WriteString("candidate", $"{candidate.Spec}");
        json.Number("score", candidate.Score);
        json.WriteNumber("terms", candidate.Fits.Sum(own => own.Law.Products().Length));
        json.WriteString("outcome", OutcomeOf(fit, candidate));
    }

    private static long[] ShapeOf(long frames, int[] space, int fields) =>
        [frames, .. space.Select(length => (long)length), .. fields > 1 ? [fields] : Array.Empty<long>()];
}
