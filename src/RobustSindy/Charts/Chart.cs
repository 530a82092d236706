namespace RobustSindy.Charts;

/// <summary>A surface through the data, and how well it holds them.</summary>
/// <param name="Surface">The map from the chart.</param>
/// <param name="Excess">The data's mean squared distance from it, over what noise alone would give.</param>
/// <param name="Lost">The share of the data's variance that lies off it, beyond the noise.</param>
/// <param name="Torn">
/// The share of the steps in time at which the place in the chart jumps, though the data do not.
/// </param>
/// <param name="Open">The share of the motion in the chart that does not follow from the place in it.</param>
/// <param name="Period">The length of a curve that closes into a ring, or null.</param>
internal sealed record Chart(Surface Surface, double Excess, double Lost, double Torn, double Open, double? Period)
{
    /// <summary>
    /// An excess below this may come from the error of the noise's level, or from the corners that bins cut.
    /// </summary>
    public const double NoiseMargin = 1.25;

    public int Dimension => Surface.Centres.Rows;

    public bool ReachesNoise => Excess < NoiseMargin && Torn < 0.005;

    /// <summary>It is 1 for a perfect chart, and a tear in every hundredth step doubles it.</summary>
    public double Flaw => Math.Max(Excess, 1) * (1 + (100 * Torn));

    /// <summary>
    /// Whether the data pass through the same places in different directions, so that the state also needs velocities.
    /// </summary>
    public bool ShowsOnlyPosition => Open > 0.5;
}
