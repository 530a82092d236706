using RobustSindy.Numerics;

namespace RobustSindy.Data;

internal enum ColumnKind
{
    Number,

    /// <summary>Dates, as seconds from the first.</summary>
    Date,

    /// <summary>Times of day, as seconds from midnight.</summary>
    Clock,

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

    /// <summary>What the reader took for granted.</summary>
    public string? Note { get; init; }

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

    public string Describe(int column) =>
        Names?[column] is { Length: > 0 } name ? $"column '{name}'" : $"column {column + 1}";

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
        for (var first = 0; first < rowCount; first += BlockRows(ColumnCount))
        {
            Read(first, Math.Min(BlockRows(ColumnCount), rowCount - first)).Column(column).CopyTo(values, first);
        }

        return values;
    }
}
