using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>
/// The times of several runs, end to end. <paramref name="Starts"/> has each run's first index, then the count.
/// </summary>
internal sealed record Timeline(double[] Times, int[] Starts)
{
    // A fit asks for the step many times, and it costs a sort. A copy with other times must not inherit it.
    private Tuple<double[], double>? known;

    public int Count => Times.Length;

    public int RunCount => Starts.Length - 1;

    /// <summary>The median time from one point to the next within a run.</summary>
    public double Step => (known = known?.Item1 == Times ? known : new(Times, MedianStep())).Item2;

    public double Duration => Enumerable.Range(0, RunCount).Sum(run => Of(run)[^1] - Of(run)[0]);

    public static Timeline Join(IReadOnlyList<double[]> runs)
    {
        var starts = new int[runs.Count + 1];
        for (var run = 0; run < runs.Count; run++)
        {
            starts[run + 1] = checked(starts[run] + runs[run].Length);
        }

        if (runs is [var only])
        {
            return new(only, starts);
        }

        var times = new double[starts[^1]];
        for (var run = 0; run < runs.Count; run++)
        {
            runs[run].CopyTo(times, starts[run]);
        }

        return new(times, starts);
    }

    public ReadOnlySpan<double> Of(int run) => Times.AsSpan(Starts[run]..Starts[run + 1]);

    public int RunOf(int index) => Array.FindLastIndex(Starts, start => start <= index);

    /// <summary>The first point of a run that is not before <paramref name="time"/>, or its last.</summary>
    public int IndexAt(int run, double time) =>
        Math.Min(
            Starts[run + 1] - 1,
            Starts[run] + (Of(run).BinarySearch(time) is var found && found < 0 ? ~found : found)
        );

    /// <summary>The time from each point to the next, and zero at the end of a run.</summary>
    public double[] Steps()
    {
        var steps = new double[Count];
        for (var run = 0; run < RunCount; run++)
        {
            for (var index = Starts[run]; index < Starts[run + 1] - 1; index++)
            {
                steps[index] = Times[index + 1] - Times[index];
            }
        }

        return steps;
    }

    /// <summary>About <paramref name="count"/> of the points, evenly spread, and at least one of each run.</summary>
    public Timeline Thinned(int count) =>
        Count <= count
            ? this
            : Join([
                .. Enumerable
                    .Range(0, RunCount)
                    .Select(run =>
                        Indices(
                                Starts[run + 1] - Starts[run],
                                (int)((long)count * (Starts[run + 1] - Starts[run]) / Count) + 1
                            )
                            .Select(index => Times[Starts[run] + index])
                            .ToArray()
                    ),
            ]);

    /// <summary>At most <paramref name="wanted"/> evenly spread indices below <paramref name="count"/>.</summary>
    public static int[] Indices(int count, int wanted) =>
        [
            .. Enumerable
                .Range(0, Math.Min(count, wanted))
                .Select(index => (int)((long)index * count / Math.Min(count, wanted))),
        ];

    private double MedianStep() =>
        Steps().Where(step => step > 0).ToArray() is [_, ..] steps ? Statistics.Median(steps) : 1;
}
