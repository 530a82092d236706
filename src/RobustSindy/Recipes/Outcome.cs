using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>The parts of a result that direct and latent fits make in the same way.</summary>
internal static class Outcome
{
    private const int MostRivals = 5;
    private const double LeastOdds = 0.01;

    /// <summary>The fitted state at every sample, one column each, in the coordinates of the setting.</summary>
    public static Matrix PathAtSamples(Discovery discovery) =>
        discovery.Estimate.Nodes.Interpolate(discovery.Estimate.Path, discovery.Estimate.Rates, discovery.Setting.Smoothing.Samples.Timeline);

    /// <summary>The rows on each side from which an encoder takes a velocity: about half a radian of motion.</summary>
    public static int VelocityReach(Discovery discovery) => discovery.Setting.Order == 1 ? 0
        : (int)Math.Clamp(0.5 / (discovery.Setting.Motion.Fastest * discovery.Setting.Smoothing.Samples.Timeline.Step), 2, 200);

    public static NoiseModel Noise(Discovery discovery, double[] std, Projection? projection, Matrix states)
    {
        var (setting, levels) = (discovery.Setting, discovery.Estimate.Noise);
        var spread = Estimation.NoiseLevels.SpreadOf(states.Transposed());
        return new(std, projection, levels.Measurement, spread, setting.Motion, levels.Slack)
        {
            Misfit = [.. levels.Measurement.Zip(setting.Noise.Measurement, (total, noise) => discovery.ReachesNoise ? 0 : Math.Max(0, total - noise))],
            Memory = levels.Memory,
            ProcessStd = setting.IsTight(discovery.Estimate) ? null : [.. levels.Kicks.Select((kick, state) => Math.Sqrt(kick) * spread[state] / levels.Spread[state])],
        };
    }

    public static FitResult Result(FitJob job, Discovery discovery, Assessment assessment, string[] variables, (StateEncoder Encoder, StateDecoder Decoder) maps, NoiseModel noise, Matrix states, IReadOnlyList<(int, int)> outliers)
    {
        EquationSystem Tidy(Field field, Matrix? errors) => EquationSystem.Of(variables, field.Order,
            [.. field.ActiveSlots().Select(slot => (slot / field.Library.Count, field.Library.Terms[slot % field.Library.Count], field.Coefficients.Values[slot], errors?.Values[slot]))]);
        var encoder = maps.Encoder with { VelocityReach = VelocityReach(discovery) };
        var model = new Model("auto", Tidy(discovery.Field, discovery.StandardErrors), ChannelLayout.Of(job.Recording), encoder, maps.Decoder, noise, assessment.Verdict, assessment.Reasons);
        return new(model, job.Recording, states)
        {
            Rivals = [.. discovery.Rivals.Where(rival => rival.Odds >= LeastOdds).Take(MostRivals).Select(rival => new Rival(Tidy(rival.Field, null), rival.Odds))],
            Outliers = outliers,
        };
    }
}
