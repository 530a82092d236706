using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Starting values for the constants of whole typed equations, from free runs over short recordings.</summary>
/// <remarks>
/// A regression on derivatives cannot see a fast rate that only keeps a balance, and blurs optima that lie apart. Free
/// runs see both. The search is over the logarithms of the constants' sizes, since those may lie decades from a guess.
/// </remarks>
internal sealed class Shooting
{
    // Longer runs make the error of a free run a maze, and give the regression all that it needs.
    private const double LongestTimescales = 25;

    // Points that are compared, runs that they come from, draws for each constant, and the draws that go downhill.
    private const int MostPoints = 60;
    private const int MostRuns = 6;
    private const int DrawsEach = 30;
    private const int Descents = 6;
    private const int Steps = 25;
    private const int MostConstants = 12;

    // An end with less than this many times the least error is an optimum of its own, if a constant differs by more
    // than the second, in its logarithm.
    private const double Contention = 2;
    private const double Apart = 0.2;

    // In spreads: what a run that blows up counts as being off by, and the error below which ends are equal.
    private const double Lost = 10;
    private const double Exact = 0.01;

    private const double Tolerance = 1e-6;

    // Differences are in proportion to the unknowns, so logarithms are shifted by this to keep them well above the
    // integrator's error.
    private const double Origin = 1_000;

    private readonly EstimationProblem problem;
    private readonly Hypothesis hypothesis;
    private readonly Field field;
    private readonly int[] free;
    private readonly (int Run, int[] Nodes)[] compared;
    private readonly double[] spreads;

    private Shooting(EstimationProblem problem, Hypothesis hypothesis)
    {
        this.problem = problem;
        this.hypothesis = hypothesis;
        free = hypothesis.Free;
        spreads = problem.Guess.Spreads;
        field = hypothesis.Added(
            Field.Empty(new([.. hypothesis.Given.Distinct()], problem.Symbols.States), problem.Order)
        );
        var timeline = problem.Nodes.Timeline;
        var runs = Timeline.Indices(timeline.RunCount, MostRuns);
        int[] Spread(int run) =>
            [
                .. Timeline
                    .Indices(timeline.Of(run).Length, MostPoints / runs.Length)
                    .Select(node => timeline.Starts[run] + node),
            ];
        compared = [.. runs.Select(run => (run, Spread(run)))];
    }

    /// <summary>
    /// Null where free runs are of no use. Those under inputs stop at every sample, which is too slow.
    /// </summary>
    public static Shooting? For(EstimationProblem problem, Hypothesis hypothesis)
    {
        var isShort = problem.Timescales < LongestTimescales * problem.Nodes.Timeline.RunCount;
        var isWanted =
            hypothesis is { IsClosed: true, Free.Length: > 0 and <= MostConstants } && problem.Symbols.Inputs == 0;
        return isShort && isWanted ? new(problem, hypothesis) : null;
    }

    /// <summary>The optima that differ from a guess and from each other, the best first.</summary>
    /// <param name="guess">It gives the signs, and the sizes about which others are drawn.</param>
    /// <param name="workers">The threads.</param>
    public double[][] Optima(double[] guess, Workers workers)
    {
        var random = new Random(0);
        var draws = Enumerable
            .Range(0, DrawsEach * free.Length)
            .Select(index => Drawn(guess, index % 2 == 0, random))
            .ToArray();
        double[][] best = [guess, .. Ranked(draws, workers).Take(Descents - 1).Select(draw => draw.Constants)];
        var ends = Ranked(workers.Map(best, Descended), workers);
        var known = Cost(guess) < Contention * ends[0].Cost ? new List<double[]> { guess } : [];
        var first = known.Count;
        foreach (var (constants, _) in ends.TakeWhile(end => end.Cost < Contention * ends[0].Cost))
        {
            bool Differs(double[] other) =>
                free.Any(constant => !(Math.Abs(Math.Log(other[constant] / constants[constant])) < Apart));
            known.AddRange(known.TrueForAll(Differs) && hypothesis.Broken(constants) is null ? [constants] : []);
        }

        return [.. known.Skip(first)];
    }

    /// <summary>The free runs through all the nodes, or null if one blows up.</summary>
    public SmoothPath? Path(double[] constants)
    {
        var timeline = problem.Nodes.Timeline;
        var runs = Enumerable
            .Range(0, timeline.RunCount)
            .Select(run => Run(run, constants, timeline.Of(run).ToArray()));
        var states = Matrix.Stack([.. runs]).Transposed();
        return Vectors.AllFinite(states.Values) ? problem.Guess with { States = states } : null;
    }

    // Every other draw is of positive constants, as rates are. All constants are moved together, since their ratios
    // are often right, and then each on its own.
    private double[] Drawn(double[] guess, bool isPositive, Random random)
    {
        var timeline = problem.Smoothing.Samples.Timeline;
        var reach =
            Math.Log(timeline.Duration / timeline.RunCount / timeline.Steps().Where(step => step > 0).Min()) / 3;
        var together = reach * random.NextNormal();
        var own = reach * random.NextDouble();
        return Array.ConvertAll(
            guess,
            value => (isPositive ? Math.Abs(value) : value) * Math.Exp(together + (own * random.NextNormal()))
        );
    }

    private (double[] Constants, double Cost)[] Ranked(double[][] all, Workers workers) =>
        [.. all.Zip(workers.Map(all, Cost)).OrderBy(pair => pair.Second)];

    private double[] Descended(double[] start)
    {
        double[] At(double[] logarithms)
        {
            double[] constants = [.. start];
            foreach (var (constant, logarithm) in free.Zip(logarithms))
            {
                constants[constant] *= Math.Exp(logarithm - Origin);
            }

            return constants;
        }

        return At(
            Marquardt.Minimise(logarithms => Residuals(At(logarithms)), [.. free.Select(_ => Origin)], Steps).Point
        );
    }

    private double Cost(double[] constants) => Math.Pow(Statistics.Rms(Residuals(constants)), 2) + (Exact * Exact);

    private double[] Residuals(double[] constants) =>
        [
            .. from stretch in compared
            let states = Run(
                stretch.Run,
                constants,
                Array.ConvertAll(stretch.Nodes, node => problem.Nodes.Timeline.Times[node])
            )
            from point in stretch.Nodes.Index()
            from variable in Enumerable.Range(0, problem.Guess.Variables)
            let error = (states[point.Index, variable] - problem.Guess.States[variable, point.Item]) / spreads[variable]
            select Math.Abs(error) < Lost ? error : Lost,
        ];

    private Matrix Run(int run, double[] constants, double[] times)
    {
        var driven = field.Under(problem.Nodes.Forcings[run] with { Constants = constants });
        var start = problem.Guess.States.Column(problem.Nodes.Timeline.Starts[run]);
        return Integrator.Solve(driven, start, times[0], times, Tolerance, budget: 0).States;
    }
}
