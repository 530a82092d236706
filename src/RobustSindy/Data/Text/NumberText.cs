using System.Globalization;
using System.Runtime.CompilerServices;
using csFastFloat;

namespace RobustSindy.Data.Text;

/// <summary>Reads a number in the ways that people and spreadsheets write one.</summary>
internal static class NumberText
{
    private static readonly string[] SpreadsheetErrors = "#N/A #DIV/0! #VALUE! #NUM! #REF! #NAME? #NULL!".Split(' ');

    private static readonly HashSet<string> MissingMarks = new(
        [
            "",
            .. "nan -nan nat na n/a n.a. #na <na> null none nil missing - -- – — . ?".Split(' '),
            .. SpreadsheetErrors,
        ],
        StringComparer.OrdinalIgnoreCase
    );

    // What laboratories write for a value beyond a limit of detection or of quantification.
    private static readonly HashSet<string> LimitMarks = new(
        "lod loq lloq uloq dl mdl bdl blq bql bloq blod nd n.d. n.d".Split(' '),
        StringComparer.OrdinalIgnoreCase
    );

    // Spaces of every width, the Swiss apostrophe, and the mark for a space that was not saved as UTF-8.
    private static readonly char[] Spacers = [' ', '\u00A0', '\u202F', '\u2009', '\'', '\uFFFD'];

    public static bool IsMissing(string cell) => MissingMarks.Contains(cell);

    /// <summary>Whether the cell only bounds its value, as <c>&lt;LOD</c> and <c>&lt;0.5</c> do.</summary>
    public static bool IsCensored(string cell)
    {
        var limit = cell is ['<' or '>' or '≤' or '≥', .. var rest] ? rest.TrimStart('=', ' ') : null;
        return LimitMarks.Contains(limit ?? cell)
            || (limit is not null && (Parse(limit, '.') ?? Parse(limit, ',')) is not null);
    }

    public static bool StartsWithError(ReadOnlySpan<char> line)
    {
        foreach (var error in SpreadsheetErrors)
        {
            if (line.StartsWith(error))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The mark under which more of the cells are numbers.</summary>
    /// <param name="cells">A table's, as text.</param>
    /// <param name="source">What messages call the table.</param>
    /// <param name="commaIsUsual">Settles the case in which every number reads under both marks, as 1,234 does.</param>
    public static char DecimalMark(IEnumerable<string> cells, string source, bool commaIsUsual = false)
    {
        var points = 0;
        var commas = 0;
        string? open = null;
        foreach (var cell in cells.Where(cell => cell.AsSpan().ContainsAny('.', ',')))
        {
            var withPoint = Parse(cell, '.') is not null;
            var withComma = Parse(cell, ',') is not null;
            points += withPoint && !withComma ? 1 : 0;
            commas += withComma && !withPoint ? 1 : 0;
            open ??= withPoint && cell.Contains(',') ? cell : null;
        }

        if (points + commas > 0 || open is null)
        {
            return commas > points ? ',' : '.';
        }

        return commaIsUsual
            ? ','
            : throw new InputException(
                $"{source}: the comma in '{open}' may mark decimals or thousands; "
                    + "give --decimal comma or --decimal point"
            );
    }

    /// <summary>Reads a number as a program writes it, which is nearly every cell.</summary>
    [MethodImpl(Numerics.Simd.Inline)]
    public static bool TryParsePlain(ReadOnlySpan<char> cell, char decimalMark, out double value)
    {
        value = double.NaN;
        return cell is [.., >= '0' and <= '9']
            && FastDoubleParser.TryParseDouble(cell, out var used, out value, NumberStyles.Float, decimalMark)
            && used == cell.Length;
    }

    /// <summary>East Asian keyboards type ASCII at full width.</summary>
    public static string Narrowed(string text) =>
        text.AsSpan().ContainsAnyInRange('！', '～')
            ? string.Concat(text.Select(letter => letter is >= '！' and <= '～' ? (char)(letter - '！' + '!') : letter))
            : text;

    /// <summary>The number, or null. The other one of point and comma may group thousands.</summary>
    public static double? Parse(string cell, char decimalMark)
    {
        if (TryParsePlain(cell, decimalMark, out var plainValue))
        {
            return plainValue;
        }

        var text = Narrowed(cell).Replace('−', '-').Replace('–', '-');
        text = text switch
        {
            ['(', .. var inside, ')'] => "-" + inside,
            [>= '0' and <= '9', .., '-'] => "-" + text[..^1],
            _ => text,
        };
        if (text.TrimStart('+', '-').ToUpperInvariant() is "INF" or "INFINITY" or "∞")
        {
            return text[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity;
        }

        var parts = text.Split(decimalMark, 2);
        var groups = parts[0].Split([decimalMark == '.' ? ',' : '.', .. Spacers]);
        if (
            groups.Length > 1
            && (
                groups[0].TrimStart('+', '-') is not { Length: >= 1 and <= 3 } or ['0', ..]
                || groups.Skip(1).Any(group => group.Length != 3)
            )
        )
        {
            return null;
        }

        // Fortran writes its exponents with a D.
        var plain = (string.Concat(groups) + (parts.Length > 1 ? "." + parts[1] : ""))
            .Replace('D', 'e')
            .Replace('d', 'e');
        return
            plain.Any(char.IsAsciiDigit)
            && double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            ? value
            : null;
    }
}
