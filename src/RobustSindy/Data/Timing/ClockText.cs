using System.Globalization;
using System.Text.RegularExpressions;

namespace RobustSindy.Data.Timing;

/// <summary>Reads times of day and lengths of time.</summary>
internal static partial class ClockText
{
    // Short enough that no sum of these can overflow.
    private const string Amount = "[0-9]{1,12}(?:[.,][0-9]{1,18})?";
    private const int LongestTime = 64;

    private static readonly Dictionary<string, decimal> UnitSeconds = new (string Names, decimal Seconds)[]
    {
        ("wk week weeks", 7 * WrittenTime.SecondsInDay),
        ("d day days", WrittenTime.SecondsInDay),
        ("h hr hrs hour hours", 3600),
        ("m min mins minute minutes", 60),
        ("s sec secs second seconds", 1),
        ("ms", 1e-3m),
        ("us µs μs", 1e-6m),
        ("ns", 1e-9m),
    }
        .SelectMany(unit => unit.Names.Split(' ').Select(name => (name, unit.Seconds)))
        .ToDictionary();

    public static WrittenTime? Parse(string cell)
    {
        if (cell.Length > LongestTime)
        {
            return null;
        }

        if (Colons().Match(cell) is { Success: true } clock)
        {
            return WithColons(clock.Groups);
        }

        var withUnits = Iso8601().Match(cell) is { Success: true } iso ? iso : WithUnits().Match(cell);
        return withUnits.Success ? Sum(withUnits.Groups, isIso: cell.Contains('P')) : null;
    }

    private static decimal Number(Capture digits) =>
        digits.Length == 0 ? 0 : decimal.Parse(digits.Value.Replace(',', '.'), CultureInfo.InvariantCulture);

    private static WrittenTime? WithColons(GroupCollection fields)
    {
        var first = Number(fields["first"]);
        var second = Number(fields["second"]);
        var third = Number(fields["third"]);
        var sign = fields["minus"].Success ? -1 : 1;
        var hasDays = fields["days"].Success;

        // The 61st second is a leap second.
        if (second >= 60 || third >= 61)
        {
            return null;
        }

        var form = hasDays || sign < 0 ? TimeForm.Duration : TimeForm.Clock;
        if (fields["half"].Success)
        {
            first = (first % 12) + (fields["half"].Value is "P" or "p" ? 12 : 0);
        }
        else if (!fields["third"].Success && !hasDays)
        {
            // Only seconds are given a fraction.
            var minutesFirst = WrittenTime.Of(form, sign * ((60 * first) + second));
            var hasFraction = fields["second"].ValueSpan.ContainsAny('.', ',');
            return hasFraction ? minutesFirst : minutesFirst with { Seconds = 60 * minutesFirst.Seconds };
        }

        // Python and pandas give the sign to the days alone, as in -1 days +23:59:59.
        var days = Number(fields["days"]) * WrittenTime.SecondsInDay;
        var rest = (3600 * first) + (60 * second) + third;
        return WrittenTime.Of(form, fields["word"].Success ? (sign * days) + rest : sign * (days + rest));
    }

    private static WrittenTime? Sum(GroupCollection fields, bool isIso)
    {
        var units = fields["unit"]
            .Captures.Select(unit => isIso ? unit.Value.ToLowerInvariant() : unit.Value)
            .ToArray();

        // Alone, m is a metre.
        if (units is [] || (units is ["m"] && !isIso) || !units.All(UnitSeconds.ContainsKey))
        {
            return null;
        }

        var seconds = fields["amount"].Captures.Zip(units, (amount, unit) => Number(amount) * UnitSeconds[unit]).Sum();
        return WrittenTime.Of(TimeForm.Duration, fields["minus"].Success ? -seconds : seconds);
    }

    [GeneratedRegex(
        "^(?<minus>-)?(?:(?<days>[0-9]{1,9})(?:(?<word> days?,? \\+?)|\\.(?=[0-9]+:[0-9]+:)))?"
            + $"(?<first>[0-9]{{1,9}}):(?:(?<second>[0-9]{{1,2}}):(?<third>{Amount})|(?<second>{Amount}))"
            + "(?: *(?<half>[AaPp])\\.?[Mm]\\.?)?$"
    )]
    private static partial Regex Colons();

    [GeneratedRegex($"^(?<minus>-)?P(?:(?<amount>{Amount})(?<unit>D))?T(?:(?<amount>{Amount})(?<unit>[HMS])){{0,3}}$")]
    private static partial Regex Iso8601();

    [GeneratedRegex($"^(?<minus>-)?(?:(?<amount>{Amount}) ?(?<unit>[a-zµμ]+) ?){{1,6}}$")]
    private static partial Regex WithUnits();
}
