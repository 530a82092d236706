using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>Heavy-tailed noise, as a mixture of the usual normal noise and a rare, much wider one.</summary>
internal static class Outliers
{
    // A cell whose weight is below this is more likely an outlier than not.
    private const double Flagged = 0.5;

    // Normal noise passes this many standard deviations once in 1.7 million cells.
    private const double Far = 5;
    private const int FewestCells = 30;
    private const int Rounds = 12;
    private const int Neighbourhood = 4;

    /// <summary>
    /// The samples with each cell's expected precision as its weight, or null if there are no spikes.
    /// </summary>
    public static Samples? Reweigh(Samples samples, Matrix fitted)
    {
        var residuals = samples.Values.Plus(fitted, -1);
        var weights = samples.Weights.Copy();
        var found = false;
        for (var component = 0; component < samples.ComponentCount; component++)
        {
            var sizes = Array.ConvertAll(samples.Present(residuals, component), Math.Abs);
            var scale = Statistics.Median(sizes) / Statistics.NormalMedianSize;
            if (sizes.Length >= FewestCells && scale > 0 && sizes[^1] > Far * scale)
            {
                FitMixture(residuals.Row(component), weights.Row(component), scale * scale);
                if (AreScattered(weights.Row(component), samples.Timeline))
                {
                    found = true;
                    continue;
                }
            }

            foreach (ref var weight in weights.Row(component))
            {
                weight = Math.Ceiling(weight);
            }
        }

        return found ? samples with { Weights = weights } : null;
    }

    /// <summary>The cells that these weights, if there are any, take for outliers.</summary>
    public static List<(int Component, int Row)> FlaggedIn(Matrix? weights)
    {
        var cells = new List<(int, int)>();
        for (var cell = 0; cell < weights?.Values.Length; cell++)
        {
            if (weights.Values[cell] is > 0 and < Flagged)
            {
                cells.Add(Math.DivRem(cell, weights.Columns));
            }
        }

        return cells;
    }

    // Spikes strike at random. Far values that crowd together, or at a run's start, are a quick motion that the curve
    // missed.
    private static bool AreScattered(ReadOnlySpan<double> weights, Timeline timeline)
    {
        var flagged = 0;
        var crowded = 0;
        var last = -Neighbourhood - 1;
        for (var index = 0; index < weights.Length; index++)
        {
            last = Array.BinarySearch(timeline.Starts, index) >= 0 ? index : last;
            if (weights[index] is > 0 and < Flagged)
            {
                flagged = flagged + 1;
                crowded = crowded + (index - last <= Neighbourhood ? 1 : 0);
                last = index;
            }
        }

        var chance = 1 - Math.Pow(1 - ((double)(flagged + timeline.RunCount) / weights.Length), Neighbourhood);
        return crowded < flagged * (chance + (0.25 * (1 - chance)));
    }

    // Expectation–maximisation of the outliers' share and of both variances.
    [MethodImpl(Simd.Hot)]
    private static void FitMixture(ReadOnlySpan<double> residuals, Span<double> weights, double narrow)
    {
        var share = 0.01;
        var wide = 100 * narrow;
        for (var round = 0; round < Rounds; round++)
        {
            var odds = share / (1 - share) * Math.Sqrt(narrow / wide);
            var count = 0;
            var outliers = 1e-9;
            var inside = 0.0;
            var outside = 0.0;
            for (var index = 0; index < residuals.Length; index++)
            {
                if (weights[index] > 0)
                {
                    var square = residuals[index] * residuals[index];
                    var usual = 1 / (1 + (odds * Math.Exp(Math.Min(600, square * ((1 / narrow) - (1 / wide)) / 2))));
                    weights[index] = usual + ((1 - usual) * narrow / Math.Max(wide, square));
                    count = count + 1;
                    outliers = outliers + 1 - usual;
                    inside = inside + (usual * square);
                    outside = outside + ((1 - usual) * square);
                }
            }

            share = Math.Min(outliers / count, 0.3);
            narrow = Math.Max(inside / (count - outliers), 0.25 * narrow);
            wide = Math.Max(outside / outliers, Far * Far * narrow);
        }
    }
}
