using RobustSindy.Candidates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Results;
using RobustSindy.Shooting;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes.Experiments;

/// <summary>Makes the result of a fit by shooting.</summary>
internal sealed class ExperimentResult(Recording recording, Uncertainty uncertainty, int seed)
{
    // In standard deviations: a value beyond this had little weight under heavy tails.
    private const double Outlying = 5;

    // Bands are drawn for so many runs.
    private const int BandedRuns = 4;

    private readonly Optimum optimum = uncertainty.Optimum;
    private readonly ShootingProblem problem = uncertainty.Optimum.Problem;
    private readonly double[][] draws = uncertainty.Draws(ForecastEnsemble.Members, seed);

    public static EquationSystem EquationsOf(Optimum own) =>
        new NamedLaw(own.Problem.Mechanism, own.Problem.ConstantsAt(own.Place)).Equations();

    /// <param name="assessment">The verdict.</param>
    /// <param name="findings">The search, and the rivals with other terms.</param>
    /// <param name="remarks">What was taken for granted.</param>
    public FitResult With(Assessment assessment, Findings findings, IEnumerable<string> remarks)
    {
        var values = problem.ConstantsAt(optimum.Place);
        var states = Matrix.Stack([.. optimum.Shot.Legs.Select(leg => leg.States)]);
        var nonNegative = Design
            .NonNegativeIn(problem.Experiment, problem.Code.Sizes, values)
            .Where(state => states.Column(state).Min() >= 0);
        var law = NamedLaw.Of(problem.Mechanism with { NonNegative = [.. nonNegative] }, values);
        var tracking = TrackingOf(law);
        var decoding = new Decoding(
            problem.Mechanism.Variables,
            new(law.Encoder),
            law.Decoder(),
            NoiseOf(tracking),
            states
        )
        {
            Outliers = [.. Outliers()],
            Remarks = [.. remarks],
        };
        findings = findings with
        {
            Rivals =
            [
                .. uncertainty
                    .TrueRivals.Select(rival => new Rival(EquationsOf(rival.Optimum), rival.Odds)
                    {
                        Constants = ConstantsOf(rival.Optimum),
                    })
                    .Concat(findings.Rivals)
                    .OrderByDescending(rival => rival.Odds)
                    .Take(5),
            ],
            LogEvidence = -optimum.Score / 2,
            Objective = optimum.Loss.Filters ? FitObjective.Path : FitObjective.FreeRun,
            Signal = Matrix.Stack([.. optimum.Shot.Legs.Select(leg => leg.Signal)]),
            Starts = Array.ConvertAll(uncertainty.Starts, ConstantOf),
            Profiles =
            [
                .. uncertainty
                    .Constants.Concat(uncertainty.Derived)
                    .Concat(uncertainty.Combinations)
                    .Where(own => own.Profile.Points.Length > 2),
            ],
            Bands = new(() =>
                [
                    .. Enumerable
                        .Range(0, Math.Min(BandedRuns, problem.Courses.Length))
                        .Select(run => CourseBand.Of(optimum, run, draws, uncertainty.Allowed)),
                ]
            ),
        };
        var equations = new NamedLaw(problem.Mechanism, values).Equations(CovarianceOf);
        var fit = Outcome.Result(
            recording,
            "auto",
            equations,
            decoding,
            assessment,
            findings,
            [.. uncertainty.Constants.Concat(uncertainty.OfRuns).Select(ConstantOf)]
        );
        Constant[] derived = [.. uncertainty.Derived.Concat(uncertainty.Combinations).Select(ConstantOf)];
        return fit.With(fit.Model.With(law, tracking, derived, optimum.Loss.Noise));
    }

    private Constant[] ConstantsOf(Optimum rival) =>
        Array.ConvertAll(
            uncertainty.Constants,
            own => new Constant(own.Name, rival.Shot.ValueOf(own.Quantity), rival.ErrorOf(own.Quantity))
        );

    private Constant ConstantOf(Estimated own)
    {
        var (low, high) = uncertainty.IntervalOf(own);
        var symbol = Array.IndexOf(problem.Mechanism.Symbols, own.Name);
        return new(own.Name, own.Value, own.Error)
        {
            Low = low,
            High = high,
            Spread = optimum.Loss.RunSpreads.TryGetValue(symbol, out var spread) ? spread : null,
        };
    }

    private Matrix CovarianceOf(Expression[] formulas)
    {
        var slopes = new Matrix(formulas.Length, optimum.Place.Length);
        foreach (var (row, formula) in formulas.Index())
        {
            Array.ForEach(
                optimum.Shot.SlopesOf(problem.QuantityOf(formula)),
                own => slopes[row, own.Unknown] = own.Slope
            );
        }

        return slopes.Times(optimum.Covariance).TimesTransposed(slopes).Scale(optimum.Temperature);
    }

    // New data are followed with the process noise that covers the misfit at these constants.
    private Tracking TrackingOf(NamedLaw law)
    {
        var loss =
            optimum.ReachesNoise || optimum.Loss.Filters
                ? optimum.Loss
                : ExperimentFit.FilterAt(optimum.Loss, optimum.Place);
        var places = Array.ConvertAll(law.Mechanism.Symbols, name => Array.IndexOf(problem.Mechanism.Symbols, name));
        var drawn = Array.ConvertAll(draws, place => problem.ConstantsAt(place));
        var first = law.Mechanism.FirstConstant;

        // New data need not come with standard errors.
        var noise = loss.Noise.Select(
            (own, channel) =>
                own.Kind == NoiseKind.Given ? new(NoiseKind.Normal, optimum.Residuals[channel].NoiseStd) : own
        );
        return new(
            [.. noise],
            Array.ConvertAll(places, place => problem.Code.Sizes[place]),
            [.. problem.Courses.Select(course => course.Times[0]).Distinct()],
            Matrix.From(
                drawn.Length,
                law.Values.Length,
                (draw, constant) => drawn[draw][places[first + constant] - first]
            )
        )
        {
            ProcessNoise = loss.ProcessNoise,
        };
    }

    private NoiseModel NoiseOf(Tracking tracking)
    {
        var std = Array.ConvertAll(optimum.Residuals, own => own.NoiseStd);
        var rate = 1 / problem.Magnitudes.Timescale;
        var strays = tracking.ProcessNoise is not null && !(optimum.Loss.Filters && ProcessNoise.IsNone(optimum));
        return new(
            std,
            null,
            Array.ConvertAll(std, own => own * own),
            ProcessNoise.SpreadsOf(optimum.Shot),
            new(rate, rate),
            ProcessNoise.LeastShare
        )
        {
            ProcessStd = strays ? Array.ConvertAll(tracking.ProcessNoise!, Math.Sqrt) : null,
        };
    }

    private IEnumerable<(int Row, int Channel)> Outliers()
    {
        var starts = Samples.TimesOf(recording).Starts;
        return from own in optimum.Residuals.Index()
            where optimum.Loss.Noise[own.Index].HasHeavyTails
            from cell in own.Item.Cells.Zip(own.Item.Normalised)
            where Math.Abs(cell.Second) > Outlying
            select (starts[cell.First.Run] + cell.First.Row, own.Index);
    }
}
