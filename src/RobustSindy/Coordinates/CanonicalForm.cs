using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>
/// Polynomial equations with the order, scale and signs of their coordinates fixed by rule, so that two fits print the
/// same.
/// </summary>
/// <remarks>
/// Simpler equations come first, and then earlier variables. The scales make coefficients ±1, those of the highest
/// degree first, and a scale that is still free gives its variable a unit spread. A variable that keeps clear of zero
/// on average is positive, and the other signs make the earliest terms positive.
/// </remarks>
/// <param name="Field">The equations in the new coordinates.</param>
/// <param name="StandardErrors">Of their coefficients.</param>
/// <param name="Change">The matrix that takes the old coordinates to the new.</param>
/// <param name="Indices">Where each of the old active coefficients went.</param>
/// <param name="Relative">The covariance of the logarithms of the coefficients in those coefficients.</param>
internal sealed record CanonicalForm(Field Field, Matrix StandardErrors, Matrix Change, int[] Indices, Matrix Relative)
{
    private const int MostPermuted = 6;

    private static readonly ConditionalWeakTable<TermLibrary, Relabelling[]> Relabellings = [];

    /// <summary>Of the coefficients in the field's active coefficients.</summary>
    public Matrix Covariance
    {
        get
        {
            var order = Array.ConvertAll(
                Field.ActiveIndices(),
                coefficientIndex => Array.IndexOf(Indices, coefficientIndex)
            );
            var values = Array.ConvertAll(
                Field.ActiveIndices(),
                coefficientIndex => Field.Coefficients.Values[coefficientIndex]
            );
            return Relative.Pick(order, order).ScaleRows(values).ScaleColumns(values);
        }
    }

    /// <param name="field">
    /// First-order equations over all monomials up to a degree, in coordinates of unit spread.
    /// </param>
    /// <param name="covariance">Of the coefficients in the active coefficients.</param>
    /// <param name="means">The coordinates' means.</param>
    /// <param name="parameters">How many of the last coordinates are parameters, which keep their places.</param>
    public static CanonicalForm Of(Field field, Matrix covariance, double[] means, int parameters = 0)
    {
        var indices = field.ActiveIndices();
        var orders = RelabellingsOf(field.Library, parameters);
        var simplest = StructureKey(field.Library, indices, parameters);
        var forms = orders
            .Where(order => order.Key(indices) == simplest)
            .SelectMany(order => Signed(Scaled(field, indices, covariance, order), means));
        return forms.Aggregate(
            (best, form) => Precedes(form.Field.Coefficients.Values, best.Field.Coefficients.Values) ? form : best
        );
    }

    /// <summary>The same for sets of coefficients that differ only in the order of the coordinates.</summary>
    public static string StructureKey(TermLibrary library, int[] indices, int parameters = 0) =>
        RelabellingsOf(library, parameters).Select(order => order.Key(indices)).Min(StringComparer.Ordinal)!;

    private static Relabelling[] RelabellingsOf(TermLibrary library, int parameters) =>
        Relabellings.GetValue(
            library,
            _ =>
                [
                    .. Permutations(library.StateCount - parameters is <= MostPermuted and var movable ? movable : 0)
                        .Select(places => new Relabelling(
                            library,
                            [.. places, .. Enumerable.Range(places.Length, library.StateCount - places.Length)]
                        )),
                ]
        );

    private static IEnumerable<int[]> Permutations(int count) =>
        count == 0
            ?
            [
                [],
            ]
            : Permutations(count - 1)
                .SelectMany(shorter =>
                    Enumerable.Range(0, count).Select(at => (int[])[.. shorter[..at], count - 1, .. shorter[at..]])
                );

    // Positive coefficients first, and between equal signs the larger.
    private static bool Precedes(double[] first, double[] second) =>
        first
            .Zip(second, (own, other) => Math.Sign(own) - Math.Sign(other))
            .Concat(first.Zip(second, (own, other) => Math.Abs(own - other) > 1e-9 ? Math.Sign(own - other) : 0))
            .FirstOrDefault(sign => sign != 0) > 0;

