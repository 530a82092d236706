using System.Globalization;

namespace RobustSindy.Data.Sheets;

/// <summary>Finds the columns' names among the rows above a table.</summary>
internal static class Heading
{
    // So many rows show how the values go on from the first, and how much they may jump from row to row.
    private const int JudgedRows = 8;
    private const double MostJump = 3;

    // A row of so many numbers in order is no sample if each lies so many times its column's range from the rest.
    private const int FewestPlaces = 3;
    private const double Remote = 10;

    private static readonly HashSet<string> Units =
    [
        .. "- 1 % s sec ms us ns min h hr d yr years m mm cm km um nm V mV kV A mA K C degC N".Split(' '),
        .. "Pa kPa bar Hz g kg mol M mM rad deg W J a.u. au count counts units thousands".Split(' '),
    ];

    /// <summary>The last row that is about as wide as the table, and any row of units below it.</summary>
    public static Cell[][] Rows(IEnumerable<Cell[]> above, int width)
    {
        // R leaves its row names without a heading.
        var leastLength = width > 2 ? width - 1 : width;
        bool IsWide(string[] row) => row.Length >= leastLength && row.Count(cell => cell.Length > 0) * 2 >= width;
        var rows = above.Where(row => IsWide(Texts(row)) || IsUnits(Texts(row))).ToArray();
        return [.. rows.TakeLast(rows.Length > 1 && IsUnits(Texts(rows[^1])) ? 2 : 1)];
    }

    /// <summary>The names with their units, or null if no row can be the header.</summary>
    public static string[]? Among(IEnumerable<Cell[]> above, int width)
    {
        var rows = Array.ConvertAll(Rows(above, width), Texts);
        if (rows is not [var names, ..])
        {
            return null;
        }

        var units = rows.ElementAtOrDefault(1) ?? [];
        var unnamed = Enumerable.Repeat("", Math.Max(0, width - names.Length));
        return [.. unnamed.Concat(names).Select((name, column) => Joined(name, units.ElementAtOrDefault(column)))];
    }

    /// <summary>
    /// Whether the first row is 0, 1, 2, …, as pandas names columns, and is not where the values start.
    /// </summary>
    public static bool IsNumbered(IEnumerable<Cell[]> body)
    {
        var rows = body.Select(Cell.Trimmed).Where(row => row.Length > 0).Take(JudgedRows).ToArray();
        var numbers = rows[0].SkipWhile(cell => cell.IsBlank).Index();
        if (rows.Length < 2 || numbers.Any(cell => cell.Item.Text != cell.Index.ToString(CultureInfo.InvariantCulture)))
        {
            return false;
        }

        var isAboveDecimals = rows[0].Length > 1 && rows[1].All(cell => cell.Text.AsSpan().ContainsAny('.', ','));
        return rows[0][0].IsBlank || (isAboveDecimals && !GoesOnSmoothly(rows));
    }

    /// <summary>Whether the first row gives the columns' places, such as wavelengths, far from the values below.</summary>
    public static bool IsPlaces(Cell[][] body)
    {
        var places = Array.ConvertAll(Cell.Trimmed(body[0]), cell => cell.Number);
        var rows = Array.FindAll(body[1..], row => row.Length >= places.Length);
        bool IsRemote(double place, int column)
        {
            double[] values = [.. rows.Select(row => row[column].Number).Where(double.IsFinite)];
            return values.Length == 0
                || values.Min(value => Math.Abs(value - place)) > Remote * (values.Max() - values.Min());
        }

        double[] steps = [.. places.Zip(places.Skip(1), (earlier, later) => later - earlier)];
        var isInOrder = steps.All(step => step > 0) || steps.All(step => step < 0);
        return places.Length >= FewestPlaces
            && rows.Length >= JudgedRows
            && isInOrder
            && places.Select(IsRemote).All(remote => remote);
    }

    public static string[] Texts(Cell[] row) => Array.ConvertAll(Cell.Trimmed(row), cell => cell.Text);

    private static bool GoesOnSmoothly(Cell[][] rows)
    {
        double[] Steps(int column) =>
            [
                .. rows.Zip(
                    rows.Skip(1),
                    (earlier, later) =>
                        column < Math.Min(earlier.Length, later.Length)
                            ? later[column].Number - earlier[column].Number
                            : 0
                ),
            ];
        bool IsSmooth(double[] steps) => Math.Abs(steps[0]) <= MostJump * steps.Skip(1).Max(Math.Abs);
        return rows.Length > 2
            && Steps(0).All(step => step > 0)
            && Enumerable.Range(0, rows[0].Length).Select(Steps).All(IsSmooth);
    }

    private static string Joined(string name, string? unit)
    {
        // A leading apostrophe keeps a spreadsheet from running a name as a formula.
        name = name is ['\'', '=' or '+' or '-' or '@', ..] ? name[1..] : name;
        unit = unit?.Trim('(', ')', '[', ']');
        return unit is null or "" or "-" ? name : $"{name} ({unit})";
    }

    public static bool IsUnits(string[] row) => row.Count(IsUnit) * 3 > row.Length * 2;

    // Signs outside ASCII, such as µ, ° and ², only scale or raise a unit.
    private static bool IsUnit(string cell) =>
        cell is "" or "°" or ['(' or '[', .., ')' or ']']
        || cell.Split('/', '*', '·')
            .All(part => Units.Contains(string.Concat(part.Where(char.IsAscii)).TrimEnd('^', '2', '3')));
}
