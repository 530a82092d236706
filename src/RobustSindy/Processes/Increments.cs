using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>One variable's changes from row to row, read as noise, random kicks and a smooth motion.</summary>
/// <param name="Noise">The variance of its measurements.</param>
/// <param name="Kicks">That of the kicks in one row.</param>
/// <param name="KickShare">Their share of the change that is not noise, over the shortest time in which that shows.</param>
internal sealed record Increments(double Noise, double Kicks, double KickShare)
{
    // In standard errors: the growth of the mean square change that counts as motion.
    private const double Shown = 10;

    // In standard deviations, as the median tells them.
    private const double Outlying = 5;

    // Fewer spans than this tell nothing.
    private const int FewestSpans = 30;

    /// <remarks>The mean square change over s rows is 2 noise + s kicks + s² motion, so three spans give all three.</remarks>
    public static Increments Of(Sequence data, int own)
    {
        var single = MeanSquare(data, own, 1);

        // Where most rows repeat the one before, the steps are those of a rounding.
        var repeats = data.Steps.Count(row => data.Ordinary[own, row + 1] == data.Ordinary[own, row]);
        if (!(single > 0) || 2 * repeats > data.Steps.Length)
        {
            return new(Math.Pow(data.Roughness[own], 2), Math.Pow(data.Roughness[own], 2), 0);
        }

        for (var span = 1; data.Count > FewestSpans * span; span *= 2)
        {
            var (first, second, fourth) = (
                MeanSquare(data, own, span),
                MeanSquare(data, own, 2 * span),
                MeanSquare(data, own, 4 * span)
            );
            if (second - first > Shown * first * Math.Sqrt(2.0 / data.Count))
            {
                var motion = Math.Max(0, (fourth - second - (2 * (second - first))) / 6);
                var kicks = second - first - (3 * motion);
                var each = Math.Clamp(kicks / span, 1e-3 * single, single);
                return new(Math.Max((single - each) / 2, 1e-3 * single), each, kicks / (kicks + motion));
            }
        }

        return new(single / 4, single / 2, 0);
    }

    /// <summary>The mean square change over so many rows, without those that spikes make.</summary>
    public static double MeanSquare(Sequence data, int own, int span)
    {
        var values = data.Ordinary.Row(own);
        var sum = 0.0;
        var count = 0;
        for (var row = 0; row < data.Count; row++)
        {
            var change = row + span < data.Ends[row] ? values[row + span] - values[row] : double.NaN;
            if (!double.IsNaN(change))
            {
                sum += change * change;
                count++;
            }
        }

        return sum / count;
    }

    /// <summary>The values, with NaN where one is missing or lies far from the middle one of it and its neighbours.</summary>
    /// <remarks>Leaving out large changes instead would hide the fastest motion, and more of it the longer the span.</remarks>
    public static Matrix WithoutSpikes(Sequence data)
    {
        var ordinary = data.Values.Copy();
        for (var own = 0; own < data.Variables; own++)
        {
            var values = data.Values.Row(own).ToArray();
            var changes = Array.ConvertAll(data.Steps, row => Math.Abs(values[row + 1] - values[row]));
            var bound = changes.Length > 0 ? Outlying * Statistics.Median(changes) / Statistics.NormalMedianSize : 0;
            for (var row = 0; row < data.Count; row++)
            {
                var before = values[Math.Max(row - 1, data.Firsts[row])];
                var after = values[Math.Min(row + 1, data.Ends[row] - 1)];
                var middle = Math.Clamp(values[row], Math.Min(before, after), Math.Max(before, after));
                var isKept = data.Present[own, row] > 0 && Math.Abs(values[row] - middle) <= bound;
                ordinary[own, row] = isKept ? values[row] : double.NaN;
            }
        }

        return ordinary;
    }
}
