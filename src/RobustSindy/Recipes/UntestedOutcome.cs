using RobustSindy.Candidates;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Results;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>
/// The result of a recipe that fits derivatives. It does not weigh its terms against the noise, so it is never good.
/// </summary>
internal static class UntestedOutcome
{
    // A forecast starts under at least this much process noise, since such equations are never exact.
    private const double ProcessScale = 1e-3;

    // So many rows tell what the maps lose.
    private const int CheckedRows = 2_000;

    public static FitResult Result(
        FitJob job,
        string recipe,
        string[] variables,
        Field field,
        (StateEncoder Encoder, StateDecoder Decoder) maps,
        SignalEstimate signal,
        Matrix states,
        IEnumerable<string> remarks,
        TrainingHistory? history = null,
        IReadOnlyList<ParameterMap>? controlMaps = null
    )
    {
        var smooth = signal.Smoothed ?? signal;
        var path = states.Transposed();
        var timeline = smooth.Smoothing.Samples.Timeline;
        var spread = NoiseLevels.SpreadOf(path);
        var components = smooth.Smoothing.Samples.ComponentCount;
        var motion = Motion.Of(
            smooth.Smoothing,
            Matrix.Identity(components).SliceRows(0, Math.Min(components, variables.Length))
        );
        var equations = Outcome
            .Tidy(variables, field, null, job.Recording.Drivers.Through(controlMaps ?? []))
            .Through(controlMaps ?? [], job.Recording.Parameters);
        var skill = PathChecks.ForecastSkill(
            equations.Maps.Count > 0 ? equations.Field : field,
            new DirectObservation(variables.Length),
            timeline,
            path,
            path.SliceRows(0, variables.Length),
            motion.Rate,
            [.. spread.Take(variables.Length).Select(size => 1 / (size * size))],
            job.Recording.Forcings
        );
        var useful = skill >= Assessment.UsefulSkill && field.ActiveIndices().Length > 0;
        string[] reasons =
        [
            useful
                ? "This recipe fits derivatives and does not test its terms against the noise, so add --polish for that, and for standard errors."
                : Reasons.Unskilled,
            .. remarks,
        ];

        // What the maps lose of the signal is more noise to a forecast.
        var chosen = Timeline.Indices(states.Rows, CheckedRows);
        var decoded = maps.Decoder.Decode(states.Pick(chosen, [.. Enumerable.Range(0, states.Columns)]));
        var misfit = (smooth.Projection?.Apply(decoded) ?? decoded)
            .Plus(smooth.Curves[0].Pick(chosen, [.. Enumerable.Range(0, components)]), -1)
            .Transposed()
            .PerRow(row => Math.Pow(Statistics.Rms(row), 2));
        double[] variances = [.. smooth.Smoothing.NoiseVariances.Zip(misfit, (own, more) => own + more + 1e-300)];
        var std = smooth.Projection is null
            ? Array.ConvertAll(smooth.Smoothing.NoiseVariances, Math.Sqrt)
            : ChannelRegression.Fit(job.Recording, smooth.Curves[0], job.Workers).ResidualStd;
        var noise = new NoiseModel(std, smooth.Projection, variances, spread, motion, ProcessScale) { Misfit = misfit };
        var decoding = new Decoding(variables, new(maps.Encoder), maps.Decoder, noise, states);
        var findings = new Findings { Separated = signal.Smoothed is null ? signal : null, History = history };
        return Outcome.Result(
            job.Recording,
            recipe,
            equations,
            decoding,
            new(useful ? Verdict.Approximate : Verdict.Failed, reasons),
            findings
        );
    }
}
