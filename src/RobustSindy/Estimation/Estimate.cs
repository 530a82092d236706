using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Everything that the joint likelihood depends on.</summary>
/// <param name="Nodes">The data.</param>
/// <param name="Field">The equations.</param>
/// <param name="Observation">How the state shows in the data.</param>
/// <param name="Path">The state, one column for each node.</param>
/// <param name="Noise">The variances.</param>
internal sealed record Estimate(Nodes Nodes, Field Field, Observation Observation, Matrix Path, NoiseLevels Noise)
{
    public IReadOnlyList<ParameterBlock> Blocks { get; init; } = [];

    /// <summary>Of the prior on the unknowns after the coefficients.</summary>
    public double[] OtherPrecisions => [.. Blocks.SelectMany(block => block.Precisions), .. Observation.Precisions];

    public Matrix Symbols => Matrix.Stack([Path, Nodes.Drivers]);

    public Matrix Derivatives => Field.Derivatives(Symbols);

    public Estimate WithProcessScale(double processScale) =>
        this with
        {
            Noise = Noise with { ProcessScale = processScale },
        };

    /// <summary>
    /// The coefficients in <paramref name="indices"/>, then the tunings' values, then the observation model's
    /// parameters.
    /// </summary>
    public double[] Unknowns(int[] indices) =>
        [
            .. indices.Select(coefficientIndex => Field.Coefficients.Values[coefficientIndex]),
            .. Blocks.SelectMany(block => block.Values),
            .. Observation.Parameters,
        ];

    /// <summary>Where a block's values start among the unknowns that follow the coefficients.</summary>
    public int OffsetOf(ParameterBlock block) =>
        Blocks.TakeWhile(own => !ReferenceEquals(own, block)).Sum(own => own.Values.Length);

    public Estimate WithUnknowns(int[] indices, double[] unknowns)
    {
        var used = indices.Length;
        var blocks = new List<ParameterBlock>();
        foreach (var block in Blocks)
        {
            blocks.Add(block with { Values = unknowns[used..(used + block.Values.Length)] });
            used += block.Values.Length;
        }

        var moved = this with
        {
            Field = Field.With(indices, unknowns),
            Observation = Observation.With(unknowns[used..]),
        };
        return moved.WithBlocks(blocks);
    }

    /// <summary>The estimate with these tunings in force.</summary>
    public Estimate WithBlocks(IReadOnlyList<ParameterBlock> blocks) =>
        blocks.Aggregate(this with { Blocks = blocks }, (estimate, block) => block.Apply(estimate));
}