    // Dividing the coordinates by exp(s) multiplies a coefficient by exp(e · s), with e the term's powers less its
    // equation's own.
    private static CanonicalForm Scaled(Field field, int[] indices, Matrix covariance, Relabelling order)
    {
        var library = field.Library;
        var dimension = field.StateCount;
        var values = Array.ConvertAll(indices, coefficientIndex => field.Coefficients.Values[coefficientIndex]);
        var exponents = Matrix.From(
            indices.Length,
            dimension,
            (index, axis) =>
                library.Powers[indices[index] % library.Count]![axis] - (indices[index] / library.Count == axis ? 1 : 0)
        );
        var wanted = Enumerable
            .Range(0, indices.Length)
            .OrderByDescending(index => library.Powers[indices[index] % library.Count]!.Sum())
            .ThenBy(index => order.CoefficientIndex(indices[index]));
        var rules = wanted
            .Select(index => (Index: index, Row: exponents.SliceRows(index, 1)))
            .Concat(
                Enumerable
                    .Range(0, dimension)
                    .OrderBy(axis => order.Places[axis])
                    .Select(axis => (Index: -1, Row: Matrix.Identity(dimension).SliceRows(axis, 1)))
            );
        var held = new List<(int Index, Matrix Row)>();
        foreach (var rule in rules)
        {
            var rows = Matrix.Stack([.. held.Select(earlier => earlier.Row), rule.Row]);
            held.AddRange(
                held.Count < dimension && Square.InverseAndDeterminant(rows.TimesTransposed(rows)).Determinant > 0.5
                    ? [rule]
                    : []
            );
        }

        // The logarithms of the scales, and so of the new coefficients, are linear in those of the old.
        var response = Matrix
            .Stack([.. held.Select(rule => rule.Row)])
            .Inverse()
            .Times(Matrix.From(dimension, indices.Length, (rule, index) => held[rule].Index == index ? -1 : 0));
        var logs = Array.ConvertAll(values, value => Math.Log(Math.Abs(value)));
        var carried = exponents.Times(response).AddToDiagonal(1);
        var scaled = carried
            .Times(logs)
            .Select(
                (log, index) =>
                    Math.Sign(values[index]) * (held.Exists(rule => rule.Index == index) ? 1 : Math.Exp(log))
            )
            .ToArray();
        carried.ScaleColumns([.. values.Select(value => 1 / value)]).ScaleRows(scaled);
        var variances = carried.Times(covariance).TimesTransposed(carried);
        var errors = Enumerable
            .Range(0, indices.Length)
            .Select(index =>
                held.Exists(rule => rule.Index == index) ? 0 : Math.Sqrt(Math.Max(variances[index, index], 0))
            )
            .ToArray();
        var relative = Matrix.From(
            indices.Length,
            indices.Length,
            (row, column) =>
                errors[row] * errors[column] > 0 ? variances[row, column] / scaled[row] / scaled[column] : 0
        );
        var moved = Array.ConvertAll(indices, order.CoefficientIndex);
        var scales = response.Times(logs);
        return new(
            field.With(moved, scaled),
            field.With(moved, errors).Coefficients,
            Matrix.From(dimension, dimension, (row, axis) => order.Places[axis] == row ? Math.Exp(-scales[axis]) : 0),
            moved,
            relative
        );
    }

    private static IEnumerable<CanonicalForm> Signed(CanonicalForm form, double[] means)
    {
        var library = form.Field.Library;
        var dimension = form.Field.StateCount;
        var offsets = form.Change.Times([.. means.Select(mean => Math.Abs(mean) > 0.75 ? mean : 0)]);
        return Enumerable
            .Range(0, 1 << Math.Min(dimension, MostPermuted))
            .Select(pattern =>
                offsets
                    .Select(
                        (offset, axis) =>
                            offset != 0 ? Math.Sign(offset)
                            : ((pattern >> axis) & 1) == 0 ? 1.0
                            : -1
                    )
                    .ToArray()
            )
            .Select(signs =>
                form with
                {
                    Change = form.Change.Copy().ScaleRows(signs),
                    Field = form.Field with
                    {
                        Coefficients = form
                            .Field.Coefficients.Copy()
                            .ScaleRows(signs)
                            .ScaleColumns([
                                .. library.Powers.Select(powers =>
                                    powers!
                                        .Select((power, axis) => Math.Pow(signs[axis], power))
                                        .Aggregate((a, b) => a * b)
                                ),
                            ]),
                    },
                }
            );
    }

    /// <summary>A new order of the coordinates: each moves to its entry of <see cref="Places"/>.</summary>
    private sealed class Relabelling(TermLibrary library, int[] places)
    {
        private readonly int[] terms =
        [
            .. library.Powers.Select(powers =>
                library.IndexOf(
                    Monomials.Of([
                        .. Enumerable.Range(0, places.Length).Select(place => powers![Array.IndexOf(places, place)]),
                    ])
                )
            ),
        ];
        private readonly int[] degrees = [.. library.Powers.Select(powers => powers!.Sum())];

        public int[] Places => places;

        public int CoefficientIndex(int coefficientIndex) =>
            (places[coefficientIndex / terms.Length] * terms.Length) + terms[coefficientIndex % terms.Length];

        // For each equation in turn its degree, then its terms, as letters that sort in that order.
        public string Key(int[] indices)
        {
            var key = new System.Text.StringBuilder();
            var moved = Array.ConvertAll(indices, CoefficientIndex);
            Array.Sort(moved);
            for (var (equation, first) = (0, 0); equation < places.Length; equation++)
            {
                var end = first;
                for (; end < moved.Length && moved[end] / terms.Length == equation; end++) { }

                for (key.Append((char)(end > first ? degrees[moved[end - 1] % terms.Length] : 0)); first < end; first++)
                {
                    key.Append((char)(1 + (moved[first] % terms.Length)));
                }

                key.Append('\0');
            }

            return key.ToString();
        }
    }
}
