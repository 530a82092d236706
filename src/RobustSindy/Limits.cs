namespace RobustSindy;

/// <summary>Checks of settings. Each gives what is wrong, or null.</summary>
internal static class Limits
{
    public const int FewestRows = 10;
    public const int MostCoordinates = 12;

    public static void Check(params string?[] faults)
    {
        if (faults.FirstOrDefault(fault => fault is not null) is { } first)
        {
            throw new InputException(first);
        }
    }

    public static string? Whole(string name, int? value, int least, int most = int.MaxValue) =>
        value < least || value > most
            ? $"{name} must be {(most == int.MaxValue ? $"{least} or more" : $"from {least} to {most}")}, not {value}"
            : null;

    public static string? Positive(string name, double value) =>
        value > 0 && double.IsFinite(value) ? null : $"{name} must be a positive number, not {value}";

    public static string? NotNegative(string name, double? value) =>
        value is null || (value >= 0 && double.IsFinite(value.Value))
            ? null
            : $"{name} must be zero or a positive number, not {value}";

    public static string? Known<T>(string name, T value)
        where T : struct, Enum => Enum.IsDefined(value) ? null : $"{name} has the unknown value {value}";
}
