using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>Stand-ins for missing values, for steps that need whole rows.</summary>
internal static class Gaps
{
    /// <summary>
    /// Fills each column's gaps in place with straight lines, its ends with the nearest value, and an empty column with
    /// zeros.
    /// </summary>
    public static Matrix Bridge(Matrix rows)
    {
        for (var column = 0; column < rows.Columns; column++)
        {
            for (var (row, known) = (0, -1); row <= rows.Rows; row++)
            {
                if (row < rows.Rows && double.IsNaN(rows[row, column]))
                {
                    continue;
                }

                var after =
                    row < rows.Rows ? rows[row, column]
                    : known >= 0 ? rows[known, column]
                    : 0;
                var before = known >= 0 ? rows[known, column] : after;
                for (var missing = known + 1; missing < row; missing++)
                {
                    rows[missing, column] = before + ((after - before) * (missing - known) / (row - known));
                }

                known = row;
            }
        }

        return rows;
    }
}
