using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Matrix = RobustSindy.Numerics.Matrix;

namespace RobustSindy.Analysis;

/// <summary>
/// Equations w′ = R(w) that hold only resonant terms, and the change of variables u = T(w) with DT · R = f(T).
/// </summary>
/// <remarks>
/// There is one complex coordinate for each eigenvalue, and that of a conjugate follows its partner. Parameters come
/// last, and stay as they are.
/// </remarks>
/// <param name="Eigenvalues">Of the coordinates.</param>
/// <param name="Change">T, one series for each old coordinate.</param>
/// <param name="Derivatives">R.</param>
/// <param name="NearResonances">
/// The equation and the monomial of each term that was kept only because its divisor is small.
/// </param>
internal sealed record NormalForm(
    Complex[] Eigenvalues,
    Jet[] Change,
    Jet[] Derivatives,
    IReadOnlyList<(int Equation, int Place)> NearResonances
)
{
    // Removing a term whose divisor is a smaller share of the lowest frequency would leave a change that holds only
    // very near the point.
    private const double SmallDivisor = 0.05;

    /// <summary>Null where the linear part has too few eigenvectors.</summary>
    /// <param name="field">The rates of the first variables of its space.</param>
    /// <param name="tolerance">Below which a frequency, or a difference of eigenvalues, counts as zero.</param>
    public static NormalForm? Of(Jet[] field, double tolerance)
    {
        var space = field[0].Space;
        var count = field.Length;
        if (
            Modes(Matrix.From(count, count, (row, column) => field[row].Coefficients[1 + column].Real), tolerance)
            is not var (values, vectors)
        )
        {
            return null;
        }

        Jet[] variables = [.. Enumerable.Range(0, space.Variables).Select(space.Variable)];
        Jet[] change = [.. vectors.EnumerateRows().Select(row => space.Combination(row, variables))];
        Jet[] derivatives = [.. values.Select((value, mode) => value * variables[mode])];
        var inverse = vectors.Inverse();
        var near = new SortedSet<(int, int)>();
        var small = Math.Max(
            tolerance,
            SmallDivisor
                * values
                    .Select(value => Math.Abs(value.Imaginary))
                    .Where(frequency => frequency > 0)
                    .DefaultIfEmpty(0)
                    .Min()
        );
        for (var degree = 1; degree <= space.Order; degree++)
        {
            // A parameter that pushes along a zero mode passes each correction on to another term of the same degree.
            for (var pass = 0; pass <= (space.Variables > count && count > 2 ? degree : 0); pass++)
            {
                Jet[] missed =
                [
                    .. field.Select(
                        (rate, index) =>
                            rate.After([.. change, .. variables[count..]]) - change[index].Along(derivatives)
                    ),
                ];
                foreach (
                    var (mode, miss) in inverse.EnumerateRows().Select(row => space.Combination(row, missed)).Index()
                )
                {
                    foreach (var place in space.OfDegree(degree))
                    {
                        // A real part is a slow growth that a parameter may undo, so only the frequencies decide what
                        // resonates.
                        var divisor = values
                            .Select((value, other) => space.Powers[place][other] * value)
                            .Aggregate(-values[mode], Complex.Add);
                        if (Math.Abs(divisor.Imaginary) <= small)
                        {
                            derivatives[mode].Coefficients[place] += miss.Coefficients[place];
                            near.UnionWith(
                                Math.Abs(divisor.Imaginary) > space.Order * tolerance
                                && miss.Coefficients[place].Magnitude > tolerance
                                    ? [(mode, place)]
                                    : []
                            );
                            continue;
                        }

                        for (var index = 0; index < count; index++)
                        {
                            change[index].Coefficients[place] +=
                                vectors[index, mode] * miss.Coefficients[place] / divisor;
                        }
                    }
                }
            }
        }

        return new(values, change, derivatives, [.. near]);
    }

    /// <summary>Whether a coordinate is the conjugate of the one before it.</summary>
    public bool IsConjugate(int mode) =>
        Eigenvalues.Take(mode + 1).Count(value => value.Imaginary != 0) % 2 == 0 && Eigenvalues[mode].Imaginary != 0;

    // Real eigenvalues first, then pairs by rising frequency. The eigenvectors are columns.
    private static (Complex[] Values, Matrix<Complex> Vectors)? Modes(Matrix linear, double tolerance)
    {
        var values = new List<Complex>();
        var vectors = new List<Complex[]>();
        var left = Spectrum
            .Of(linear)
            .Select(value => Math.Abs(value.Imaginary) > tolerance ? value : value.Real)
            .Where(value => value.Imaginary >= 0)
            .OrderBy(value => value.Imaginary)
            .ToList();
        while (left is [var value, ..])
        {
            var (found, defect) = Spectrum.Eigenvectors(
                linear,
                value,
                left.RemoveAll(other => (other - value).Magnitude <= 2 * tolerance)
            );
            if (found.Length > 1 && defect > 10 * tolerance)
            {
                return null;
            }

            foreach (var vector in found.Select(own => Normalised(own, value.Imaginary == 0 ? 1 : 0.5)))
            {
                // Of a pair, w is the one whose imaginary part rises with the next coordinate, so that w = x + iy in a
                // plain rotation.
                var flips = vector.FirstOrDefault(entry => Math.Abs(entry.Imaginary) > 1e-9).Imaginary > 0;
                (Complex Value, Complex[] Vector)[] both =
                [
                    (value, vector),
                    (Complex.Conjugate(value), Array.ConvertAll(vector, Complex.Conjugate)),
                ];
                foreach (
                    var mode in value.Imaginary == 0 ? both[..1]
                    : flips ? [both[1], both[0]]
                    : both
                )
                {
                    values.Add(mode.Value);
                    vectors.Add(mode.Vector);
                }
            }
        }

        return ([.. values], Matrix<Complex>.Build.DenseOfColumnArrays(vectors));
    }

    // By the first entry that is not small. A lone pair moves both coordinates, whatever their units.
    private static Complex[] Normalised(Complex[] vector, double first)
    {
        var pivot = vector.First(entry =>
            entry.Magnitude > (vector.Length == 2 && first < 1 ? 0 : 0.1) * vector.Max(other => other.Magnitude)
        );
        return Array.ConvertAll(vector, entry => entry / pivot * first);
    }
}
