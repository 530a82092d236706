namespace RobustSindy;

/// <summary>What kind of law the equations are.</summary>
public enum DynamicsKind
{
    /// <summary>Differential equations in the present state.</summary>
    Flow,

    /// <summary>Equations that give the next row.</summary>
    Map,

    /// <summary>Differential equations that also hold earlier values.</summary>
    Delay,

    /// <summary>A drift, and random kicks whose variance may depend on the state.</summary>
    Diffusion,
}
