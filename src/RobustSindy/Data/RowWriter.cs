using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using RobustSindy.Data.Npy;
using RobustSindy.Data.Video;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>Rows of one run that are on their way to a file.</summary>
internal sealed record RowBlock(Matrix Values, ReadOnlyMemory<double> Times, int Run = 0);

/// <summary>Writes blocks of rows as a NumPy array, a text table or a film.</summary>
/// <param name="Names">The columns' names.</param>
/// <param name="RowCount">The rows of all blocks together.</param>
internal sealed record RowWriter(IReadOnlyList<string> Names, long RowCount)
{
    public IReadOnlyList<int>? FrameShape { get; init; }

    /// <summary>The heading of a table's time column, or null to write none.</summary>
    public string? TimeName { get; init; }

    /// <summary>Whether a table says which run each row belongs to.</summary>
    public bool NumbersRuns { get; init; }

    /// <summary>The same, with the time and run columns that rows of this recording need.</summary>
    /// <param name="recording">The data that the rows stand for.</param>
    /// <param name="timeName">For data without a time column of their own. Null writes none.</param>
    public RowWriter Beside(Recording recording, string? timeName = null) =>
        this with
        {
            TimeName = recording.TimeName ?? timeName,
            NumbersRuns = recording.Runs.Count > 1,
        };

    /// <summary>The time between a film's frames, where the blocks' own times do not give it.</summary>
    public double? FrameStep { get; init; }

    /// <summary>
    /// Refuses a name whose extension picks no format, so that a caller can ask before it does the work.
    /// </summary>
    public static void CheckName(string path) => _ = VideoWriter.Writes(path) ? null : SeparatorFor(path);

    /// <summary>Replaces the file. Its extension picks the format.</summary>
    public void Save(string path, IEnumerable<RowBlock> blocks, CancellationToken cancellation)
    {
        if (VideoWriter.Writes(path))
        {
            VideoWriter.Save(path, FrameShape, FrameStep, blocks, cancellation);
            return;
        }

        CheckName(path);
        Files.Replace(
            path,
            stream =>
            {
                var write = Begin(stream, path);
                foreach (var block in blocks)
                {
                    cancellation.ThrowIfCancellationRequested();
                    write(block);
                }
            }
        );
    }

    /// <summary>Writes the header that suits <paramref name="path"/>, and returns what writes each block.</summary>
    public Action<RowBlock> Begin(Stream stream, string path)
    {
        if (SeparatorFor(path) is not { } separator)
        {
            NpyHeader.Write(stream, [RowCount, .. FrameShape ?? [Names.Count]]);
            return block => stream.Write(MemoryMarshal.AsBytes(block.Values.Values.AsSpan()));
        }

        string[] header =
        [
            .. NumbersRuns ? ["run"] : Array.Empty<string>(),
            .. TimeName is null ? [] : new[] { TimeName },
            .. Names,
        ];
        stream.Write(Encoding.UTF8.GetBytes(string.Join(separator, header.Select(Quoted)) + "\n"));
        return block => WriteText(stream, (byte)separator, block);
    }

    private static char? SeparatorFor(string path) =>
        Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".NPY" => null,
            ".CSV" => ',',
            ".TSV" or ".TXT" or ".DAT" => '\t',
            _ => throw new InputException(
                $"{path}: its extension picks the format, and must be .npy, .csv, .tsv, .txt or .dat, or for frames .mp4, .mov, .avi or .gif"
            ),
        };

    // A leading apostrophe keeps a spreadsheet from running a name as a formula. The reader takes it off again.
    internal static string Quoted(string name)
    {
        name = name is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? "'" + name : name;
        return name.Any(",;\"\t\r\n#%".Contains) ? $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : name;
    }

    private void WriteText(Stream stream, byte separator, RowBlock block)
    {
        var line = new byte[32 * (block.Values.Columns + 2)];
        for (var row = 0; row < block.Values.Rows; row++)
        {
            var length = 0;
            for (var column = -2; column < block.Values.Columns; column++)
            {
                if (column >= 0 || (column == -1 ? TimeName is not null : NumbersRuns))
                {
                    // Fifteen digits drop the rounding error of row · step from the times.
                    var value =
                        column >= 0 ? block.Values[row, column]
                        : column == -1 ? block.Times.Span[row]
                        : block.Run + 1;
                    value.TryFormat(
                        line.AsSpan(length),
                        out var written,
                        column == -1 ? "G15" : default,
                        CultureInfo.InvariantCulture
                    );
                    line[length + written] = separator;
                    length += written + 1;
                }
            }

            line[length - 1] = (byte)'\n';
            stream.Write(line, 0, length);
        }
    }
}
