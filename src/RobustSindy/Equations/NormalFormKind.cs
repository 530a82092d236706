namespace RobustSindy;

/// <summary>
/// A form that hidden equations are held to. Coordinates beyond the form's own follow it, and do not act on it.
/// </summary>
public enum NormalFormKind
{
    /// <summary>That of the bifurcation which the data show.</summary>
    Auto,

    /// <summary>x′ = β − x².</summary>
    Fold,

    /// <summary>x′ = βx − x².</summary>
    Transcritical,

    /// <summary>x′ = βx ∓ x³.</summary>
    Pitchfork,

    /// <summary>w′ = (β + iω + iγβ) w + (∓1 + iδ) |w|² w, in w = z1 + i z2.</summary>
    Hopf,
}
