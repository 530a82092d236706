using System.Buffers;
using System.Runtime.CompilerServices;
using RobustSindy.Data.Timing;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Sheets;

/// <summary>Something about one line of a block, which is counted from 0.</summary>
internal sealed record LineRemark(int Line, string Text);

/// <summary>A stretch of a table's rows, read on its own so that several can be read at once.</summary>
/// <remarks>
/// A reader puts each row's plain numbers straight into <see cref="Row"/>, hands over every other cell with
/// <see cref="Set"/>, and then ends the row.
/// </remarks>
internal sealed class SheetBlock
{
    // A spreadsheet's rows that start with these sum up the others.
    private static readonly string[] Summaries = ["total", "sum", "mean", "average"];

    private readonly SheetLayout layout;
    private readonly int width;
    private readonly List<(int Column, Cell Cell)> unusual = [];
    private readonly List<(int Row, int Line)> jumps = [];
    private int expectedLine = -1;
    private double[] values;
    private (SpillFile File, long Place)? spilled;

    /// <param name="layout">The table's.</param>
    /// <param name="capacity">The most cells that its rows can have, with one row to spare.</param>
    public SheetBlock(SheetLayout layout, int capacity)
    {
        this.layout = layout;
        width = layout.Kinds.Length;
        values = ArrayPool<double>.Shared.Rent(capacity);
        Times = Enumerable
            .Range(0, width)
            .Where(column => layout.Kinds[column] is ColumnKind.Date or ColumnKind.Clock)
            .Select(column => (column, new List<WrittenTime>()))
            .ToArray();
    }

    /// <summary>The row that is being read.</summary>
    public Span<double> Row => values.AsSpan(RowCount * width, width);

    public int RowCount { get; private set; }

    /// <summary>The rows up to the last that is a sample for certain, and not an empty row or a note.</summary>
    public int SampleCount { get; private set; }

    public int LineCount { get; private set; }

    /// <summary>What is wrong with a line, to follow its number in a message.</summary>
    public LineRemark? Fault { get; private set; }

    /// <summary>The first text after the last sample.</summary>
    public LineRemark? Footnote { get; private set; }

    /// <summary>What is wrong with the text after the last sample, should more samples follow.</summary>
    public LineRemark? FootnoteFault { get; private set; }

    public List<LineRemark> SummaryRows { get; } = [];

    /// <summary>
    /// Rows that a column of labels calls a total or a mean. Only the whole table shows if they are samples.
    /// </summary>
    public List<(int Row, string Label)> LabelledSummaries { get; } = [];

    /// <summary>
    /// The columns of dates and clocks, which are kept apart until the whole file says how to read them.
    /// </summary>
    public (int Column, List<WrittenTime> Rows)[] Times { get; }

    public Labels Labels { get; } = new();

    /// <summary>How many cells of each column lay beyond a limit of detection.</summary>
    public Dictionary<int, int> Censored { get; } = [];

    /// <summary>How many cells of each kind have turned up in the columns that were empty in the sample.</summary>
    public Dictionary<(int Column, ColumnKind Kind), int> Late { get; } = [];

    [MethodImpl(Simd.Hot)]
    public void Set(int column, in Cell cell)
    {
        if (column < width)
        {
            Row[column] = double.NaN;
        }

        if (!cell.IsBlank)
        {
            unusual.Add((column, cell));
        }
    }

    [MethodImpl(Simd.Hot)]
    public void EndRow(int line, int cellCount)
    {
        if (unusual.Count == 0 && cellCount == width && !double.IsNaN(Row[0]))
        {
            AddSample(line);
            return;
        }

        EndUnusualRow(line, cellCount);
        unusual.Clear();
    }

    public void Close(int lineCount)
    {
        // Pinned, or the collector would copy all the numbers as they age.
        var scratch = values;
        values = GC.AllocateUninitializedArray<double>(RowCount * width, pinned: true);
        scratch.AsSpan(0, values.Length).CopyTo(values);
        ArrayPool<double>.Shared.Return(scratch);
        LineCount = lineCount;
    }

    /// <summary>Moves its numbers out of memory.</summary>
    public void SpillTo(SpillFile file)
    {
        spilled = (file, file.Append(values));
        values = [];
    }

    /// <summary>
    /// Fills <paramref name="destination"/> with its numbers from the one at <paramref name="first"/> on.
    /// </summary>
    public void Read(int first, Span<double> destination)
    {
        if (spilled is var (file, place))
        {
            file.Read(place + first, destination);
        }
        else
        {
            values.AsSpan(first, destination.Length).CopyTo(destination);
        }
    }

    /// <summary>The row's line, counted from 0 at the block's start.</summary>
    public int LineOf(int row) =>
        jumps.FindLast(jump => jump.Row <= row) is var (first, line) ? line + row - first : row;

