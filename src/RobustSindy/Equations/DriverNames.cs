namespace RobustSindy.Equations;

/// <summary>The names of the symbols after the time.</summary>
internal sealed record DriverNames(IReadOnlyList<string> Parameters, IReadOnlyList<string> Inputs)
{
    public static DriverNames None { get; } = new([], []);

    public IReadOnlyList<string> All => [.. Parameters, .. Inputs];
}
