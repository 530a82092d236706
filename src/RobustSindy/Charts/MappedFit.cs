using RobustSindy.Coordinates;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>A field and a smooth change of coordinates, fitted to a track.</summary>
/// <param name="Filter">About the fit. Its field has every term, in the coordinates that the smooth map gives.</param>
/// <param name="ChiSquare">In the coefficients and the other unknowns, without their priors.</param>
/// <param name="Terms">The sparse form of the field with its affine map, or null where it is dense.</param>
/// <param name="Score">−2 ln likelihood of the field, with the path and the other unknowns integrated out.</param>
/// <param name="Stop">Why the fit ended.</param>
internal sealed record MappedFit(Filter Filter, Quadratic ChiSquare, AffineTerms? Terms, double Score, Stop Stop)
    : IFitted
{
    public Estimate Estimate => Filter.Estimate;

    public SmoothMap SmoothMap => (SmoothMap)Estimate.Observation;

    /// <summary>What the quadratic model expects to gain, with every term free.</summary>
    public required double Leftover { get; init; }
}
