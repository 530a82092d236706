namespace RobustSindy;

/// <summary>The function between the layers of a network.</summary>
public enum Activation
{
    /// <summary>None. An autoencoder then has no hidden layers either.</summary>
    Linear,

    /// <summary>1 / (1 + e⁻ˣ).</summary>
    Sigmoid,

    /// <summary>max(x, 0).</summary>
    Relu,

    /// <summary>x above zero, and eˣ − 1 below.</summary>
    Elu,

    /// <summary>The hyperbolic tangent.</summary>
    Tanh,
}
