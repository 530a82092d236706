using RobustSindy.Data.Timing;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

internal enum ColumnKind
{
    Number,

    /// <summary>Dates, as seconds from the first.</summary>
    Date,

    /// <summary>Times of day, as seconds from midnight.</summary>
    Clock,

    /// <summary>Lengths of time, in seconds.</summary>
    Duration,

    /// <summary>Text. Equal labels have equal numbers.</summary>
    Label,

    Empty,
}

/// <summary>Rows and columns as a file holds them, before times, channels and runs are told apart.</summary>
internal abstract class Table(string source, int rowCount, int columnCount)
{
    private const int BlockValues = 1 << 15;

    /// <summary>What messages call it, usually its file.</summary>
    public string Source { get; } = source;

    public int RowCount { get; } = rowCount;

    public int ColumnCount { get; } = columnCount;

    /// <summary>The header, if there is one.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    public IReadOnlyList<ColumnKind>? Kinds { get; init; }

    /// <summary>The shape of one row, where rows are frames.</summary>
    public IReadOnlyList<int>? FrameShape { get; init; }

    /// <summary>The rows' times, where these are stored apart from it.</summary>
    public double[]? Times { get; set; }

    /// <summary>What the reader took for granted or left out.</summary>
    public IReadOnlyList<string> Notes { get; set; } = [];

    /// <summary>What may be wrong with the data. The tool says it even when it is told to be quiet.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public Labels Labels { get; init; } = new();

    /// <summary>How each column of times that were written as text was read.</summary>
    public IReadOnlyDictionary<int, TimeReading> Readings { get; init; } = new Dictionary<int, TimeReading>();

    /// <summary>The column that was a data frame's index.</summary>
    public int? IndexColumn { get; init; }

    /// <summary>Whether it came from a table that people read, rather than from a bare array.</summary>
    public bool IsTabular { get; init; }

    /// <summary>Whether it came from a video file.</summary>
    public bool IsFilm { get; init; }

    /// <summary>How many rows of this width to read at once, so that a block stays in cache.</summary>
    public static int BlockRows(int columnCount) => Math.Max(1, BlockValues / Math.Max(columnCount, 1));

    /// <summary>Fills <paramref name="destination"/> with whole rows. Several threads may call it at once.</summary>
    public abstract void Read(int firstRow, Span<double> destination);

    /// <summary>Where a user finds this row.</summary>
    public virtual string Locate(int row) => $"row {row + 1}";

    public ColumnKind KindOf(int column) => Kinds?[column] ?? ColumnKind.Number;

    public string Describe(int column) => Describe(Names, column);

    public static string Describe(IReadOnlyList<string>? names, int column) =>
        names?[column] is { Length: > 0 } name ? $"column '{name}'" : $"column {column + 1}";

    public InputException Error(string cause) => new($"{Source}: {cause}");

    public Matrix Read(int firstRow, int count)
    {
        var block = Matrix.Uninitialised(count, ColumnCount);
        Read(firstRow, block.Values);
        return block;
    }

    public double[] Column(int column, int rowCount)
    {
        var values = new double[rowCount];
        var blockRows = Math.Min(BlockRows(ColumnCount), rowCount);
        var block = new double[blockRows * ColumnCount];
        for (var first = 0; first < rowCount; first += blockRows)
        {
            var count = Math.Min(blockRows, rowCount - first);
            Read(first, block.AsSpan(0, count * ColumnCount));
            for (var row = 0; row < count; row++)
            {
                values[first + row] = block[(row * ColumnCount) + column];
            }
        }

        return values;
    }

    /// <summary>Fills <paramref name="destination"/> with these rows, a stretch of neighbours at a time.</summary>
    public void Read(ReadOnlySpan<int> rows, Span<double> destination)
    {
        for (var done = 0; done < rows.Length; )
        {
            var direction = done + 1 < rows.Length && rows[done + 1] < rows[done] ? -1 : 1;
            var length = 1;
            while (done + length < rows.Length && rows[done + length] == rows[done] + (direction * length))
            {
                length++;
            }

            var stretch = destination.Slice(done * ColumnCount, length * ColumnCount);
            Read(Math.Min(rows[done], rows[done + length - 1]), stretch);
            if (direction < 0)
            {
                ReverseRows(stretch);
            }

            done += length;
        }
    }

    private void ReverseRows(Span<double> rows)
    {
        rows.Reverse();
        for (var start = 0; start < rows.Length; start += ColumnCount)
        {
            rows.Slice(start, ColumnCount).Reverse();
        }
    }
}
