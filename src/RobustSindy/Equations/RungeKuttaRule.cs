namespace RobustSindy;

/// <summary>An explicit Runge–Kutta method of the noise network.</summary>
public enum RungeKuttaRule
{
    /// <summary>Kutta's 3/8 rule, of fourth order.</summary>
    ThreeEighths,

    /// <summary>The classical rule of fourth order.</summary>
    Classical,

    /// <summary>The midpoint rule, of second order.</summary>
    Midpoint,

    /// <summary>Euler's rule.</summary>
    Euler,
}
