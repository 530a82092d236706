namespace RobustSindy.Estimation;

/// <summary>
/// The numbers of <see cref="NoiseFit"/>. A ratio is a variance as it seems, over what it was taken to be.
/// </summary>
internal static class NoisePolicy
{
    /// <summary>In −2 ln probability: a loss that no later step makes up, and a gain that is no chance.</summary>
    public const double ClearLoss = 40;

    /// <summary>So many levels in a row may lie that far above the best before a continuation ends.</summary>
    public const int Patience = 2;

    /// <summary>
    /// A noise's colour and size come right only as the process noise goes, so its score may dip again.
    /// </summary>
    public const int ColouredPatience = 4;

    /// <summary>A level within this factor of the least would cost a fit and tell nothing new.</summary>
    public const double NearLeast = 2;

    /// <summary>A free run that is this share of a spread from the data has lost them.</summary>
    public const double LostShare = 0.2;

    /// <summary>Process noise of this scale already moves the state by more than the equations do.</summary>
    public const double MostProcessScale = 3;

    /// <summary>Each round costs a fit, and more than these seldom gain the tolerance.</summary>
    public const int TuningRounds = 6;
    public const int ProfileRounds = 3;
    public const int OwnScaleRounds = 8;

    /// <summary>
    /// In −2 ln probability: the gains that are not worth another round, for one unknown and for several.
    /// </summary>
    public const double TuningTolerance = 1;
    public const double OwnScaleTolerance = 2;

    /// <summary>A step up to this many median ones counts towards the correlation from node to node.</summary>
    public const double UsualSteps = 1.5;

    /// <summary>These keep a correlation time above zero and finite.</summary>
    public const double LeastCorrelation = 0.01;
    public const double MostCorrelation = 0.995;

    /// <summary>The variance of the process noise at rest, as shares of that at the mean speed.</summary>
    public static IReadOnlyList<double> ProfileFloors { get; } = [0.03, 1e-3];

    /// <summary>From one level to the next: half of what the data ask for, and between a third and a tenth.</summary>
    public static double DescentFactor(double ratio) => Math.Clamp(Math.Sqrt(ratio) / 2, 0.1, 0.3);

    /// <summary>
    /// Expectation–maximisation would take the power 1/2, and crawls. This overshoots it, within bounds.
    /// </summary>
    public static double TuningFactor(double ratio) => Math.Clamp(Math.Pow(ratio, 0.75), 0.3, 3);

    /// <summary>The same for one equation's variance, which the others hold back further.</summary>
    public static double ShapeFactor(double ratio) => Math.Clamp(Math.Pow(ratio, 2.5), 0.1, 4);

    /// <summary>
    /// For the measurement noise, where the unknowns take up a share of the freedom, counted up to half.
    /// </summary>
    public static double VarianceFactor(double ratio, double spent) =>
        Math.Clamp(ratio / Math.Max(1 - spent, 0.5), 0.1, 30);
}
