namespace RobustSindy.Equations;

/// <summary>The names of the symbols after the time.</summary>
internal sealed record DriverNames(IReadOnlyList<string> Parameters, IReadOnlyList<string> Inputs)
{
    public static DriverNames None { get; } = new([], []);

    /// <summary>The earlier values of variables, as in <c>delay(x, 17.2)</c>.</summary>
    public IReadOnlyList<string> Lags { get; init; } = [];

    public IReadOnlyList<string> All => [.. Parameters, .. Inputs, .. Lags];

    /// <summary>The names with those of the maps, if there are any, in place of the parameters.</summary>
    public DriverNames Through(IReadOnlyList<ParameterMap> maps) =>
        maps.Count == 0 ? this : this with { Parameters = [.. maps.Select(map => map.Name)] };
}
