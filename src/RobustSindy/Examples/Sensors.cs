using RobustSindy.Numerics;

namespace RobustSindy.Examples;

/// <summary>Ways in which variables show in channels.</summary>
internal static class Sensors
{
    public static IReadOnlyList<string> Names { get; } = ["direct", "linear", "legendre", "saturating"];

    public static int DefaultChannels(string sensor, int variables) =>
        sensor switch
        {
            "direct" => variables,
            "linear" => 40,
            "legendre" => 128,
            _ => 64,
        };

    /// <summary>
    /// The map from rows of variables to rows of channels. A random sensor is scaled to the rows in
    /// <paramref name="typical"/>.
    /// </summary>
    public static Func<Matrix, Matrix> Make(string sensor, int channels, Matrix typical, Random random)
    {
        var means = typical.Transposed().PerRow(Statistics.Mean);
        var spreads = typical.Transposed().PerRow(row => Statistics.Spread(row) is > 0 and var spread ? spread : 1);
        Matrix Mix(Matrix rows, Matrix weights) =>
            Matrix
                .From(
                    rows.Rows,
                    rows.Columns + 1,
                    (row, column) =>
                        column < rows.Columns
                            ? (rows[row, column] - means[column]) / spreads[column] / Math.Sqrt(rows.Columns)
                            : 0.5
                )
                .Times(weights);
        var mixing = Matrix.From(typical.Columns + 1, channels, (_, _) => random.NextNormal());
        return sensor switch
        {
            "direct" when channels <= typical.Columns => rows => rows.SliceColumns(0, channels),
            "direct" => throw new InputException(
                $"a direct sensor has at most one channel for each of the {typical.Columns} variables"
            ),
            "linear" => rows => Mix(rows, mixing),
            "saturating" => rows => new Matrix(
                rows.Rows,
                channels,
                Array.ConvertAll(Mix(rows, mixing).Values, Math.Tanh)
            ),
            "legendre" => rows => Legendre(rows, channels),
            _ => throw new InputException(
                $"there is no sensor '{sensor}'; the sensors are {string.Join(", ", Names)}{Spelling.Hint(sensor, Names)}"
            ),
        };
    }

    // Legendre modes carry each variable / 40, and then the cubes of those (Champion et al., PNAS 2019).
    private static Matrix Legendre(Matrix rows, int channels)
    {
        var modes = new Matrix(2 * rows.Columns, channels);
        for (var channel = 0; channel < channels; channel++)
        {
            var place = -1 + (2.0 * channel / Math.Max(channels - 1, 1));
            var lower = 0.0;
            var current = 1.0;
            for (var degree = 0; degree < modes.Rows; degree++)
            {
                modes[degree, channel] = current;
                (lower, current) = (
                    current,
                    ((((2 * degree) + 1) * place * current) - (degree * lower)) / (degree + 1)
                );
            }
        }

        return Matrix
            .From(
                rows.Rows,
                modes.Rows,
                (row, mode) =>
                    rows[row, mode % rows.Columns] / 40 is var scaled && mode < rows.Columns
                        ? scaled
                        : scaled * scaled * scaled
            )
            .Times(modes);
    }
}
