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
    private const int MostRivals = 5, MostLandmarks = 120;
    private const double LeastOdds = 0.01;

    /// <summary>The fitted state at every sample, one column each, in the coordinates of the setting.</summary>
    public static Matrix PathAtSamples(Discovery discovery) =>
        discovery.Estimate.Nodes.Interpolate(discovery.Estimate.Path, discovery.Estimate.Rates, discovery.Setting.Smoothing.Samples.Timeline);

    /// <summary>The rows on each side from which an encoder takes a velocity: about half a radian of motion.</summary>
    public static int VelocityReach(int order, Motion motion, Timeline samples) => order != 2 ? 0 : (int)Math.Clamp(0.5 / (motion.Fastest * samples.Step), 2, 200);

    public static Matrix Landmarks(Matrix states) => states.Pick(Timeline.Indices(states.Rows, MostLandmarks), [.. Enumerable.Range(0, states.Columns)]);

    /// <summary>The equations over only the terms that they use, in the order in which they are written.</summary>
    /// <remarks>One of a higher order than the second becomes a chain of first-order ones, with a variable for each derivative.</remarks>
    public static EquationSystem Tidy(string[] variables, Field field, Matrix? errors, DriverNames? drivers = null, Matrix? covariance = null)
    {
        var links = field.Order > 2 ? field.FirstDriven : 0;
        return EquationSystem.Of(variables, links > 0 ? 1 : field.Order,
        [
            .. Enumerable.Range(0, links).Select(state => (state, (Expression)new Symbol(state + 1), 1.0, (double?)0)),
            .. field.ActiveSlots().Select(slot => (links + (slot / field.Library.Count), field.Library.Terms[slot % field.Library.Count], field.Coefficients.Values[slot], errors?.Values[slot])),
        ], drivers, covariance is null ? null : Estimation.Propagation.Joined(new Matrix(links, links), covariance));
    }

    public static NoiseModel Noise(Discovery discovery, double[] std, Projection? projection, Matrix states)
    {
        var (setting, levels) = (discovery.Setting, discovery.Estimate.Noise);
        var spread = Estimation.NoiseLevels.SpreadOf(states.Transposed());
        return new(std, projection, levels.Measurement, spread, setting.Motion, levels.Slack)
        {
            Misfit = [.. levels.Measurement.Zip(setting.Smoothing.NoiseVariances, (total, noise) => discovery.ReachesNoise ? 0 : Math.Max(0, total - noise))],
            Memory = levels.Memory,
            ProcessStd = setting.IsTight(discovery.Estimate) ? null : [.. levels.Kicks.Select((kick, state) => Math.Sqrt(kick) * spread[state] / levels.Spread[state])],
        };
    }

    public static FitResult Result(FitJob job, Discovery discovery, Assessment assessment, string[] variables, (StateEncoder Encoder, StateDecoder Decoder) maps, NoiseModel noise, Matrix states, IReadOnlyList<(int, int)> outliers)
    {
        var resolution = Resolution.Of(discovery);
        job = job with { Recording = job.Recording.Ruled(Array.ConvertAll(discovery.Estimate.Nodes.Drives[0].Inputs, input => input.Rule)) };
        (discovery, assessment) = (resolution?.Plain() ?? discovery, assessment with { Reasons = [.. assessment.Reasons, .. discovery.Setting.Hypothesis?.Statement.Vocabulary.Remarks ?? []] });
        var encoder = maps.Encoder with { VelocityReach = VelocityReach(discovery.Setting.Order, discovery.Setting.Motion, discovery.Setting.Smoothing.Samples.Timeline) };
        var drivers = job.Recording.Drivers.Through(discovery.Maps);
        var equations = Tidy(variables, discovery.Field, discovery.StandardErrors, drivers, discovery.Covariance).Through(discovery.Maps, job.Recording.Parameters);
        var model = new Model("auto", equations, ChannelLayout.Of(job.Recording), encoder, maps.Decoder, noise, Landmarks(states), assessment.Verdict, assessment.Reasons)
        {
            Settings = job.Recording.Settings,
            Constants = resolution?.Constants(drivers) ?? [],
        };
        return new(model, job.Recording, states)
        {
            Rivals = [.. discovery.Rivals.Where(rival => rival.Odds >= LeastOdds).Take(MostRivals).Select(rival => new Rival(Tidy(variables, rival.Field, null, drivers), rival.Odds))],
            Outliers = outliers,
            Support = Matrix.Stack(
            [
                Matrix.From(variables.Length - discovery.Support.Rows, model.Equations.Field.Library.Count, (_, _) => double.NaN),
                new Field(discovery.Field.Library, discovery.Support).Over(equations.Written.Field.Library).Coefficients,
            ]),
            Frontier = [.. discovery.Tried.GroupBy(tried => tried.Terms).OrderBy(group => group.Key).Select(group => (group.Key, group.Min(tried => tried.Excess)))],
        };
    }
}
