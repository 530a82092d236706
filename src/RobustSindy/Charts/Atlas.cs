using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>Finds charts of any dimension for the surface on which many components lie.</summary>
internal sealed class Atlas
{
    public const int MostDimensions = 4;

    private const int Landmarks = 200;
    private const int FirstLandmarks = 80;
    private const int TestedPoints = 1_200;
    private const int MostBins = 6_000;
    private const int SpareAxes = 2;

    // Even at the quickest passages, a bin of samples spans less than this share of the data's spread. A longer one
    // would cut corners.
    private const double BinReach = 0.7;
    private const double QuickestShare = 0.002;

    // A surface of this many landmarks holds clean data to about this share of their variance, which therefore counts
    // as noise.
    private const double FinestShare = 2e-5;

    // Lengths that scale to a second axis with this share of the first one's size are not those of an open curve.
    private const double RingShape = 0.6;

    // A step in the chart is a jump if it is this many times the data's step, and this many times the noise.
    private const double Jump = 4;

    private static readonly int[] BinSizes = [2, 3, 4, 6, 9, 14, 24];

    private readonly Samples samples;
    private readonly Workers workers;
    private readonly Matrix landmarks;
    private readonly Matrix tested;
    private readonly Matrix later;
    private readonly Matrix testedDrivers;
    private readonly Matrix[] guesses;
    private readonly double binNoise;
    private readonly double variance;

    /// <param name="components">With noise of about one size in all of them.</param>
    /// <param name="drivers">The parameters and inputs, one row each, at the samples.</param>
    /// <param name="workers">The threads.</param>
    public Atlas(Samples components, Matrix drivers, Workers workers)
    {
        var (noise, size, spread) = Sizes(components);
        samples = components with { Values = components.Values.Copy().Scale(1 / Math.Sqrt(noise)) };
        this.workers = workers;
        var (bins, follows, firsts) = Binned(samples, size);
        binNoise = Math.Max(samples.Colour.VarianceOfMean(size), FinestShare * spread / noise / samples.ComponentCount);
        variance = bins.TotalVariance();
        var eligible = bins.PickColumns(Timeline.Indices(bins.Columns, MostBins));
        landmarks = eligible.PickColumns(PointCloud.Farthest(eligible, Math.Min(Landmarks, bins.Columns / 2)));
        int[] pairs = [.. Enumerable.Range(1, bins.Columns - 1).Where(bin => follows[bin])];
        pairs = [.. Timeline.Indices(pairs.Length, TestedPoints).Select(index => pairs[index])];
        tested = bins.PickColumns([.. pairs.Select(bin => bin - 1)]);
        later = bins.PickColumns(pairs);
        testedDrivers = drivers.PickColumns([.. pairs.Select(bin => firsts[bin])]).Centred();
        guesses = Unfolding.Guesses(
            landmarks,
            [.. PointCloud.Nearest(landmarks, tested).Zip(PointCloud.Nearest(landmarks, later))],
            MostDimensions + SpareAxes
        );
    }

    /// <summary>Whether enough successive rows have values to make a chart from.</summary>
    public static bool HasEnough(Samples components) =>
        Binned(components, 1).Follows.Count(follows => follows) >= Math.Max(FirstLandmarks, components.Count / 4);

    /// <summary>The most probable chart. One that tears or misses the data is redone from the next guess.</summary>
    public Chart Find(int dimension)
    {
        var first = landmarks.SliceColumns(0, Math.Min(FirstLandmarks, landmarks.Columns)).Transposed();
        int[] firsts = [.. Enumerable.Range(0, first.Rows)];
        var amplitude = variance / samples.ComponentCount;
        var starts = guesses
            .SelectMany(
                (guess, index) =>
                    Axes(dimension, dimension + (dimension == 1 ? 0 : SpareAxes - index))
                        .Select(axes => guess.Pick(axes, firsts))
            )
            .ToArray();
        var coarse = workers
            .Map(
                starts,
                places =>
                    new LandmarkFit(first, places, amplitude, Math.Max(binNoise, amplitude / 30))
                        .Stretched()
                        .Descend(12, 3)
            )
            .OrderBy(fit => fit.Cost)
            .ToArray();
        var rough = workers
            .Map([.. coarse.Where((fit, index) => index == 0 || fit.Cost > coarse[index - 1].Cost + 2).Take(3)], Rough)
            .OrderBy(fit => fit.Cost)
            .ToArray();

        var best = Judged(rough[0]);
        if (best.Lost < 0.2 && best.Torn < 0.15)
        {
            best = Judged(Fine(rough[0]));
            if (
                !best.ReachesNoise
                && rough.FirstOrDefault(fit => fit.Cost > rough[0].Cost + first.Rows) is { } next
                && Judged(next).Flaw < best.Flaw
            )
            {
                best = new[] { best, Judged(Fine(next)) }.MinBy(chart => chart.Flaw)!;
            }
        }

        return dimension == 1 && best.Torn > 0
            ? StiffCurves().Where(curve => curve.ShowsOnlyPosition).Prepend(best).MinBy(curve => curve.Flaw)!
            : best;
    }

