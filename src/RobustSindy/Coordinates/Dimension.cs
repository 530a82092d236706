using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>How many coordinates the components seem to need, from their smooth curves alone.</summary>
/// <param name="Guesses">The counts worth a fit, the most likely first.</param>
/// <param name="Reduces">Whether the first guess explains the rest of the components.</param>
/// <param name="AboveNoise">
/// For each count from 1, the most that it leaves of another component, in variances of that curve's error.
/// </param>
internal sealed record Dimension(int[] Guesses, bool Reduces, double[] AboveNoise)
{
    /// <summary>
    /// The count that gives all components though its own rates do not follow from it, if there is one.
    /// </summary>
    /// <remarks>Such coordinates are positions, and the state also needs their velocities.</remarks>
    public int? Positions { get; init; }

    // A view shows only positions where more than this share of its rates does not follow from it.
    private const double OpenShare = 0.5;

    private const int MostTried = 6;
    private const int UsualMost = 4;
    private const int Points = 1_500;
    private const int MostFeatures = 130;

    // In variances of a smooth curve's own error: what a view may leave of a component that it explains.
    private const double NoiseErrors = 4;

    public static Dimension Of(Smoothing smoothing, SymmetricEigen prominence, IReadOnlyList<Forcing>? forcings = null)
    {
        var timeline = smoothing.Samples.Timeline.Thinned(Points);
        var drivers = forcings is null
            ? new Matrix(1, timeline.Count)
            : Forcing.Rows(forcings, timeline.Times, timeline.Starts);
        var (importance, turn) = prominence;
        var curves = turn.Times(smoothing.At(timeline));
        var derivatives = turn.Times(smoothing.At(timeline, 1));
        var errors = new Matrix(turn.Rows, turn.Rows, Array.ConvertAll(turn.Values, weight => weight * weight)).Times(
            smoothing.ErrorVariances
        );
        var count = curves.Rows;

        var tests = Enumerable
            .Range(1, Math.Min(count, MostTried))
            .Select(dimension =>
            {
                var degree = Enumerable
                    .Range(1, 5)
                    .Last(tried =>
                        tried == 1
                        || Monomials.CountUpTo(dimension, tried) <= Math.Min(MostFeatures, timeline.Count / 10)
                    );
                var projection = curves.SliceRows(0, dimension);
                var off = LeastSquares
                    .Residuals(
                        TermLibrary.Polynomial(dimension, degree).Values(projection),
                        curves.SliceRows(dimension, count - dimension)
                    )
                    .PerRow(row => Math.Pow(Statistics.Rms(row), 2));
                var unexplained = LeastSquares.Residuals(
                    TermLibrary
                        .Driven(dimension, Math.Min(3, degree), drivers.Rows - 1)
                        .Values(Matrix.Stack([projection, drivers])),
                    derivatives.SliceRows(0, dimension)
                );
                return (
                    Dimension: dimension,
                    Lost: off.Select(
                            (variance, index) =>
                                importance[dimension + index] * Math.Max(0, variance - errors[dimension + index])
                        )
                        .Sum() / importance.Sum(),
                    AboveNoise: off.Select((variance, index) => variance / errors[dimension + index])
                        .DefaultIfEmpty(0)
                        .Max(),
                    Open: Vectors.SumOfSquares(unexplained.Values)
                        / Vectors.SumOfSquares(derivatives.SliceRows(0, dimension).Values)
                );
            })
            .ToArray();

        // A view will do if its rates follow from it about as well as any view's do, and the other components nearly do
        // too.
        var closed = Math.Max(0.02, 2 * tests.Min(test => test.Open));
        var fitting = tests
            .Where(test => test.Open <= closed && (test.AboveNoise < NoiseErrors || (count > 4 && test.Lost < 2e-3)))
            .Select(test => test.Dimension)
            .ToArray();
        var first = fitting.FirstOrDefault(Math.Min(count, UsualMost));
        var whole = tests.FirstOrDefault(test => test.AboveNoise < NoiseErrors);
        return new(
            [
                .. new[] { first, first + 1, first - 1 }.Where(dimension =>
                    dimension >= 1 && dimension <= Math.Min(count, MostTried)
                ),
            ],
            fitting.Length > 0,
            [.. tests.Select(test => test.AboveNoise)]
        )
        {
            Positions = whole.Open > OpenShare ? whole.Dimension : null,
        };
    }
}
