namespace RobustSindy;

/// <summary>How to read arrays as fields on a grid.</summary>
public sealed record FieldReadOptions
{
    /// <summary>
    /// For each axis of space, the step between its cells as a number, or the name of an array or a file of coordinates.
    /// </summary>
    public IReadOnlyList<string> Space { get; init; } = [];

    /// <summary>The fields' names. By default they are those of their arrays, or u, v and w.</summary>
    public IReadOnlyList<string> Fields { get; init; } = [];

    /// <summary>The fields that drive the others, such as a measured velocity, and get no equation.</summary>
    public IReadOnlyList<string> Inputs { get; init; } = [];

    /// <summary>The time between frames.</summary>
    public double? Step { get; init; }

    /// <summary>The name of an array, a column or a file of times.</summary>
    public string? Times { get; init; }

    /// <summary>A letter for each axis of the array: t, x, y, z, c for the fields and r for runs. By default txyzc.</summary>
    public string? Layout { get; init; }

    /// <summary>The frames of each run to keep, as FIRST:LAST, counted from 1.</summary>
    public string? Rows { get; init; }
}
