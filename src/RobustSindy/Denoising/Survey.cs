using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>
/// One channel in a few numbers. Its noise comes from fourth differences, so coarse sampling overstates it.
/// </summary>
internal sealed record ChannelSurvey(double Mean, double Spread, double Noise, double Missing);

/// <summary>A first look at a recording, in one pass.</summary>
/// <param name="Step">The median time between rows.</param>
/// <param name="IsEven">Whether all steps but the gaps are within 1 % of it.</param>
/// <param name="Gaps">How many steps are far longer than it.</param>
/// <param name="Channels">What each holds.</param>
internal sealed record Survey(double Step, bool IsEven, int Gaps, ChannelSurvey[] Channels)
{
    private const double GapSteps = 1.9;

    public static Survey Of(Recording recording)
    {
        var timeline = Samples.TimesOf(recording);
        var step = timeline.Step;
        var steps = timeline.Steps();
        var sums = new Sums[recording.Channels.Count];
        foreach (var run in recording.Runs)
        {
            foreach (var (first, count) in run.Blocks(Math.Max(64, Data.Table.BlockRows(run.ChannelCount))))
            {
                Add(run.Read(first, count), sums);
            }
        }

        return new(
            step,
            Array.TrueForAll(steps, own => own == 0 || own > GapSteps * step || Math.Abs(own - step) < 0.01 * step),
            Array.FindAll(steps, own => own > GapSteps * step).Length,
            [
                .. sums.Select(sum => new ChannelSurvey(
                    sum.Origin + (sum.Total / sum.Count),
                    Math.Sqrt(Math.Max(0, (sum.Squares / sum.Count) - Math.Pow(sum.Total / sum.Count, 2))),
                    Math.Sqrt(sum.Roughness / sum.Differences / ChannelMoments.FourthDifferenceGain),
                    recording.RowCount - sum.Count
                )),
            ]
        );
    }

    [MethodImpl(Simd.Hot)]
    private static void Add(Matrix rows, Sums[] sums)
    {
        for (var row = 0; row < rows.Rows; row++)
        {
            for (var channel = 0; channel < sums.Length; channel++)
            {
                ref var sum = ref sums[channel];
                var value = rows[row, channel];
                if (!double.IsNaN(value))
                {
                    sum.Origin = sum.Count++ == 0 ? value : sum.Origin;
                    sum.Total = sum.Total + (value - sum.Origin);
                    sum.Squares = sum.Squares + ((value - sum.Origin) * (value - sum.Origin));
                    var fourth =
                        row < 4
                            ? double.NaN
                            : value
                                + rows[row - 4, channel]
                                - (4 * (rows[row - 1, channel] + rows[row - 3, channel]))
                                + (6 * rows[row - 2, channel]);
                    (sum.Roughness, sum.Differences) = double.IsNaN(fourth)
                        ? (sum.Roughness, sum.Differences)
                        : (sum.Roughness + (fourth * fourth), sum.Differences + 1);
                }
            }
        }
    }

    private record struct Sums(
        double Origin,
        double Count,
        double Total,
        double Squares,
        double Differences,
        double Roughness
    );
}
