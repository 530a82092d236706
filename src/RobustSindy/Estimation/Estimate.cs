using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Everything that the joint likelihood depends on.</summary>
/// <param name="Nodes">The data.</param>
/// <param name="Field">The equations.</param>
/// <param name="Readout">How the state shows in the data.</param>
/// <param name="Path">The state, one column for each node.</param>
/// <param name="Noise">The variances.</param>
internal sealed record Estimate(Nodes Nodes, Field Field, Readout Readout, Matrix Path, NoiseLevels Noise)
{
    public Matrix Symbols => Matrix.Stack([Path, Nodes.Drivers]);

    public Matrix Rates => Field.Rates(Symbols);

    public Estimate WithSlack(double slack) => this with { Noise = Noise with { Slack = slack } };

    /// <summary>The coefficients in <paramref name="slots"/>, then the readout's parameters.</summary>
    public double[] Unknowns(int[] slots) => [.. slots.Select(slot => Field.Coefficients.Values[slot]), .. Readout.Parameters];

    public Estimate WithUnknowns(int[] slots, double[] unknowns) =>
        this with { Field = Field.With(slots, unknowns), Readout = Readout.With(unknowns[slots.Length..]) };
}
