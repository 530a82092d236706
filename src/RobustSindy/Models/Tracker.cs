using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Models;

/// <summary>Runs a model that was fitted by shooting: along new data, and on from a state.</summary>
internal sealed class Tracker
{
    // Rows further back tell nothing more of the last state.
    private const int WindowRows = 2_000;

    // Starts are tried from so many fitted states, and stay within about this of them on their scales.
    private const int Starts = 6;
    private const double StartWidth = 3;

    // A plant starts within so many of its fitted spreads, and in no direction is it surer than this share of them.
    private const double PriorSpreads = 1.5;
    private const double LeastPriorShare = 0.1;
    private const double Tolerance = 1e-8;
    private const double EnsembleTolerance = 1e-6;
    private const long StepsForRun = 2_000_000;
    private const long StepsForRow = 3_000;
    private const int Increments = 200;

    private readonly Model model;
    private readonly NamedLaw law;
    private readonly Tracking tracking;
    private readonly MechanismCode code;

    public Tracker(Model model)
    {
        this.model = model;
        law = model.Law!;
        tracking = model.Tracking!;
        code = new(law.Mechanism, tracking.Sizes);
    }

    /// <summary>The state at each row of a run.</summary>
    public Matrix States(Run run) => Follow(CourseOf(run), law.Values).Shot.Legs[0].States;

    /// <summary>A free run from a state.</summary>
    public ForecastLeg Simulate(double[] start, Forcing forcing, double[] times)
    {
        var (trajectory, channels) = Solve(start, forcing with { Constants = law.Values }, times[0], times, null);
        return new(model, trajectory, new([channels])) { Channels = channels };
    }

    /// <summary>The forecast from the end of a run.</summary>
    public ForecastLeg Forecast(Run run, double[] times)
    {
        var course = CourseOf(run.Slice(Math.Max(0, run.RowCount - WindowRows), Math.Min(run.RowCount, WindowRows)));
        var best = Follow(course, law.Values);
        (Trajectory Trajectory, Matrix Channels) From(Shot shot, Random? random)
        {
            var leg = shot.Legs[0];
            var state = leg.States.Row(leg.States.Rows - 1).ToArray();
            if (random is not null && leg.LastCovariance is { } covariance)
            {
                Vectors.AddScaled(
                    state,
                    1,
                    new Cholesky(covariance).Upper.TransposedTimes([.. state.Select(_ => random.NextNormal())])
                );
            }

            var forcing = run.Forcing with { Constants = shot.Problem.ConstantsAt(shot.Place) };
            return Solve(state, forcing, course.Times[^1], times, random);
        }

        Matrix Member(int index)
        {
            var random = new Random(index);
            var constants =
                tracking.Draws.Rows > 0 ? tracking.Draws.Row(index % tracking.Draws.Rows).ToArray() : law.Values;
            var own = Optimum.Under(best.Loss with { Problem = ProblemOf(course, constants) }, best.Place);
            own = double.IsFinite(own.Score) ? own : best;
            return From(own.Loss.At(own.Drawn(1, random)), random).Channels;
        }

        var (trajectory, channels) = From(best.Shot, null);
        return new(model, trajectory, new(() => [.. Enumerable.Range(0, ForecastEnsemble.Members).Select(Member)]))
        {
            Channels = channels,
        };
    }

    private static Course CourseOf(Run run) => new("", run.Times, run.Read(0, run.RowCount), run.Forcing);

    // A constant that differed between the fitted runs is fitted to this one too.
    private ShootingProblem ProblemOf(Course course, double[] constants)
    {
        var mechanism = law.Mechanism;
        var isAtStart = tracking.FirstTimes.Contains(course.Times[0]);
        var own = Enumerable
            .Range(0, constants.Length)
            .ToLookup(constant => SpreadOf(mechanism.Constants[constant]) > 0);
        var experiment = new Experiment(
            isAtStart ? mechanism : mechanism with { Initials = new Expression?[mechanism.StateCount] },
            [course]
        )
        {
            Ties = own[false]
                .ToDictionary(constant => constant, Expression (constant) => new Number(constants[constant])),
            Inequalities =
            [
                .. own[true]
                    .Select(constant =>
                        ("", new Number(Math.CopySign(1, law.Values[constant])) * mechanism.SymbolOf(constant))
                    ),
            ],
        };
        return new(experiment, code);
    }

    private double? SpreadOf(string name) => model.Constants.FirstOrDefault(constant => constant.Name == name)?.Spread;

