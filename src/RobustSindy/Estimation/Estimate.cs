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
    public IReadOnlyList<Tuning> Tunings { get; private init; } = [];

    /// <summary>Of the prior on the unknowns after the coefficients.</summary>
    public double[] OtherPrecisions => [.. Tunings.SelectMany(tuning => tuning.Precisions), .. Readout.Precisions];

    public Matrix Symbols => Matrix.Stack([Path, Nodes.Drivers]);

    public Matrix Rates => Field.Rates(Symbols);

    public Estimate WithSlack(double slack) => this with { Noise = Noise with { Slack = slack } };

    /// <summary>The coefficients in <paramref name="slots"/>, then the tunings' values, then the readout's parameters.</summary>
    public double[] Unknowns(int[] slots) => [.. slots.Select(slot => Field.Coefficients.Values[slot]), .. Tunings.SelectMany(tuning => tuning.Values), .. Readout.Parameters];

    public Estimate WithUnknowns(int[] slots, double[] unknowns)
    {
        var used = slots.Length;
        Tuning[] tunings = [.. Tunings.Select(tuning => tuning with { Values = unknowns[used..(used += tuning.Values.Length)] })];
        return (this with { Field = Field.With(slots, unknowns), Readout = Readout.With(unknowns[used..]) }).Tuned(tunings);
    }

    /// <summary>The estimate with these tunings in force.</summary>
    public Estimate Tuned(IReadOnlyList<Tuning> tunings) => tunings.Aggregate(this with { Tunings = tunings }, (estimate, tuning) => tuning.Apply(estimate));
}
