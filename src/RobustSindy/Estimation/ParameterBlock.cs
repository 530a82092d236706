using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Unknowns that act on the equations other than as one free coefficient each, and are fitted along with those.</summary>
internal abstract record ParameterBlock(double[] Values)
{
    /// <summary>Of a normal prior about zero on each.</summary>
    public abstract double[] Precisions { get; }

    /// <summary>The estimate with these values in force. Its field holds only the free coefficients so far.</summary>
    public abstract Estimate Apply(Estimate estimate);

    /// <summary>Row unknown · equations + e is the slope of equation e in that unknown, at columns of symbols that are one for each node.</summary>
    public abstract Matrix Jacobian(Estimate estimate, Matrix symbols);
}
