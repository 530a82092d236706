using System.Buffers;
using System.Globalization;
using System.Runtime.CompilerServices;
using csFastFloat;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Text;

/// <summary>A stretch of whole lines, parsed on its own so that several can be parsed at once.</summary>
internal sealed class TextBlock
{
    // A spreadsheet's rows that start with these sum up the others.
    private static readonly string[] Summaries = ["total", "sum", "mean", "average"];

    private readonly TextLayout layout;
    private readonly List<(int Row, int Line)> jumps = [];
    private double[] values;
    private (SpillFile File, long Place)? spilled;

    [MethodImpl(Simd.Hot)]
    public TextBlock(ReadOnlySpan<byte> text, TextLayout layout)
    {
        this.layout = layout;
        var width = layout.Kinds.Length;

        // A cell takes at least its separator, which bounds what a file of blank lines can claim.
        var scratch = ArrayPool<double>.Shared.Rent(
            (int)
                Math.Min(
                    (text.Count((byte)'\n') + text.Count((byte)'\r') + 1L) * width,
                    (2L * text.Length) + (2 * width)
                )
        );
        var lines = new Lines(text);
        for (var (line, expected) = (0, -1); Fault is null && lines.MoveNext(); line = lines.Passed)
        {
            LineCount = line;
            if (!Lines.IsComment(lines.Current) && ReadRow(lines.Current, scratch.AsSpan(RowCount * width, width)))
            {
                if (line != expected)
                {
                    jumps.Add((RowCount, line));
                }

                RowCount = RowCount + 1;
                expected = line + 1;
            }
        }

        LineCount = Fault is null ? lines.Passed : LineCount;

        // Pinned, or the collector would copy all the numbers as they age.
        values = GC.AllocateUninitializedArray<double>(RowCount * width, pinned: true);
        scratch.AsSpan(0, values.Length).CopyTo(values);
        ArrayPool<double>.Shared.Return(scratch);
    }

    public int RowCount { get; }

    /// <summary>The lines read: all of them, or those before the fault.</summary>
    public int LineCount { get; }

    /// <summary>What is wrong with the next line, to follow its number in a message.</summary>
    public string? Fault { get; private set; }

    /// <summary>Columns that were empty in the sample, and have values here.</summary>
    public HashSet<int> LateColumns { get; } = [];

    /// <summary>A number that stands for a label: 52 bits of its FNV-1a hash.</summary>
    public static double LabelCode(string label) =>
        label.Aggregate(14695981039346656037UL, (hash, letter) => (hash ^ letter) * 1099511628211UL) >> 12;

    /// <summary>Moves its numbers out of memory.</summary>
    public void SpillTo(SpillFile file)
    {
        spilled = (file, file.Append(values));
        values = [];
    }

    /// <summary>Fills <paramref name="destination"/> with its numbers from the one at <paramref name="first"/> on.</summary>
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
    private bool ReadRow(ReadOnlySpan<byte> line, Span<double> row)
    {
        var kinds = layout.Kinds;
        var mark = (byte)layout.Dialect.DecimalMark;
        var count = 0;
        var filled = 0;
        for (var cells = new Cells(line, layout.Dialect.Separator); cells.MoveNext() && Fault is null; count++)
        {
            var cell = cells.Current;
            filled = cell.IsEmpty ? filled : count + 1;
            if (
                count < row.Length
                && !(
                    kinds[count] == ColumnKind.Number
                    && cell is [.., >= (byte)'0' and <= (byte)'9']
                    && FastDoubleParser.TryParseDouble(cell, out var used, out row[count], NumberStyles.Float, mark)
                    && used == cell.Length
                )
            )
            {
                if (
                    count == 0
                    && kinds[0] != ColumnKind.Label
                    && Summaries.Contains(Cells.Decode(cell), StringComparer.OrdinalIgnoreCase)
                )
                {
                    return false;
                }

                row[count] = cell.IsEmpty ? double.NaN : ReadUnusual(Cells.Decode(cell), count);
            }
        }

        if (Fault is null && filled > 0 && (filled > row.Length || count < row.Length))
        {
            FinishRaggedRow(row, Math.Min(count, Math.Max(filled, row.Length)));
        }

        return Fault is null && filled > 0;
    }

    private void FinishRaggedRow(Span<double> row, int count)
    {
        if (
            count > row.Length
            || 2 * count < row.Length
            || layout.Kinds.Skip(count).Any(kind => kind != ColumnKind.Empty)
        )
        {
            Fault =
                $": it has {Listing.Count(count, "cell")}, where the table has {Listing.Count(row.Length, "column")}";
        }
        else
        {
            row[count..].Fill(double.NaN);
        }
    }

    private double ReadUnusual(string cell, int column)
    {
        var kind = layout.Kinds[column];
        var value = NumberText.IsMissing(cell)
            ? double.NaN
            : kind switch
            {
                ColumnKind.Label => LabelCode(cell),
                ColumnKind.Clock => DateText.Clock(cell),
                ColumnKind.Date => (DateText.Date(cell, layout.DayFirst) - layout.Origin)?.TotalSeconds,
                ColumnKind.Empty => NumberText.Parse(cell, layout.Dialect.DecimalMark) ?? double.NaN,
                _ => NumberText.Parse(cell, layout.Dialect.DecimalMark),
            };
        if (value is null)
        {
            var name = layout.Names?[column] is { Length: > 0 } known ? $"'{known}'" : $"{column + 1}";
            Fault =
                $", column {name}: '{Listing.Excerpt(cell)}' is not a {(kind == ColumnKind.Number ? "number" : "time")}";
        }
        else if (kind == ColumnKind.Empty && !double.IsNaN(value.Value))
        {
            LateColumns.Add(column);
        }

        return value ?? double.NaN;
    }
}
