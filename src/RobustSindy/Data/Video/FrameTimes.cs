using System.Globalization;

namespace RobustSindy.Data.Video;

/// <summary>The times of a film's frames, from the stamps that ffmpeg logs.</summary>
/// <param name="Kept">The frames whose stamps move on, counted from 0.</param>
/// <param name="Seconds">Their times, from 0.</param>
internal sealed record FrameTimes(int[] Kept, double[] Seconds)
{
    // Times that keep this close to an even step, in steps, differ from it only by the file's rounding.
    private const double Rounding = 0.3;

    // Where more stamps than this share stand still or go back, they do not tell the time.
    private const double MostFaultyShare = 0.25;

    /// <summary>Null if the stamps cannot be trusted.</summary>
    public static FrameTimes? Of(string[] log, int frameCount)
    {
        var stamps = StampsIn(log);
        var kept = new List<int>();
        for (var frame = 0; frame < stamps.Length; frame++)
        {
            if (stamps[frame] > (kept.Count == 0 ? double.NegativeInfinity : stamps[kept[^1]]))
            {
                kept.Add(frame);
            }
        }

        return stamps.Length == frameCount && kept.Count > 1 && kept.Count >= (1 - MostFaultyShare) * frameCount
            ? new([.. kept], Evened([.. kept.Select(frame => stamps[frame] - stamps[kept[0]])]))
            : null;
    }

    // The filter logs its unit of time, and then each frame's time as a whole number of those.
    private static double[] StampsIn(string[] log)
    {
        string[] lines = [.. log.Where(line => line.StartsWith("[Parsed_showinfo", StringComparison.Ordinal))];
        IEnumerable<string> After(string label) =>
            lines
                .Select(line => line.Split(label))
                .Where(parts => parts.Length > 1)
                .Select(parts => parts[1].TrimStart().Split(' ', ',')[0]);
        static double Number(string text) =>
            double.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;
        var unit = After("config in time_base:").FirstOrDefault()?.Split('/') is [var over, var under]
            ? Number(over) / Number(under)
            : double.NaN;
        return [.. After(" pts:").Select(ticks => unit * Number(ticks))];
    }

    private static double[] Evened(double[] own)
    {
        var even = TimeColumn.Even(own.Length, own[^1] / (own.Length - 1));
        return own.Zip(even).All(pair => Math.Abs(pair.First - pair.Second) < Rounding * even[1]) ? even : own;
    }
}
