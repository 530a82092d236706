using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// Unknowns that act on the equations other than as one free coefficient each, and are fitted with those.
/// </summary>
/// <remarks>
/// Blocks compose: an estimate holds any number, and each sets its own part of the field or the drivers.
/// </remarks>
internal abstract record ParameterBlock(double[] Values)
{
    /// <summary>Of a normal prior about zero on each.</summary>
    public abstract double[] Precisions { get; }

    /// <summary>The estimate with these values in force. Its field holds only the free coefficients so far.</summary>
    public abstract Estimate Apply(Estimate estimate);

    /// <summary>The drivers of the fitted runs with these values in force.</summary>
    public virtual IReadOnlyList<Forcing> Applied(IReadOnlyList<Forcing> forcings) => [.. forcings.Select(OfRecorded)];

    /// <summary>The same for any run, from its drivers as they were recorded.</summary>
    public virtual Forcing OfRecorded(Forcing recorded) => recorded;

    /// <summary>
    /// Row unknown · equations + e is ∂ equation e / ∂ unknown, at one column of symbols for each node.
    /// </summary>
    public abstract Matrix Jacobian(Estimate estimate, Matrix symbols);
}
