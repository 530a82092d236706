namespace RobustSindy;

/// <summary>What is known of the equations beforehand, as text. It is parsed, and never run.</summary>
/// <remarks>
/// Formulas name the channels as equations spell them, <c>dx</c> for the velocity of <c>x</c>, <c>t</c>, the parameters
/// and the inputs. Any other name is an unknown constant, which is fitted with no starting guess.
/// </remarks>
public sealed record Knowledge
{
    /// <summary>More candidate terms, such as <c>x*y/(K+x)</c>. An entry may hold several, parted by commas.</summary>
    public IReadOnlyList<string> Terms { get; init; } = [];

    /// <summary>
    /// Lines such as <c>x' = r*x - a*x*y</c>. One that ends in <c>+ ...</c> is completed from the library, as is a
    /// variable with no line. Lines may be implicit, as <c>x'' + m*cos(x - y)*y'' = -k*sin(x)</c> is.
    /// </summary>
    public string? Equations { get; init; }

    /// <summary>
    /// Terms that an equation must have, as <c>y: x, x*z</c>. Without the variable, every equation must.
    /// </summary>
    public IReadOnlyList<string> Required { get; init; } = [];

    /// <summary>Terms that an equation must not have, written in the same way.</summary>
    public IReadOnlyList<string> Forbidden { get; init; } = [];

    /// <summary>Relations of the constants, such as <c>K &gt; 0</c> or <c>a = -b</c>.</summary>
    public IReadOnlyList<string> Constraints { get; init; } = [];

    /// <summary>Weighted sums of the variables that stay constant, such as <c>S + I + R</c>.</summary>
    public IReadOnlyList<string> Conserved { get; init; } = [];

    /// <summary>
    /// Names that are constants, although they nearly match a column. An entry may hold several, parted by commas.
    /// </summary>
    public IReadOnlyList<string> Constants { get; init; } = [];

    /// <summary>What columns measure, as <c>level = blood/V</c>. A typed variable that is no column is hidden.</summary>
    public IReadOnlyList<string> Observed { get; init; } = [];

    /// <summary>States at each run's first time, as <c>gut = Dose</c>. The others are fitted for each run.</summary>
    public IReadOnlyList<string> Initial { get; init; } = [];

    /// <summary>Doses and resets, as <c>gut += 100 at 12, 24</c> or <c>x = 0 at 5</c>.</summary>
    public IReadOnlyList<string> Events { get; init; } = [];

    /// <summary>Constants that differ between runs. An entry may hold several, parted by commas.</summary>
    public IReadOnlyList<string> PerRun { get; init; } = [];

    /// <summary>Formulas of the constants that are reported with their intervals, as <c>R0 = b/g</c>.</summary>
    public IReadOnlyList<string> Derived { get; init; } = [];

    /// <summary>
    /// <c>normal</c>, <c>proportional</c> or <c>counts</c>, for all columns or as <c>COLUMN: kind</c>. In place of the
    /// kind may stand a column of standard errors. The evidence decides for the other columns.
    /// </summary>
    public IReadOnlyList<string> Noise { get; init; } = [];

    internal IEnumerable<string> Texts =>
        [
            .. Equations is null ? [] : new[] { Equations },
            .. Terms,
            .. Required,
            .. Forbidden,
            .. Constraints,
            .. Conserved,
            .. Observed,
            .. Initial,
            .. Events,
            .. PerRun,
            .. Derived,
        ];

    internal bool IsEmpty => !Texts.Any();

    internal bool DescribesExperiment =>
        Observed.Count + Initial.Count + Events.Count + PerRun.Count + Derived.Count > 0;
}