    /// <summary>
    /// Every sample's place, with the information on it. Places are centred, turned to their principal axes and of unit
    /// size, but those on a ring are angles that count its turns.
    /// </summary>
    public (Samples Places, Matrix Information) Locate(Chart chart)
    {
        var dimension = chart.Dimension;
        var (places, information, _) = chart.Surface.Project(samples.Values, null, 4, workers);
        int[] present = [.. Enumerable.Range(0, samples.Count).Where(index => samples.Weights[0, index] > 0)];
        foreach (
            var (before, index) in present
                .Zip(present.Skip(1))
                .Where(pair =>
                    chart.Period is not null
                    && samples.Timeline.RunOf(pair.First) == samples.Timeline.RunOf(pair.Second)
                )
        )
        {
            places[0, index] =
                places[0, before] + Math.IEEERemainder(places[0, index] - places[0, before], chart.Period!.Value);
        }

        var seen = places.PickColumns(present);
        var turn = SymmetricEigen.Of(seen.Covariance()).Vectors;
        var unit = chart.Period / Math.Tau ?? Math.Sqrt(seen.TotalVariance() / dimension);
        var map = Matrix
            .Beside(turn, new Matrix(dimension, 1, turn.Times(seen.PerRow(Statistics.Mean))).Scale(-1))
            .Scale(1 / unit);
        var both = Matrix.From(
            dimension * dimension,
            dimension * dimension,
            (to, from) => unit * unit * turn[to / dimension, from / dimension] * turn[to % dimension, from % dimension]
        );
        return (
            new(
                samples.Timeline,
                map.Times(places.WithOnes()).ScaleColumns(samples.Weights.Row(0)),
                samples.Weights.SliceRows(0, dimension)
            )
            {
                Colour = samples.Colour,
            },
            both.Times(information.AddIdentities(dimension))
        );
    }

    // The noise's variance in one component, the samples that a bin may hold, and the variance of all components
    // together.
    private static (double Noise, int BinSize, double Spread) Sizes(Samples components)
    {
        var (rows, follows, _) = Binned(components, 1);
        var byTime = rows.Transposed();
        var spread = rows.TotalVariance();
        double[] Squares(double[] stencil) =>
            [
                .. Timeline
                    .Indices(rows.Columns - stencil.Length, MostBins)
                    .Where(first => !follows.AsSpan(first + 1, stencil.Length - 1).Contains(false))
                    .Select(first =>
                        Vectors.SumOfSquares(byTime.SliceRows(first, stencil.Length).TransposedTimes(stencil))
                    ),
            ];
        var noise = Math.Max(
            Statistics.Mean(Squares([1, -4, 6, -4, 1]))
                / ChannelMoments.FourthDifferenceGain
                / components.Colour.FourthDifferenceShare,
            FinestShare * spread
        );
        bool IsShort(int size) =>
            size * 3 * Landmarks <= rows.Columns
            && Squares([1, .. new double[size - 1], -1]).OrderDescending().ToArray() is [_, ..] moves
            && moves[(int)(QuickestShare * moves.Length)] < (BinReach * BinReach * spread) + (4 * noise);
        return (noise / rows.Rows, BinSizes.TakeWhile(IsShort).LastOrDefault(1), spread);
    }

    // Means of successive samples, whether each bin directly follows the one before, and its first sample.
    private static (Matrix Bins, bool[] Follows, List<int> Firsts) Binned(Samples samples, int size)
    {
        var firsts = new List<int>();
        var follows = new List<bool>();
        for (var run = 0; run < samples.Timeline.RunCount; run++)
        {
            for (
                var first = samples.Timeline.Starts[run];
                first + size <= samples.Timeline.Starts[run + 1];
                first += size
            )
            {
                if (!samples.Weights.Row(0).Slice(first, size).Contains(0))
                {
                    follows.Add(first > samples.Timeline.Starts[run] && firsts.Count > 0 && firsts[^1] == first - size);
                    firsts.Add(first);
                }
            }
        }

        return (
            Matrix.From(
                samples.ComponentCount,
                firsts.Count,
                (component, bin) => Statistics.Mean(samples.Values.Row(component).Slice(firsts[bin], size))
            ),
            [.. follows],
            firsts
        );
    }

    // A leading axis may be a mere harmonic of another, so later ones are tried in its place.
    private static IEnumerable<int[]> Axes(int count, int among) =>
        count == 1
            ?
            [
                [0],
            ]
            : Enumerable
                .Range(count - 1, among - count + 1)
                .SelectMany(last => Axes(count - 1, last).Select(earlier => (int[])[.. earlier, last]));