    [MethodImpl(Simd.Hot)]
    private void EndUnusualRow(int line, int cellCount)
    {
        Row[Math.Min(cellCount, width)..].Fill(double.NaN);
        var plainCount = 0;
        foreach (var value in Row)
        {
            plainCount += double.IsNaN(value) ? 0 : 1;
        }

        if (plainCount == 0 && unusual.Count == 0)
        {
            if (layout.KeepsBlankLines || (cellCount > 1 && 2 * cellCount >= width))
            {
                AddRow(line);
            }

            return;
        }

        var summary = unusual is [(0, var first), ..] && IsSummary(first) ? first.Text : null;
        if (summary is not null && layout.Kinds[0] != ColumnKind.Label)
        {
            SummaryRows.Add(new(line, summary));
        }
        else if ((StrayCell() ?? Raggedness(cellCount)) is not { } fault)
        {
            if (summary is not null)
            {
                LabelledSummaries.Add((RowCount, summary));
            }

            AddUnusualRow(line, plainCount);
        }
        else if (IsText(plainCount))
        {
            Footnote ??= new(line, unusual[0].Cell.Text);
            FootnoteFault ??= new(line, fault);
        }
        else
        {
            Fault = FootnoteFault ?? new(line, fault);
        }
    }

    private static bool IsSummary(in Cell first) =>
        first.Kind == ColumnKind.Label && Summaries.Contains(first.Text, StringComparer.OrdinalIgnoreCase);

    private bool Fits(int column, in Cell cell) =>
        column < width
        && (
            cell.Kind == ColumnKind.Empty
            || cell.Kind == layout.Kinds[column]
            || layout.Kinds[column] is ColumnKind.Label or ColumnKind.Empty
        );

    [MethodImpl(Simd.Hot)]
    private string? StrayCell()
    {
        foreach (var (column, cell) in unusual)
        {
            if (column < width && !Fits(column, cell))
            {
                var wanted = layout.Kinds[column] == ColumnKind.Number ? "number" : "time";
                return $", {layout.Describe(column)}: '{Listing.Excerpt(cell.Text)}' is not a {wanted}";
            }
        }

        return null;
    }

    // A row may stop short of columns that are empty anyway, or go on with empty cells.
    private string? Raggedness(int cellCount)
    {
        var isLong = unusual.Count > 0 && unusual[^1].Column >= width;
        var isShort =
            cellCount < width
            && (2 * cellCount < width || layout.Kinds.Skip(cellCount).Any(kind => kind != ColumnKind.Empty));
        var count = isLong ? unusual[^1].Column + 1 : cellCount;
        return isLong || isShort
            ? $": it has {Listing.Count(count, "cell")}, where the table has {Listing.Count(width, "column")}"
            : null;
    }

    // Words in place of the first value, or more words than values. A mistyped number such as 1..5 is no word.
    private bool IsText(int plainCount)
    {
        static bool IsWords(Cell cell) =>
            cell.Kind == ColumnKind.Label && cell.Text.Count(char.IsDigit) <= cell.Text.Count(char.IsLetter) * 2;
        var words = unusual.Count(entry =>
            IsWords(entry.Cell) && layout.Kinds.ElementAtOrDefault(entry.Column) != ColumnKind.Label
        );
        var valueCount = plainCount + unusual.Count(entry => entry.Cell.IsValue);
        var opensWithWords = unusual is [(0, var first), ..] && IsWords(first);
        var opensLikeSample = layout.Kinds[0] == ColumnKind.Label && valueCount > 0;
        return (opensWithWords && !opensLikeSample)
            || (words > valueCount && !(valueCount > 0 && unusual.Count + plainCount == width));
    }

    [MethodImpl(Simd.Hot)]
    private void AddUnusualRow(int line, int plainCount)
    {
        var isOnlyLabels = plainCount == 0;
        foreach (var (column, cell) in unusual)
        {
            var kind = layout.Kinds[column];
            var isLabel = kind == ColumnKind.Label && cell.Kind != ColumnKind.Empty;
            Row[column] = isLabel ? Labels.Add(cell.Text) : cell.Number;
            isOnlyLabels &= isLabel || cell.Kind == ColumnKind.Label;
            if (cell.IsCensored)
            {
                Censored[column] = Censored.GetValueOrDefault(column) + 1;
            }
            else if (kind == ColumnKind.Empty && cell.Kind != ColumnKind.Empty)
            {
                Late[(column, cell.Kind)] = Late.GetValueOrDefault((column, cell.Kind)) + 1;
            }
        }

        if (isOnlyLabels)
        {
            Footnote ??= new(line, unusual[0].Cell.Text);
            AddRow(line);
        }
        else
        {
            AddSample(line);
        }
    }

    private void AddSample(int line)
    {
        AddRow(line);
        SampleCount = RowCount;
        Fault = FootnoteFault;
        Footnote = null;
    }

    [MethodImpl(Simd.Hot)]
    private void AddRow(int line)
    {
        if (line != expectedLine)
        {
            jumps.Add((RowCount, line));
        }

        foreach (var (_, rows) in Times)
        {
            rows.Add(default);
        }

        for (var index = 0; index < unusual.Count && Times.Length > 0; index++)
        {
            foreach (var (column, rows) in Times)
            {
                rows[^1] = column == unusual[index].Column ? unusual[index].Cell.Time : rows[^1];
            }
        }

        RowCount++;
        expectedLine = line + 1;
    }
}
