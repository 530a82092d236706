namespace RobustSindy.Denoising;

/// <summary>Sensors that round to steps which are larger than their noise.</summary>
/// <remarks>
/// Such a sensor repeats its value while the signal crosses a step, so its errors are a sawtooth that a fit would take
/// for motion. One sample at random from each crossing has an error that is uniform, and independent of the others.
/// </remarks>
internal static class Quantisation
{
    // With fewer repeats the signal or its noise moves by about a step from row to row, and the errors are white
    // already.
    private const double RepeatedShare = 0.3;

    // In steps. Printed digits leave the levels a little uneven.
    private const double OffGrid = 0.02;
    private const int FewestLevels = 6;
    private const int FewestKept = 30;

    /// <summary>
    /// The samples without the repeats, and each component's step, which is zero where none was thinned.
    /// </summary>
    public static (Samples Samples, double[] Steps) Thinned(Samples samples)
    {
        var weights = samples.Weights.Copy();
        var steps = new double[samples.ComponentCount];
        for (var component = 0; component < steps.Length; component++)
        {
            if (
                StepOf(samples.Present(component)) is { } step
                && OneOfEachCrossing(samples, component, step) is { Count: >= FewestKept } kept
            )
            {
                steps[component] = step;
                weights.Row(component).Clear();
                kept.ForEach(index => weights[component, index] = 1);
            }
        }

        return (samples with { Weights = weights }, steps);
    }

    private static double? StepOf(double[] values)
    {
        var repeats = 0;
        for (var index = 1; index < values.Length; index++)
        {
            repeats += values[index] == values[index - 1] ? 1 : 0;
        }

        if (
            repeats < RepeatedShare * values.Length
            || values.Distinct().Order().ToArray() is not { Length: >= FewestLevels } levels
        )
        {
            return null;
        }

        var gaps = levels.Zip(levels.Skip(1), (lower, upper) => upper - lower).ToArray();
        var step = gaps.Min();
        var single = gaps.Count(gap => gap < (1 + OffGrid) * step);
        return 2 * single > gaps.Length ? step : null;
    }

    // A crossing spans two levels, so that a value which flickers between them counts once.
    private static List<int> OneOfEachCrossing(Samples samples, int component, double step)
    {
        var kept = new List<int>();
        var random = new Random(component);
        for (var run = 0; run < samples.Timeline.RunCount; run++)
        {
            var lowest = 0.0;
            var highest = 0.0;
            var count = 0;
            for (var index = samples.Timeline.Starts[run]; index < samples.Timeline.Starts[run + 1]; index++)
            {
                if (samples.Weights[component, index] == 0)
                {
                    continue;
                }

                var value = samples.Values[component, index];
                lowest = Math.Min(lowest, value);
                highest = Math.Max(highest, value);
                if (count == 0 || highest - lowest > 1.5 * step)
                {
                    lowest = value;
                    highest = value;
                    count = 0;
                    kept.Add(index);
                }

                kept[^1] = random.Next(++count) == 0 ? index : kept[^1];
            }
        }

        return kept;
    }
}
