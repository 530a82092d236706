namespace RobustSindy.Data.Timing;

/// <summary>The unit in which a binary file counts time: so many ticks make so many seconds.</summary>
internal readonly record struct TickUnit(double Ticks, double Seconds = 1)
{
    /// <summary>In place of a missing time, as NumPy has it.</summary>
    public const long Missing = long.MinValue;

    /// <summary>
    /// The unit that NumPy calls by this name, or null. A year is the mean of the Gregorian calendar.
    /// </summary>
    public static TickUnit? Named(string name) =>
        name switch
        {
            "Y" => new(1, 365.2425 * WrittenTime.SecondsInDay),
            "M" => new(12, 365.2425 * WrittenTime.SecondsInDay),
            "W" => new(1, 7 * WrittenTime.SecondsInDay),
            "D" => new(1, WrittenTime.SecondsInDay),
            "h" => new(1, 3600),
            "m" => new(1, 60),
            "s" => new(1),
            "ms" => new(1e3),
            "us" => new(1e6),
            "ns" => new(1e9),
            "ps" => new(1e12),
            "fs" => new(1e15),
            "as" => new(1e18),
            _ => null,
        };

    /// <summary>Dates count from the first, which is subtracted while the ticks are still whole and exact.</summary>
    public double[] ToSeconds(long[] ticks, ColumnKind kind)
    {
        var unit = this;
        Int128 origin = kind == ColumnKind.Date ? ticks.FirstOrDefault(tick => tick != Missing) : 0;
        return Array.ConvertAll(
            ticks,
            tick => tick == Missing ? double.NaN : (double)(tick - origin) * unit.Seconds / unit.Ticks
        );
    }
}
