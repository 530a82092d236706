namespace RobustSindy;

/// <summary>
/// How to read a file. Rows and columns are counted from 1, and a range such as <c>5:20</c> includes both ends.
/// </summary>
public sealed record ReadOptions
{
    /// <summary>The time between rows, for data without a time column.</summary>
    public double? Step { get; init; }

    /// <summary>
    /// The name or number of the time column, or an array or a file of times. By default, a column named like a time,
    /// or a rising first column.
    /// </summary>
    public string? TimeColumn { get; init; }

    /// <summary>The rows of each trajectory to keep: <c>100:500</c>, <c>100:</c> or <c>:500</c>.</summary>
    public string? Rows { get; init; }

    /// <summary>
    /// The signal columns, by name, number or range, parted by commas. By default, all columns of numbers.
    /// </summary>
    public string? Columns { get; init; }

    /// <summary>The column that says which trajectory each row of a long table belongs to.</summary>
    public string? RunColumn { get; init; }

    /// <summary>The trajectories to keep, by number or range, parted by commas and counted through all files.</summary>
    public string? Runs { get; init; }

    /// <summary>
    /// One letter for each axis of an array: t for the time, c for channels, r for runs. By default <c>tc</c>.
    /// </summary>
    public string? Layout { get; init; }

    /// <summary>
    /// The decimal mark of a text table, a point or a comma. Needed only where the file leaves it open.
    /// </summary>
    public char? DecimalMark { get; init; }

    /// <summary>Whether 01/02/2024 is the first of February. Needed only where the file leaves it open.</summary>
    public bool? DayFirst { get; init; }

    /// <summary>
    /// Whether 0:15 is hours and minutes, not minutes and seconds. Needed only where the file leaves it open.
    /// </summary>
    public bool? HoursFirst { get; init; }

    /// <summary>Whether rows that share a time are repeated measurements. Otherwise they are refused.</summary>
    public bool Replicates { get; init; }

    /// <summary>What is made of such rows where <see cref="Replicates"/> does not say.</summary>
    internal Data.RepeatedTimes RepeatedTimes { get; init; }

    /// <summary>The part of each frame to keep, as <c>LEFT,TOP,WIDTH,HEIGHT</c> in pixels.</summary>
    internal string? Crop { get; init; }

    /// <summary>
    /// The factor by which frames are scaled down. By default 1 for an array, and for a film what leaves 8,192 values
    /// or fewer.
    /// </summary>
    internal int? Shrink { get; init; }

    /// <summary>Read frames without their colours.</summary>
    internal bool Grey { get; init; }
}
