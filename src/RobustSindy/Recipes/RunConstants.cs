using RobustSindy.Candidates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;

namespace RobustSindy.Recipes;

/// <summary>
/// Columns that differ only between runs, such as a subject's weight. They describe runs, and do not move.
/// </summary>
internal static class RunConstants
{
    /// <summary>The job without such columns, unless the user's text names them, and a remark on each.</summary>
    public static (FitJob Job, string[] Remarks) Without(FitJob job)
    {
        var recording = job.Recording;
        var isTable = recording.HasNames && recording.Channels.Count <= Subspace.MostNarrowChannels;
        if (recording.Runs.Count < 2 || !isTable || job.Options is not { Recipe: Recipe.Auto, StartingModel: null })
        {
            return (job, []);
        }

        var named = job
            .Options.Knowledge.Texts.Concat(job.Options.Knowledge.Noise)
            .SelectMany(Statement.NamesIn)
            .ToHashSet();
        var names = Identifiers.For(recording.Channels);
        int[] all = [.. Enumerable.Range(0, names.Length)];
        var levels = new List<double[]>();
        foreach (var run in recording.Runs.TakeWhile(_ => levels.TrueForAll(own => own.Any(double.IsFinite))))
        {
            levels.Add(Levels(run));
        }

        bool IsOfRuns(int channel) =>
            !named.Contains(names[channel])
            && levels.TrueForAll(own => double.IsFinite(own[channel]))
            && levels.Exists(own => own[channel] != levels[0][channel]);
        var constant = Array.FindAll(all, IsOfRuns);
        int[] kept = [.. all.Except(constant)];
        if (constant.Length == 0 || kept.Length < (job.Options.Latent ?? 1))
        {
            return (job, []);
        }

        var moving = recording.WithChannels(kept);
        string Remark(int channel) =>
            $"'{recording.Channels[channel]}' differs only between runs, so it is left out; name it with --parameter to let the equations depend on it.";
        return (job with { Recording = moving }, Array.ConvertAll(constant, Remark));
    }

    // Each channel's one value, or NaN if it has several or none.
    private static double[] Levels(Run run)
    {
        var least = Enumerable.Repeat(double.NaN, run.ChannelCount).ToArray();
        double[] most = [.. least];
        bool AllMove() => least.Zip(most).All(range => range.First < range.Second);
        foreach (var (first, count) in run.Blocks().TakeWhile(_ => !AllMove()))
        {
            foreach (var (cell, value) in run.Read(first, count).Values.Index())
            {
                least[cell % least.Length] = double.MinNumber(least[cell % least.Length], value);
                most[cell % least.Length] = double.MaxNumber(most[cell % least.Length], value);
            }
        }

        return [.. least.Zip(most, (low, high) => low == high ? low : double.NaN)];
    }
}
