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

    public override Matrix Push(Matrix rows, Matrix derivatives) =>
        Matrix.From(rows.Rows, OutputCount, (row, term) => Rate(rows.Row(row), derivatives.Row(row), Powers[term]));

    private static double Rate(ReadOnlySpan<double> point, ReadOnlySpan<double> derivatives, int[] powers)
    {
        var value = 1.0;
        var rate = 0.0;
        for (var input = 0; input < powers.Length; input++)
        {
            for (var factor = 0; factor < powers[input]; factor++)
            {
                rate = (rate * point[input]) + (value * derivatives[input]);
                value *= point[input];
            }
        }

        return rate;
    }
}
