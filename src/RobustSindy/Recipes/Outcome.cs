using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>The parts of a result that direct and latent fits make in the same way.</summary>
internal static class Outcome
{
    private const int MostRivals = 5;
    private const int MostLandmarks = 120;
    private const double LeastOdds = 0.01;

    /// <summary>The fitted state at every sample, one column each, in the coordinates of the setting.</summary>
    public static Matrix PathAtSamples(SparseFit sparseFit) =>
        sparseFit.Estimate.Nodes.Interpolate(
            sparseFit.Estimate.Path,
            sparseFit.Estimate.Derivatives,
            sparseFit.Problem.Smoothing.Samples.Timeline
        );

    /// <summary>The rows on each side from which an encoder takes a velocity: about half a radian of motion.</summary>
    public static int VelocityReach(int order, Motion motion, Timeline samples) =>
        order != 2 ? 0 : (int)Math.Clamp(0.5 / (motion.Fastest * samples.Step), 2, 200);

    public static Matrix Landmarks(Matrix states) =>
        states.Pick(Timeline.Indices(states.Rows, MostLandmarks), [.. Enumerable.Range(0, states.Columns)]);

    /// <summary>The equations over only the terms that they use, in the order in which they are written.</summary>
    /// <remarks>One of a higher order than the second becomes a chain of first-order ones, with a variable for each derivative.</remarks>
    public static EquationSystem Tidy(
        string[] variables,
        Field field,
        Matrix? errors,
        DriverNames? drivers = null,
        Matrix? covariance = null
    )
    {
        var links = field.Order > 2 ? field.FirstDriven : 0;
        return EquationSystem.Of(
            variables,
            links > 0 ? 1 : field.Order,
            [
                .. Enumerable
                    .Range(0, links)
                    .Select(state => (state, (Expression)new Symbol(state + 1), 1.0, (double?)0)),
                .. field
                    .ActiveIndices()
                    .Select(coefficientIndex =>
                        (
                            links + (coefficientIndex / field.Library.Count),
                            field.Library.Terms[coefficientIndex % field.Library.Count],
                            field.Coefficients.Values[coefficientIndex],
                            errors?.Values[coefficientIndex]
                        )
                    ),
            ],
            drivers,
            covariance is null ? null : Estimation.Propagation.Joined(new Matrix(links, links), covariance)
        );
    }

    public static NoiseModel Noise(SparseFit sparseFit, double[] std, Projection? projection, Matrix states)
    {
        var problem = sparseFit.Problem;
        var levels = sparseFit.Estimate.Noise;
        var spread = Estimation.NoiseLevels.SpreadOf(states.Transposed());
        return new(std, projection, levels.Measurement, spread, problem.Motion, levels.ProcessScale)
        {
            Misfit =
            [
                .. levels.Measurement.Zip(
                    problem.Smoothing.NoiseVariances,
                    (total, noise) => sparseFit.ReachesNoise ? 0 : Math.Max(0, total - noise)
                ),
            ],
            CorrelationTime = levels.CorrelationTime,
            ProcessStd = problem.IsDeterministic(sparseFit.Estimate)
                ? null
                :
                [
                    .. levels.ProcessNoise.Select(
                        (variance, state) => Math.Sqrt(variance) * spread[state] / levels.Spread[state]
                    ),
                ],
        };
    }

    public static FitResult Result(
        FitJob job,
        SparseFit sparseFit,
        Assessment assessment,
        string[] variables,
        (StateEncoder Encoder, StateDecoder Decoder) maps,
        NoiseModel noise,
        Matrix states,
        IReadOnlyList<(int, int)> outliers
    )
    {
        var resolution = Resolution.Of(sparseFit);
        job = job with
        {
            Recording = job.Recording.Ruled(
                Array.ConvertAll(sparseFit.Estimate.Nodes.Forcings[0].Inputs, input => input.Rule)
            ),
        };
        (sparseFit, assessment) = (
            resolution?.Plain() ?? sparseFit,
            assessment with
            {
                Reasons = [.. assessment.Reasons, .. sparseFit.Problem.Hypothesis?.Statement.Vocabulary.Remarks ?? []],
            }
        );
        var encoder = maps.Encoder with
        {
            VelocityReach = VelocityReach(
                sparseFit.Problem.Order,
                sparseFit.Problem.Motion,
                sparseFit.Problem.Smoothing.Samples.Timeline
            ),
        };
        var drivers = job.Recording.Drivers.Through(sparseFit.Maps);
        var equations = Tidy(variables, sparseFit.Field, sparseFit.StandardErrors, drivers, sparseFit.Covariance)
            .Through(sparseFit.Maps, job.Recording.Parameters);
        var model = new Model(
            "auto",
            equations,
            ChannelLayout.Of(job.Recording),
            encoder,
            maps.Decoder,
            noise,
            Landmarks(states),
            assessment.Verdict,
            assessment.Reasons
        )
        {
            Settings = job.Recording.Settings,
            Constants = resolution?.Constants(drivers) ?? [],
        };
        return new(model, job.Recording, states)
        {
            Rivals =
            [
                .. sparseFit
                    .Rivals.Where(rival => rival.Odds >= LeastOdds)
                    .Take(MostRivals)
                    .Select(rival => new Rival(Tidy(variables, rival.Field, null, drivers), rival.Odds)),
            ],
            Outliers = outliers,
            Support = Matrix.Stack([
                Matrix.From(
                    variables.Length - sparseFit.Support.Rows,
                    model.Equations.Field.Library.Count,
                    (_, _) => double.NaN
                ),
                new Field(sparseFit.Field.Library, sparseFit.Support)
                    .Over(equations.Written.Field.Library)
                    .Coefficients,
            ]),
            Frontier =
            [
                .. sparseFit
                    .Tried.GroupBy(tried => tried.Terms)
                    .OrderBy(group => group.Key)
                    .Select(group => (group.Key, group.Min(tried => tried.Excess))),
            ],
        };
    }
}
