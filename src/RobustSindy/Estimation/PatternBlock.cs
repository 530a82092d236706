using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Coefficients that are tied together: each unknown multiplies a fixed pattern of them.</summary>
/// <param name="Values">The amount of each pattern.</param>
/// <param name="Patterns">Over the field's library, in coefficients that are not free.</param>
/// <param name="Width">Of the prior on an amount.</param>
internal sealed record PatternBlock(double[] Values, Matrix[] Patterns, double Width) : ParameterBlock(Values)
{
    public override double[] Precisions => Array.ConvertAll(Values, _ => 1 / (Width * Width));

    public override Estimate Apply(Estimate estimate)
    {
        var coefficients = estimate.Field.Coefficients.Copy();
        foreach (var (amount, pattern) in Values.Zip(Patterns))
        {
            foreach (var (coefficientIndex, sign) in pattern.Values.Index().Where(entry => entry.Item != 0))
            {
                coefficients.Values[coefficientIndex] = sign * amount;
            }
        }

        return estimate with
        {
            Field = estimate.Field with { Coefficients = coefficients },
        };
    }

    public override Matrix Jacobian(Estimate estimate, Matrix symbols) =>
        Matrix.Stack(Patterns).Times(estimate.Field.Library.Values(symbols));
}

/// <summary>Coefficients that are all given, so that a fit moves only the path and the observation model.</summary>
internal sealed record HeldField(Field Field) : ParameterBlock([])
{
    public override double[] Precisions => [];

    public override Estimate Apply(Estimate estimate) => estimate with { Field = Field };

    public override Matrix Jacobian(Estimate estimate, Matrix symbols) => new(0, symbols.Columns);
}
