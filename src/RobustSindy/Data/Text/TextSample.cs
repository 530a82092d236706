using RobustSindy.Data.Sheets;

namespace RobustSindy.Data.Text;

/// <summary>What the start of a text table says of the whole.</summary>
/// <param name="Dialect">The separator and the decimal mark.</param>
/// <param name="Layout">The header, and what each column holds.</param>
/// <param name="BodyStart">The character at which the rows begin.</param>
/// <param name="LinesBefore">The number of lines before that.</param>
internal sealed record TextSample(Dialect Dialect, SheetLayout Layout, int BodyStart, int LinesBefore)
{
    // A comment with longer words than this is a sentence, not a header.
    private const int LongestCommentedName = 24;

    // One or two may be left over from a fixed-width export. More are a sign of binary data.
    private const int MostNulls = 2;
    private const int SniffedLength = 1024;

    public static TextSample Of(ReadOnlySpan<char> start, ReadOptions options, string source)
    {
        if (start[..Math.Min(start.Length, SniffedLength)].Count('\0') > MostNulls)
        {
            throw new InputException(
                $"{source}: it is not a text table, nor of another format that can be read; "
                    + "text must be in UTF-8 or start with a byte order mark"
            );
        }

        var all = FirstLines(start);
        var lines = all.FindAll(line => !Lines.IsComment(line.Text));
        if (!lines.Exists(line => Dialect.HasDigit(line.Text)))
        {
            throw new InputException(
                $"{source}: {(start.IsWhiteSpace() ? "the file is empty" : "it holds no numbers")}"
            );
        }

        string[] filled = [.. lines.Select(line => line.Text).Where(text => !string.IsNullOrWhiteSpace(text))];
        var dialect = Dialect.Detect(filled, options, source);
        string[]? CommentAbove(int row, int width) =>
            all.FindLast(line => line.Start < lines[row].Start && Lines.IsComment(line.Text)) is { } comment
                ? CommentedHeader(comment.Text, dialect, width)
                : null;
        var quotedHeader = IsQuotedApart(filled, dialect) ? filled[0] : null;
        Cell[] Row(Line line) =>
            line.Text == quotedHeader
                ? Array.ConvertAll(dialect.Parse(line.Text), cell => Cell.Of(cell.Text, '.', ColumnKind.Label))
                : dialect.Parse(line.Text);
        var layout = SheetLayout.Detect(lines.Select(Row), source, CommentAbove);
        var first = lines[layout.FirstRow];
        return new(dialect, layout, first.Start, first.LinesBefore);
    }

    // R and Python quote the names and leave the values bare, which tells names such as "400" from numbers.
    private static bool IsQuotedApart(string[] lines, Dialect dialect) =>
        lines is [var first, _, ..]
        && first.StartsWith('"')
        && first.TrimEnd().EndsWith('"')
        && dialect
            .Parse(first)
            .All(cell => cell.IsBlank || (cell.Kind == ColumnKind.Number && !cell.Text.Contains(',')))
        && !lines.Skip(1).Any(line => line.TrimEnd().EndsWith('"'));

    private static List<Line> FirstLines(ReadOnlySpan<char> start)
    {
        var sample = new List<Line>();
        var withDigits = 0;
        var lines = new Lines(start);
        while (withDigits < SheetLayout.SampleRows)
        {
            var position = lines.Position;
            var passed = lines.Passed;
            if (!lines.MoveNext())
            {
                break;
            }

            sample.Add(new(lines.Current.ToString(), position, passed));
            withDigits += !Lines.IsComment(lines.Current) && Dialect.HasDigit(sample[^1].Text) ? 1 : 0;
        }

        return sample;
    }

    // numpy.savetxt writes its header as a comment.
    private static string[]? CommentedHeader(string comment, Dialect dialect, int width)
    {
        var text = comment.AsSpan().TrimStart("#%/ \t");
        var otherSeparator = dialect.Separator == ' ' ? ',' : ' ';
        var separator = Cells.FilledCount(text, dialect.Separator) == width ? dialect.Separator : otherSeparator;
        var names = Cells.Split(text, separator, width);
        var areNames =
            Cells.FilledCount(text, separator) == width
            && names.All(name =>
                name.Length is > 0 and <= LongestCommentedName && NumberText.Parse(name, dialect.DecimalMark) is null
            )
            && !names.Any(name => Cell.Of(name, dialect.DecimalMark).Kind == ColumnKind.Date);

        // As many words as columns may be chance, unless they are parted as the rows are or begin with a time.
        var isHeader =
            areNames
            && (
                dialect.Separator == ' '
                || width == 1
                || text.Contains(dialect.Separator)
                || TimeColumn.IsNamedLikeTime(names[0])
            );
        return isHeader ? names : null;
    }

    private sealed record Line(string Text, int Start, int LinesBefore);
}
