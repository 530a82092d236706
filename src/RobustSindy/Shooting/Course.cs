using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>The measurements of one run, in memory. Replicates are rows at one time.</summary>
/// <param name="Label">What the data call the run.</param>
/// <param name="Times">Never falling.</param>
/// <param name="Values">One column for each channel. NaN is a missing value.</param>
/// <param name="Forcing">The parameters and the inputs.</param>
internal sealed record Course(string Label, double[] Times, Matrix Values, Forcing Forcing)
{
    /// <summary>Each value's standard error, in the channels that come with such.</summary>
    public Matrix? Errors { get; init; }

    public double Duration => Times[^1] - Times[0];

    /// <summary>Runs without labels, or with labels that several files share, are numbered from 1.</summary>
    public static Course[] Of(Recording recording)
    {
        var hasLabels =
            recording.Runs.Select(run => run.Label).OfType<string>().Distinct().Count() == recording.Runs.Count;
        Course Of(Data.Run run, int index) =>
            new(hasLabels ? run.Label! : $"{index + 1}", run.Times, run.Read(0, run.RowCount), run.Forcing);
        return [.. recording.Runs.Select(Of)];
    }

    /// <summary>The values of a channel in all runs, without the missing ones.</summary>
    public static double[] Present(IEnumerable<Course> courses, int channel) =>
        [.. courses.SelectMany(course => course.Values.Column(channel)).Where(double.IsFinite)];
}
