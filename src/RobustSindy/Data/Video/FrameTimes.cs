using System.Globalization;
using System.Text.RegularExpressions;

namespace RobustSindy.Data.Video;

/// <summary>The times of a film's frames, from the stamps that ffmpeg logs.</summary>
/// <param name="Kept">The frames whose stamps move on, counted from 0.</param>
/// <param name="Seconds">Their times, from 0.</param>
internal sealed partial record FrameTimes(int[] Kept, double[] Seconds)
{
    // Times that keep this close to an even step, in steps, differ from it only by the file's rounding.
    private const double Rounding = 0.3;

    // Where more stamps than this share stand still or go back, they do not tell the time.
    private const double MostFaultyShare = 0.25;

    private const double TicksPerSecond = 1e9;

    /// <summary>The filters that log each frame's stamp.</summary>
    /// <remarks>
    /// They write whole lines. <c>showinfo</c> writes a line in pieces, and another thread's error that falls between
    /// them loses the mark of its level.
    /// </remarks>
    public static readonly string[] LoggingFilters =
    [
        FormattableString.Invariant($"settb=1/{TicksPerSecond:F0}"),
        "metadata=mode=add:key=stamped:value=1",
        "metadata=mode=print:key=stamped",
    ];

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

    // A frame without a stamp has a word in its place.
    private static double[] StampsIn(string[] log) =>
        [
            .. from line in log
            let stamp = Stamp().Match(line)
            where stamp.Success
            select double.TryParse(stamp.Groups[1].ValueSpan, CultureInfo.InvariantCulture, out var ticks)
                ? ticks / TicksPerSecond
                : double.NaN,
        ];

    [GeneratedRegex(@"frame:[0-9]+ +pts:(\S+) +pts_time:\S+$")]
    private static partial Regex Stamp();

    private static double[] Evened(double[] own)
    {
        var even = TimeColumn.Even(own.Length, own[^1] / (own.Length - 1));
        return own.Zip(even).All(pair => Math.Abs(pair.First - pair.Second) < Rounding * even[1]) ? even : own;
    }
}
