namespace RobustSindy;

/// <summary>
/// The settings of the paper's noise separation. Each comment starts with the key in a configuration file.
/// </summary>
public sealed record NoiseNetworkSettings
{
    /// <summary>
    /// <c>train_network</c>: whether the network is trained at all. If not, the signal is the smooth curves that it
    /// would start from.
    /// </summary>
    public bool TrainNetwork { get; init; } = true;

    /// <summary><c>n_hidden</c>: the number of hidden layers.</summary>
    public int HiddenLayers { get; init; } = 3;

    /// <summary><c>size_hidden</c>: their width.</summary>
    public int HiddenWidth { get; init; } = 32;

    /// <summary><c>num_dt</c>: how many steps each sample is carried forward, and back.</summary>
    public int Steps { get; init; } = 10;

    /// <summary><c>method</c>: the rule of a step.</summary>
    public RungeKuttaRule Rule { get; init; }

    /// <summary>
    /// <c>weight_decay</c>: whether step j weighs 1/(1 + j), rather than a power of <see cref="Decay"/>.
    /// </summary>
    public bool LinearDecay { get; init; }

    /// <summary><c>decay_const</c>: ρ, where step j weighs ρ^j.</summary>
    public double Decay { get; init; } = 0.9;

    /// <summary><c>gamma</c>: the penalty on half the noise's sum of squares.</summary>
    public double Gamma { get; init; } = 1e-5;

    /// <summary>
    /// <c>scale_gamma</c>: whether γ is multiplied by 7,500 / (channels × samples), so that it suits any size of data,
    /// and by the number of measured values behind each one that <see cref="Reduce"/> leaves.
    /// </summary>
    public bool ScaleGamma { get; init; } = true;

    /// <summary><c>beta</c>: the penalty on half a layer's squared weights, averaged over the layers.</summary>
    public double Beta { get; init; } = 1e-8;

    /// <summary><c>maxiter</c>: the budget of L-BFGS steps.</summary>
    public int Iterations { get; init; } = 600;

    /// <summary>
    /// <c>warm_up</c>: L-BFGS steps that first fit the network to the slopes of smooth curves, which is far cheaper.
    /// </summary>
    public int WarmUpIterations { get; init; } = 1_000;

    /// <summary><c>ftol</c>: it stops when a step gains less than this share of the cost.</summary>
    public double CostTolerance { get; init; } = 1e-15;

    /// <summary>
    /// <c>least_gain</c>: it stops when 50 steps together gain less than this share. By default 0.1 in a fit, and 0
    /// where the separation is all that is asked for. The paper has no such rule.
    /// </summary>
    public double? LeastGain { get; init; }

    /// <summary><c>gtol</c>: it stops when no entry of the gradient is larger.</summary>
    public double SlopeTolerance { get; init; } = 1e-11;

    /// <summary><c>maxls</c>: the most evaluations in one line search.</summary>
    public int LineSearchSteps { get; init; } = 100;

    /// <summary>
    /// <c>reduce</c>: whether many channels are cut down to their signal's components, and dense samples to bins.
    /// </summary>
    public bool Reduce { get; init; } = true;

    internal void Check() =>
        Limits.Check(
            Limits.Whole("n_hidden", HiddenLayers, 1, 16),
            Limits.Whole("size_hidden", HiddenWidth, 1, 1024),
            Limits.Whole("num_dt", Steps, 1, 100),
            Limits.Positive("decay_const", Decay),
            Limits.NotNegative("gamma", Gamma),
            Limits.NotNegative("beta", Beta),
            Limits.Whole("maxiter", Iterations, 0),
            Limits.Whole("warm_up", WarmUpIterations, 0),
            Limits.Whole("maxls", LineSearchSteps, 1),
            Limits.NotNegative("ftol", CostTolerance),
            Limits.NotNegative("least_gain", LeastGain),
            Limits.NotNegative("gtol", SlopeTolerance),
            Limits.Known("method", Rule)
        );
}
