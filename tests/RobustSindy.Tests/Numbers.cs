using RobustSindy.Numerics;

namespace RobustSindy.Tests;

internal static class Numbers
{
    public static Matrix Normal(int rows, int columns, int seed)
    {
        var random = new Random(seed);
        return Matrix.From(rows, columns, (_, _) => random.NextNormal());
    }

    public static Matrix PlainProduct(Matrix a, Matrix b) =>
        Matrix.From(
            a.Rows,
            b.Columns,
            (row, column) => Enumerable.Range(0, a.Columns).Sum(inner => a[row, inner] * b[inner, column])
        );

    public static void Close(Matrix expected, Matrix actual, double tolerance)
    {
        Assert.Equal((expected.Rows, expected.Columns), (actual.Rows, actual.Columns));
        Close(expected.Values, actual.Values, tolerance);
    }

    public static void Close(IReadOnlyList<double> expected, IReadOnlyList<double> actual, double tolerance)
    {
        Assert.Equal(expected.Count, actual.Count);
        for (var index = 0; index < expected.Count; index++)
        {
            Assert.True(
                Math.Abs(expected[index] - actual[index]) <= tolerance || expected[index].Equals(actual[index]),
                $"entry {index} is {actual[index]}, not {expected[index]}"
            );
        }
    }

    public static double RelativeError(Matrix expected, Matrix actual) =>
        Statistics.Rms(actual.Plus(expected, -1).Values) / Statistics.Rms(expected.Values);

    /// <summary>Each equation's terms without their coefficients, as in "x y | x y x*z".</summary>
    public static string Structure(EquationSystem system) =>
        string.Join(" | ", system.Terms.Select(terms => string.Join(' ', terms.Select(term => term.Expression))));

    public static double[] Coefficients(EquationSystem system) =>
        [.. system.Terms.SelectMany(terms => terms.Select(term => term.Coefficient))];
}
