using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>Products of Chebyshev polynomials in the coordinates of a path, by rising degree.</summary>
/// <remarks>They span the same functions as monomials do, but stay far from collinear at a high degree.</remarks>
internal sealed class ChebyshevBasis
{
    private readonly int degree;
    private readonly int[][] powers;
    private readonly double[] middles;
    private readonly double[] reaches;

    /// <param name="path">One row for each coordinate, whose range becomes [−1, 1].</param>
    /// <param name="degree">The highest.</param>
    public ChebyshevBasis(Matrix path, int degree)
    {
        this.degree = degree;
        powers = [.. Monomials.UpTo(path.Rows, degree)];
        var lowest = path.PerRow(values => values.ToArray().Min());
        var highest = path.PerRow(values => values.ToArray().Max());
        middles = [.. lowest.Zip(highest, (low, high) => (low + high) / 2)];
        reaches = [.. lowest.Zip(highest, (low, high) => ((high - low) / 2) + 1e-300)];
    }

    public int Count => powers.Length;

    /// <summary>The terms and their derivatives in time, with one row for each point.</summary>
    /// <param name="curves">The coordinates and up to two derivatives, with one row for each point.</param>
    [MethodImpl(Simd.Hot)]
    public Matrix[] Along(Matrix[] curves)
    {
        var terms = Array.ConvertAll(curves, curve => new Matrix(curve.Rows, Count));
        var factors = Array.ConvertAll(middles, _ => new Jet[degree + 2]);
        for (var row = 0; row < curves[0].Rows; row++)
        {
            for (var coordinate = 0; coordinate < factors.Length; coordinate++)
            {
                Recur(Standard(curves, row, coordinate), factors[coordinate]);
            }

            for (var term = 0; term < Count; term++)
            {
                var product = Jet.One;
                for (var coordinate = 0; coordinate < factors.Length; coordinate++)
                {
                    product *= factors[coordinate][powers[term][coordinate]];
                }

                for (var derivative = 0; derivative < terms.Length; derivative++)
                {
                    terms[derivative][row, term] = product[derivative];
                }
            }
        }

        return terms;
    }

    // Tₖ₊₁ = 2x Tₖ − Tₖ₋₁.
    private static void Recur(Jet x, Jet[] polynomials)
    {
        polynomials[0] = Jet.One;
        polynomials[1] = x;
        var twice = new Jet(2, 0, 0) * x;
        for (var next = 2; next < polynomials.Length; next++)
        {
            polynomials[next] = (twice * polynomials[next - 1]) - polynomials[next - 2];
        }
    }

    private Jet Standard(Matrix[] curves, int row, int coordinate) =>
        new(
            (curves[0][row, coordinate] - middles[coordinate]) / reaches[coordinate],
            curves.Length > 1 ? curves[1][row, coordinate] / reaches[coordinate] : 0,
            curves.Length > 2 ? curves[2][row, coordinate] / reaches[coordinate] : 0
        );

    /// <summary>A value with its first two derivatives.</summary>
    private readonly record struct Jet(double Value, double First, double Second)
    {
        public static Jet One => new(1, 0, 0);

        public double this[int derivative] =>
            derivative switch
            {
                0 => Value,
                1 => First,
                _ => Second,
            };

        public static Jet operator -(Jet left, Jet right) =>
            new(left.Value - right.Value, left.First - right.First, left.Second - right.Second);

        public static Jet operator *(Jet left, Jet right) =>
            new(
                left.Value * right.Value,
                (left.First * right.Value) + (left.Value * right.First),
                (left.Second * right.Value) + (2 * left.First * right.First) + (left.Value * right.Second)
            );
    }
}
