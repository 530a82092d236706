using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Reading;
using RobustSindy.Fields.Solving;
using RobustSindy.Numerics;

namespace RobustSindy.Fields;

/// <summary>The errors of a model's free runs, for each of its variables.</summary>
/// <param name="Rms">Against the measurements, so that it is the noise at best.</param>
/// <param name="Spread">Of the measurements.</param>
/// <param name="Frames">How many were compared.</param>
internal sealed record FieldValidation(double[] Rms, double[] Spread, int Frames);

/// <summary>Runs a model of fields: from a start, on from data, or beside data.</summary>
internal static class FieldRuns
{
    // Earlier frames than these add little to the last one's precision.
    private const int LongestWarmUp = 200;

    // A clean field is least sure in its last frames, and its rate even less. So a run starts this many modes earlier.
    private const double RimModes = 3;

    /// <summary>The fields at each of the times, which follow that of the start. Open ends keep their first values.</summary>
    public static IEnumerable<double[][]> From(
        FieldModel model,
        GridAxis[] space,
        double[][] start,
        double time,
        IEnumerable<double> times,
        CancellationToken cancellation
    )
    {
        Limits.Check(
            model.Inputs.Count > 0
                ? $"the model is driven by {Listing.Of(model.Inputs)}, whose future is not known; validate runs it beside data that have them"
                : null
        );
        var stepper = new FieldStepper(new(model, space), start, time);
        return times.Select(next =>
        {
            stepper.AdvanceTo(next, null, cancellation);
            return stepper.Fields;
        });
    }

    public static IEnumerable<double[][]> Forecast(FieldModel model, FieldRecording data, int steps, Workers workers)
    {
        ArgumentNullException.ThrowIfNull(data);
        Limits.Check(
            Limits.Whole("the number of steps", steps, 1),
            data.Runs.Length > 1 ? "a forecast continues one run, and the data have several" : null
        );
        var axes = data.Runs[0].Axes;
        var last = axes[0].Places[^1];
        var times = Enumerable.Range(1, steps).Select(step => last + (step * axes[0].Step));
        return From(
            model,
            axes[1..],
            StateAfter(model, data, axes[0].Count, workers),
            last,
            times,
            workers.Cancellation
        );
    }

    /// <summary>One free run over each run's frames after the warm-up. Open ends and inputs follow the cleaned data.</summary>
    public static FieldValidation Validate(FieldModel model, FieldRecording data, int? warmUp, Workers workers)
    {
        var places = model.Places;
        var squares = new double[places.Length];
        var counts = new long[places.Length];
        var frames = 0;
        foreach (var run in data.Runs)
        {
            var times = run.Axes[0].Places;
            var first = warmUp ?? Math.Clamp(times.Length / 10, GridLayout.FewestSamples, LongestWarmUp);
            Limits.Check(
                first < GridLayout.FewestSamples || first >= times.Length
                    ? $"{run.Source}: the warm-up must have {GridLayout.FewestSamples} frames or more, and fewer than the run's {times.Length}"
                    : null
            );
            var own = data.With(run);
            var given =
                model.Inputs.Count > 0 || model.Periodic.Contains(false)
                    ? Cleaned(model, own, 0, times.Length, 1, workers)
                    : null;
            var stepper = new FieldStepper(
                new(model, run.Axes[1..]),
                StateAfter(model, own, first, workers),
                times[first - 1]
            );
            for (var frame = first; frame < times.Length; frame++, frames++)
            {
                stepper.AdvanceTo(times[frame], given?.State(frame), workers.Cancellation);
                var measured = run.Read(new(0, [frame, .. new int[data.Dimensions]], [1, .. run.Shape[1..]]));
                var fields = stepper.Fields;
                foreach (var (variable, field) in places.Index())
                {
                    foreach (
                        var (value, solved) in measured[field]
                            .Zip(fields[field])
                            .Where(cell => !double.IsNaN(cell.First))
                    )
                    {
                        squares[variable] += (value - solved) * (value - solved);
                        counts[variable]++;
                    }
                }
            }
        }

        return new(
            [.. squares.Zip(counts, (sum, count) => Math.Sqrt(sum / count))],
            [.. places.Select(field => data.Spreads[field])],
            frames
        );
    }

    /// <summary>The clean state at the last of so many frames, from those frames alone.</summary>
    private static double[][] StateAfter(FieldModel model, FieldRecording data, int frames, Workers workers)
    {
        var count = Math.Min(frames, LongestWarmUp);
        var run = data.Runs[0].Frames(frames - count, count);
        var kept = count / 4;
        var clean = Cleaned(model, data.With(run), count - kept, kept, model.Order, workers);
        var first = Math.Max(0, kept - 1 - (int)Math.Ceiling(RimModes * clean.FramesForMode));
        Limits.Check(
            clean.State(first).All(part => Vectors.AllFinite(part))
                ? null
                : $"{run.Source}: too many cells are missing to give a state to start from"
        );
        var times = run.Axes[0].Places[^kept..];
        var stepper = new FieldStepper(new(model, run.Axes[1..]), clean.State(first), times[first]);
        for (var frame = first + 1; frame < kept; frame++)
        {
            stepper.AdvanceTo(times[frame], clean.State(frame), workers.Cancellation);
        }

        return stepper.State;
    }

    private static CleanFrames Cleaned(
        FieldModel model,
        FieldRecording data,
        int first,
        int count,
        int order,
        Workers workers
    )
    {
        var frames = new CleanFrames(data, first, count, order);
        model.Clean(data, frames.Take, workers);
        return frames;
    }
}
