using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>Rewrites polynomial equations in other units.</summary>
internal static class Rescaling
{
    private const double LeastCorrelation = 0.99;

    /// <summary>
    /// The equations with each variable scaled onto the same column of <paramref name="reference"/>, or null if the two
    /// paths differ by more than their scales.
    /// </summary>
    public static EquationSystem? Onto(
        EquationSystem system,
        Matrix path,
        Matrix reference,
        IReadOnlyList<string> names
    )
    {
        if (system.Order != 1 || path.Columns != reference.Columns || system.Field.Library.Powers.Contains(null))
        {
            return null;
        }

        var pairs = Enumerable
            .Range(0, path.Columns)
            .Select(state => (Own: path.Column(state), Wanted: reference.Column(state)))
            .ToArray();
        var factors = pairs
            .Select(pair => Vectors.Dot(pair.Own, pair.Wanted) / Vectors.SumOfSquares(pair.Own))
            .ToArray();
        if (
            pairs
                .Where(
                    (pair, state) =>
                        !(
                            Math.Abs(factors[state]) * Statistics.Rms(pair.Own)
                            > LeastCorrelation * Statistics.Rms(pair.Wanted)
                        )
                )
                .Any()
        )
        {
            return null;
        }

        double[] perTerm =
        [
            .. system.Field.Library.Powers.Select(powers =>
                powers!.Select((power, state) => Math.Pow(factors[state], -power)).Aggregate((a, b) => a * b)
            ),
        ];
        return new(
            names,
            system.Field with
            {
                Coefficients = system.Field.Coefficients.Copy().ScaleRows(factors).ScaleColumns(perTerm),
            }
        );
    }
}
