using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>The weighted sums of the variables that equations keep exactly constant, as tied reactions may.</summary>
internal static class ConservedSums
{
    private const double Rounding = 1e-9;

    /// <summary>A basis of them, as weights, from the reduced echelon form of the coefficients.</summary>
    public static double[][] Of(EquationSystem equations)
    {
        var rows = equations.Field.Coefficients.Transposed();
        var pivots = new List<int>();
        for (var term = 0; term < rows.Rows; term++)
        {
            Vectors.Scale(rows.Row(term), 1 / (Vectors.LargestSize(rows.Row(term)) + double.Epsilon));
        }

        // The later variables are eliminated, so that each sum is named after an early one.
        var order = Enumerable.Range(0, rows.Rows).ToList();
        var used = new List<int>();
        foreach (var variable in Enumerable.Range(0, rows.Columns).Reverse())
        {
            if (!order.Exists(row => Math.Abs(rows[row, variable]) > Rounding))
            {
                continue;
            }

            var pivot = order.MaxBy(row => Math.Abs(rows[row, variable]));
            Vectors.Scale(rows.Row(pivot), 1 / rows[pivot, variable]);
            foreach (var row in Enumerable.Range(0, rows.Rows).Where(row => row != pivot && rows[row, variable] != 0))
            {
                Vectors.AddScaled(rows.Row(row), -rows[row, variable], rows.Row(pivot));
            }

            order.Remove(pivot);
            used.Add(pivot);
            pivots.Add(variable);
        }

        double[] Sum(int free) =>
            [
                .. Enumerable
                    .Range(0, rows.Columns)
                    .Select(variable =>
                        variable == free ? 1
                        : pivots.IndexOf(variable) is >= 0 and var place ? Math.Round(-rows[used[place], free], 6)
                        : 0
                    ),
            ];

        // Fewer terms than variables leave sums of fitted weights, which say nothing.
        return
        [
            .. Enumerable
                .Range(0, rows.Columns)
                .Except(pivots)
                .Select(Sum)
                .Where(weights =>
                    weights.All(weight => double.IsInteger(6 * weight)) && weights.Count(weight => weight != 0) > 1
                ),
        ];
    }
}
