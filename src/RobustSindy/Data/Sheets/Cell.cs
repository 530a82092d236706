using System.Globalization;
using RobustSindy.Data.Text;
using RobustSindy.Data.Timing;

namespace RobustSindy.Data.Sheets;

/// <summary>One cell of a text table or of a workbook's sheet. A missing value is of the kind Empty.</summary>
internal readonly struct Cell
{
    private readonly string? text;

    private Cell(ColumnKind kind, string? text)
    {
        Kind = kind;
        this.text = text;
    }

    public static Cell Blank { get; } = new(ColumnKind.Empty, "");

    /// <summary>Durations count as clocks here, since a column may turn from one into the other after a day.</summary>
    public ColumnKind Kind { get; }

    public double Number { get; private init; } = double.NaN;

    public WrittenTime Time { get; private init; }

    /// <summary>Whether it is missing because it lay beyond a limit of detection.</summary>
    public bool IsCensored { get; private init; }

    public bool IsBlank => text is "";

    public bool IsValue => Kind is not (ColumnKind.Empty or ColumnKind.Label);

    /// <summary>The cell as a name, a label or a part of a message.</summary>
    public string Text =>
        text ?? (Kind == ColumnKind.Number ? Number.ToString(CultureInfo.InvariantCulture) : $"{Time}");

    public static Cell Of(double number) => new(ColumnKind.Number, null) { Number = number };

    public static Cell Of(WrittenTime time, string? text = null) =>
        new(time.Form == TimeForm.Date ? ColumnKind.Date : ColumnKind.Clock, text) { Time = time };

    /// <param name="text">Without blanks or quotes around it.</param>
    /// <param name="decimalMark">A point or a comma.</param>
    /// <param name="column">What its column holds, where that is known.</param>
    public static Cell Of(string text, char decimalMark, ColumnKind column = ColumnKind.Empty)
    {
        if (NumberText.IsMissing(text))
        {
            return new(ColumnKind.Empty, text);
        }

        if (column == ColumnKind.Label)
        {
            return new(ColumnKind.Label, text);
        }

        if (column == ColumnKind.Date && DateText.Parse(text) is { } date)
        {
            return Of(date, text);
        }

        if (NumberText.Parse(text, decimalMark) is { } number)
        {
            return new(ColumnKind.Number, text) { Number = number };
        }

        if (NumberText.IsCensored(text))
        {
            return new(ColumnKind.Empty, text) { IsCensored = true };
        }

        return (ClockText.Parse(text) ?? DateText.Parse(text)) is { } time
            ? Of(time, text)
            : new(ColumnKind.Label, text);
    }

    /// <summary>The row without the blank cells at its end.</summary>
    public static Cell[] Trimmed(Cell[] row) => row[..(Array.FindLastIndex(row, cell => !cell.IsBlank) + 1)];
}
