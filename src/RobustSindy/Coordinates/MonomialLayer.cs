using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>Output k is the product over the inputs i of input[i] ^ Powers[k][i].</summary>
internal sealed class MonomialLayer(int[][] powers) : Layer
{
    public int[][] Powers { get; } = powers;

    public override int InputCount => Powers[0].Length;

    public override int OutputCount => Powers.Length;

    public override Matrix Apply(Matrix rows) =>
        Matrix.From(rows.Rows, OutputCount, (row, term) => Product(rows.Row(row), [], Powers[term]).Value);

    public override Matrix Push(Matrix rows, Matrix rates) =>
        Matrix.From(rows.Rows, OutputCount, (row, term) => Product(rows.Row(row), rates.Row(row), Powers[term]).Rate);

    private static (double Value, double Rate) Product(ReadOnlySpan<double> point, ReadOnlySpan<double> rates, int[] powers)
    {
        var (value, rate) = (1.0, 0.0);
        for (var input = 0; input < powers.Length; input++)
        {
            for (var factor = 0; factor < powers[input]; factor++)
            {
                rate = rates.IsEmpty ? 0 : (rate * point[input]) + (value * rates[input]);
                value *= point[input];
            }
        }

        return (value, rate);
    }
}
