using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Delay coordinates, for one channel of a system with three or four states.</summary>
/// <remarks>
/// Of all linear views of a window of rows, the state is the one that gives the signal and its derivatives. Only the last
/// of them needs a fitted equation, and the likelihood is that of the measured rows, whose noise overlapping windows would repeat.
/// </remarks>
internal static class HiddenState
{
    public const int MostStates = 4;

    private const int DelaysOnEachSide = 12;
    private const int FittedRows = 20_000;
    private const double WindowTimescales = 1.5;

    // As a share of the signal's spread. Clean data would otherwise give weights that blow up the least noise in other data.
    private const double LeastNoise = 0.003;

    /// <summary>The variable, then <c>dx</c>, <c>d2x</c> and so on for its derivatives.</summary>
    public static string[] Names(string variable, int states) =>
        [
            variable,
            Identifiers.Velocity(variable),
            .. Enumerable.Range(2, states - 2).Select(derivative => $"d{derivative}{variable}"),
        ];

    /// <summary>The best linear estimate of the fitted <paramref name="path"/> from delayed rows, whose channels <paramref name="pick"/> weighs.</summary>
    public static StateEncoder Encoder(EstimationProblem problem, Matrix path, Matrix pick)
    {
        var timeline = problem.Smoothing.Samples.Timeline;
        var curve = problem.Smoothing.Fitted;
        var longest = Enumerable.Range(0, timeline.RunCount).Max(run => timeline.Of(run).Length);
        var reach = (int)
            Math.Min(Math.Max(path.Rows, WindowTimescales / (problem.Motion.Rate * timeline.Step)), longest / 4);
        var stride = ((reach - 1) / DelaysOnEachSide) + 1;
        int[] delays =
        [
            .. Enumerable.Range(-(reach / stride), (2 * (reach / stride)) + 1).Select(index => index * stride),
        ];
        int[] inner =
        [
            .. Enumerable
                .Range(0, timeline.RunCount)
                .SelectMany(run =>
                    Enumerable.Range(timeline.Starts[run] + reach, Math.Max(0, timeline.Of(run).Length - (2 * reach)))
                ),
        ];
        int[] rows = [.. Timeline.Indices(inner.Length, FittedRows).Select(index => inner[index])];

        var windows = Matrix.From(delays.Length, rows.Length, (delay, row) => curve[0, rows[row] + delays[delay]]);
        var wanted = path.Pick([.. Enumerable.Range(0, path.Rows)], rows);
        var noise = Math.Max(problem.Smoothing.NoiseVariances[0], Math.Pow(LeastNoise * problem.Noise.Spread[0], 2));
        var weights = LeastSquares.Solve(
            windows.Covariance().AddToDiagonal(noise),
            windows.Centred().TimesTransposed(wanted).Scale(1.0 / rows.Length)
        );
        var bias = wanted.PerRow(Statistics.Mean);
        Vectors.AddScaled(bias, -1, weights.TransposedTimes(windows.PerRow(Statistics.Mean)));
        var onChannels = Matrix.From(
            delays.Length * pick.Rows,
            path.Rows,
            (input, state) => weights[input / pick.Rows, state] * pick[input % pick.Rows, 0]
        );
        return new("linear", [new AffineLayer(onChannels, bias)]) { Delays = delays };
    }
}
