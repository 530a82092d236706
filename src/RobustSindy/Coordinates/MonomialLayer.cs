using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>Output k is the product over the inputs i of input[i] ^ Powers[k][i].</summary>
internal sealed class MonomialLayer(int[][] powers) : Layer
{
    private readonly TermLibrary library = new([.. powers.Select(Monomials.Of)], powers[0].Length);

    public int[][] Powers { get; } = powers;

    public override int InputCount => Powers[0].Length;

    public override int OutputCount => Powers.Length;

    public override Matrix Apply(Matrix rows) => library.Values(rows.Transposed()).Transposed();

    public override Matrix Push(Matrix rows, Matrix rates) =>
        Matrix.From(rows.Rows, OutputCount, (row, term) => Rate(rows.Row(row), rates.Row(row), Powers[term]));

    private static double Rate(ReadOnlySpan<double> point, ReadOnlySpan<double> rates, int[] powers)
    {
        var (value, rate) = (1.0, 0.0);
        for (var input = 0; input < powers.Length; input++)
        {
            for (var factor = 0; factor < powers[input]; factor++)
            {
                rate = (rate * point[input]) + (value * rates[input]);
                value *= point[input];
            }
        }

        return rate;
    }
}
