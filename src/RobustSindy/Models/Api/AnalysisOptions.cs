using System.Collections.ObjectModel;

namespace RobustSindy;

/// <summary>What to analyse. By default, a model is followed over the fitted range of each control parameter.</summary>
public sealed record AnalysisOptions
{
    /// <summary>
    /// Values of control parameters, inputs and named constants. Equilibria, cycles and Lyapunov exponents are sought
    /// once every parameter has one. An input is otherwise 0.
    /// </summary>
    public IReadOnlyDictionary<string, double> Setting { get; init; } = ReadOnlyDictionary<string, double>.Empty;

    /// <summary>The parameters over which to look for bifurcations, in place of those that are not set.</summary>
    public IReadOnlyDictionary<string, (double Low, double High)> Ranges { get; init; } =
        ReadOnlyDictionary<string, (double, double)>.Empty;

    /// <summary>The state from which to look for cycles and Lyapunov exponents.</summary>
    public IReadOnlyList<double>? Start { get; init; }

    /// <summary>A state near the one equilibrium to reduce to its centre manifold.</summary>
    public IReadOnlyList<double>? Near { get; init; }

    /// <summary>The order of the series of centre manifolds and normal forms, from 3 to 9.</summary>
    public int Order { get; init; } = 3;

    /// <summary>Eigenvalues whose real parts are no larger than this count as central.</summary>
    public double Slow { get; init; }
}