    // A few rows cannot settle a plant's slow states. They lie about where they lay in the fitted data.
    private Quantity[] StartPriors(ShootingProblem problem)
    {
        var starts = problem.Unknowns.Index().Where(own => own.Item.Role == Role.Start).ToArray();
        if (law.Mechanism.Drivers.Inputs.Count == 0 || !model.Encoder.IsByPath || starts.Length == 0)
        {
            return [];
        }

        var seen = model.Landmarks.Pick(
            [.. Enumerable.Range(0, model.Landmarks.Rows)],
            Array.ConvertAll(starts, own => own.Item.Symbol)
        );
        var means = seen.Transposed().PerRow(Statistics.Mean);
        var covariance = Matrix
            .From(seen.Rows, seen.Columns, (row, state) => seen[row, state] - means[state])
            .Gram()
            .Scale(PriorSpreads * PriorSpreads / seen.Rows);
        covariance.Add(
            1,
            Matrix.Diagonal([
                .. starts.Select(own => Math.Pow(LeastPriorShare * model.Noise.Spread[own.Item.Symbol], 2)),
            ])
        );
        var whitening = new Cholesky(covariance).Whiten(Matrix.Identity(starts.Length));
        Quantity Residual(int row) =>
            new(
                starts
                    .Select(
                        (own, state) =>
                            new Number(whitening[row, state]) * (new Symbol(own.Index) - new Number(means[state]))
                    )
                    .Aggregate((sum, part) => sum + part)
            );
        return [.. Enumerable.Range(0, starts.Length).Select(Residual)];
    }

    private Optimum Follow(Course course, double[] constants)
    {
        Limits.Check(course.Values.Values.Any(double.IsFinite) ? null : "the last rows have no values to start from");
        var problem = ProblemOf(course, constants);
        double[] PlaceAt(int landmark, bool startsAtData)
        {
            double[] symbols =
            [
                .. model.Landmarks.Row(landmark),
                .. new double[law.Mechanism.FirstConstant - law.Mechanism.StateCount],
                .. constants,
            ];
            return FirstGuess.Near(problem, symbols, startsAtData);
        }

        double[] widths =
        [
            .. problem.Unknowns.Select(unknown =>
                unknown.Role == Role.Start ? StartWidth : SpreadOf(unknown.Name)!.Value
            ),
        ];
        var loss = new Loss(problem, tracking.Noise)
        {
            ProcessNoise = tracking.ProcessNoise,
            AnchorWidths = widths,
            Priors = StartPriors(problem),
            Patience = 10,
        };
        var best = Timeline
            .Indices(model.Landmarks.Rows, Starts)
            .Select(landmark => PlaceAt(landmark, true))
            .Append(PlaceAt(0, false))
            .Select(place => Optimum.Under(loss with { Anchor = place }, place))
            .MinBy(own => own.Shot.Cost)!;
        return double.IsFinite(best.Score)
            ? best
            : throw new InputException("the model's equations blow up along these data, from every start");
    }

    private (Trajectory Trajectory, Matrix Channels) Solve(
        double[] start,
        Forcing forcing,
        double first,
        double[] times,
        Random? random
    )
    {
        var solver = new SensitivitySolver(code, forcing, [], 0, random is null ? Tolerance : EnsembleTolerance)
        {
            Time = first,
        };
        start.CopyTo(solver.State, 0);
        var journey = new Journey(code, forcing, solver);
        var states = new Matrix(times.Length, start.Length);
        var channels = new Matrix(times.Length, model.Channels.Count);
        var outputs = new double[channels.Columns];
        var stride = (times.Length / Increments) + 1;
        for (var row = 0; row < times.Length; row++)
        {
            Interruption.Check();
            if (random is not null && tracking.ProcessNoise is { } variances && row % stride == 0)
            {
                var span = times[Math.Min(row + stride, times.Length) - 1] - solver.Time;
                Vectors.AddScaled(
                    solver.State,
                    1,
                    [.. variances.Select(variance => Math.Sqrt(variance * span) * random.NextNormal())]
                );
                solver.KeepNonNegative();
            }

            if (!journey.Reach(times[row], (random is null ? StepsForRun : 0) + (StepsForRow * (row + 1))))
            {
                states.Values.AsSpan(row * states.Columns).Fill(double.NaN);
                channels.Values.AsSpan(row * channels.Columns).Fill(double.NaN);
                return (new(states, solver.Time), channels);
            }

            solver.Load(solver.Time, solver.State);
            code.Outputs.Values(solver.Symbols, outputs);
            solver.State.CopyTo(states.Row(row));
            outputs.CopyTo(channels.Row(row));
        }

        return (new(states, null), channels);
    }
}
