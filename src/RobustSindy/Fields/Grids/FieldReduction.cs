namespace RobustSindy.Fields.Grids;

/// <summary>How a recording is reduced to modes.</summary>
/// <param name="Spreads">Of each field.</param>
/// <param name="Seed">Of the draws of noise.</param>
/// <param name="NoiseFloor">Noise below this share of a field's spread is taken to be this large.</param>
/// <param name="Margin">How many rungs of <see cref="Bandwidth"/>'s ladder are kept beyond the need.</param>
internal sealed record FieldReduction(
    double[] Spreads,
    int Seed = 0,
    double NoiseFloor = FieldReduction.LeastFloor,
    int Margin = FieldReduction.UsualMargin
)
{
    /// <summary>It lets clean data fit too, whose only errors are those of their grid.</summary>
    public const double LeastFloor = 1e-3;

    /// <summary>With fewer, the tail that is cut off biases terms of high order. With more, noise times noise does.</summary>
    public const int UsualMargin = 2;
}
