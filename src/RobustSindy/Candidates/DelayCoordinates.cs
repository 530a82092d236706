using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>One channel of a system with three or four states, which are the channel and its derivatives.</summary>
/// <remarks>
/// Only the last derivative needs a fitted equation, and the likelihood is that of the measured rows, whose noise
/// overlapping windows would repeat. The encoder is the linear view of a window of rows that best gives the state.
/// </remarks>
internal sealed record DelayCoordinates(int Order) : IDynamics
{
    public const int MostStates = 4;

    // The encoder's window reaches so many characteristic times to each side, and takes at most so many rows there.
    private const double WindowTimescales = 1.5;
    private const int DelaysOnEachSide = 12;

    // In terms for each state.
    private const int ShortEquation = 2;

    // Far more than its 25 weights for each state need.
    private const int FittedRows = 20_000;

    // As a share of the signal's spread. Clean data would otherwise give weights that blow up any noise in other data.
    private const double LeastNoise = 0.003;

    public double PriorCost => Ode.OrderCost * (Order - 1);

    public string Description => $"equations of {Order} delay coordinates";

    /// <summary>The variable, then <c>dx</c>, <c>d2x</c> and so on for its derivatives.</summary>
    public string[] StateNames(string[] variables) =>
        [
            variables[0],
            Identifiers.Velocity(variables[0]),
            .. Enumerable.Range(2, Order - 2).Select(derivative => $"d{derivative}{variables[0]}"),
        ];

    // A few hidden variables can make a law of any length in these coordinates, so a long one vouches for nothing.
    public Assessment Judged(Assessment assessment, SparseFit fit) =>
        assessment.Verdict == Verdict.Good && fit.TermCount > ShortEquation * Order
            ? new(Verdict.Approximate, [Reasons.Long])
            : assessment;

    public Decoding Reported(Decoding decoding, SparseFit fit)
    {
        var pick = decoding.Encoder.Value.Layers is [AffineLayer only] ? only.Weights : Matrix.Identity(1);
        return decoding with
        {
            Variables = StateNames(decoding.Variables),
            Encoder = new(() => Encoder(fit.Problem, decoding.States.Transposed(), pick)),
        };
    }

    // The best linear estimate of the path from delayed rows, whose channels the pick weighs.
    private static StateEncoder Encoder(EstimationProblem problem, Matrix path, Matrix pick)
    {
        var timeline = problem.Smoothing.Samples.Timeline;
        var runs = Enumerable.Range(0, timeline.RunCount);
        var wantedReach = Math.Max(path.Rows, WindowTimescales / (problem.Motion.Rate * timeline.Step));
        var reach = (int)Math.Min(wantedReach, runs.Max(run => timeline.Of(run).Length) / 4);
        var stride = ((reach - 1) / DelaysOnEachSide) + 1;
        int[] delays =
        [
            .. Enumerable.Range(-(reach / stride), (2 * (reach / stride)) + 1).Select(index => index * stride),
        ];
        int[] inner =
        [
            .. runs.SelectMany(run =>
                Enumerable.Range(timeline.Starts[run] + reach, Math.Max(0, timeline.Of(run).Length - (2 * reach)))
            ),
        ];
        int[] rows = [.. Timeline.Indices(inner.Length, FittedRows).Select(index => inner[index])];

        var curve = problem.Smoothing.Fitted;
        var windows = Matrix.From(delays.Length, rows.Length, (delay, row) => curve[0, rows[row] + delays[delay]]);
        var wanted = path.PickColumns(rows);
        var noise = Math.Max(problem.Smoothing.NoiseVariances[0], Math.Pow(LeastNoise * problem.Guess.Spreads[0], 2));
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