    // Much noise leaves few minima, so it is lowered by degrees.
    private LandmarkFit Rough(LandmarkFit fit)
    {
        for (
            var level = 0;
            level < 4 && fit.WithLikeliestNoise(binNoise) is var next && (next.Noise < fit.Noise || level == 0);
            level++
        )
        {
            fit = next.Descend(8, 3);
        }

        return fit;
    }

    // A curve that is free to move will zigzag over any thickness that the data have. The length along them cannot.
    private IEnumerable<Chart> StiffCurves()
    {
        var amplitude = variance / samples.ComponentCount;
        LandmarkFit Stiff(Matrix points, Matrix places) =>
            new LandmarkFit(points.Transposed(), places, amplitude, Math.Max(binNoise, amplitude / 30)).Stretched();
        foreach (var (guess, sizes) in guesses[1..].Select(guess => (guess, guess.PerRow(Statistics.Rms))))
        {
            if (sizes[1] < RingShape * sizes[0])
            {
                yield return Judged(Stiff(landmarks, guess.SliceRows(0, 1)));
            }
            else if (sizes[2] < RingShape * sizes[1])
            {
                // The lengths along a ring scale to a circle. Landmarks near its seam appear at both ends.
                var angles = guess.Row(1).ToArray().Zip(guess.Row(0).ToArray(), Math.Atan2).Index().ToArray();
                var copies = angles
                    .Concat(
                        angles
                            .Where(angle => Math.Abs(angle.Item) > Math.PI - 1)
                            .Select(angle => angle with { Item = angle.Item - Math.CopySign(Math.Tau, angle.Item) })
                    )
                    .ToArray();
                var fit = Stiff(
                    landmarks.PickColumns([.. copies.Select(copy => copy.Index)]),
                    new Matrix(1, copies.Length, [.. copies.Select(copy => copy.Item)])
                );
                yield return Judged(fit, Math.Tau * fit.Places[0, 0] / copies[0].Item);
            }
        }
    }

    private LandmarkFit Fine(LandmarkFit rough) =>
        new LandmarkFit(
            landmarks.Transposed(),
            rough.Surface.Project(landmarks, null, 4, workers).Places,
            rough.Amplitude,
            rough.Noise
        )
            .Descend(4, 5)
            .WithLikeliestNoise(binNoise)
            .Descend(8, 5);

    private Chart Judged(LandmarkFit fit, double? period = null)
    {
        var surface = fit.Surface;
        var dimension = fit.Places.Rows;
        var footing = surface.Project(tested, null, 3, workers);
        for (var round = 0; round < 2 && period is null; round++)
        {
            surface = surface.Through(
                Matrix.Beside(footing.Places, fit.Places),
                Matrix.Beside(tested, landmarks.SliceColumns(0, fit.Places.Columns)),
                fit.Noise / fit.Amplitude
            );
            footing = surface.Project(tested, footing.Places, 1, workers);
        }

        // The later points took no part in the surface, unless there are too few to leave any out.
        var next = surface.Project(later, null, 3, workers);
        var moves = next.Places.Plus(footing.Places, -1);
        var steps = later.Plus(tested, -1);
        moves = period is { } length
            ? new(1, moves.Columns, Array.ConvertAll(moves.Values, move => Math.IEEERemainder(move, length)))
            : moves;
        var lengths = Batch.Products(footing.Information, moves, dimension).ColumnDots(moves);
        var wanted = steps.ColumnDots(steps);
        var miss = Statistics.Mean(next.Misses);
        var chance = binNoise * (samples.ComponentCount - dimension);
        var jumps = lengths.Zip(wanted, (moved, step) => moved > Jump * Jump * Math.Max(step, miss)).ToArray();

        moves.ScaleColumns([.. jumps.Select(jump => jump ? 0.0 : 1)]);
        var middles = footing.Places.Plus(moves, 0.5).Centred();
        var motions = TermLibrary.Driven(dimension, dimension > 2 ? 3 : 5, testedDrivers.Rows);
        var symbols = Matrix.Stack([middles, new Matrix(1, middles.Columns), testedDrivers]);
        var unexplained = LeastSquares.Residuals(motions.Values(symbols), moves);
        var uncertainties = footing
            .Information.Copy()
            .AddIdentities(dimension)
            .Invert(dimension)
            .TransposedTimes(Matrix.Identity(dimension).Values);
        var jitter = 2 * binNoise * Statistics.Median(uncertainties) * moves.Columns;
        var open =
            (Vectors.SumOfSquares(unexplained.Values) - jitter)
            / Math.Max(Vectors.SumOfSquares(moves.Values) - jitter, jitter);
        return new(
            surface,
            miss / chance,
            Math.Max(0, miss - chance) / variance,
            (double)jumps.Count(jump => jump) / jumps.Length,
            open,
            period
        );
    }
}
