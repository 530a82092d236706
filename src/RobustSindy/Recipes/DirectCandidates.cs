using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>Equations in the measured channels themselves.</summary>
internal sealed class DirectCandidates
{
    private const int MostSecondOrderVariables = 3, MostListedOutliers = 10_000;

    // A richer candidate has to gain this much in −2 ln probability.
    private const double RicherPrice = 10;

    private readonly FitJob job;
    private readonly Redundancy redundancy;
    private readonly Smoothing smoothing;

    public DirectCandidates(FitJob job)
    {
        job.Announce("Separating the noise");
        var samples = Samples.Of(job.Recording);
        (this.job, redundancy) = (job, Redundancy.Of(samples, job.Recording.Channels));
        smoothing = Count > 0
            ? Smoothing.Of(samples.Pick(redundancy.Kept), job.Workers).WithoutSpikes(job.Workers)
            : throw job.Recording.NeverChanges();
    }

    private int Count => redundancy.Kept.Length;

    public Candidate Best()
    {
        // One variable of first order cannot turn back, so a lone channel that does is tried at second order first.
        int[] orders = job.Options.Order is { } given ? [given] : Count > MostSecondOrderVariables ? [1] : Count == 1 && TurnsBack() ? [2, 1] : [1, 2];
        var best = Plain(orders[0]);
        if (orders.Length > 1 && !best.IsExact && !best.IsGood)
        {
            best = Better(best, () => Plain(orders[1]));
        }

        var (setting, order) = (best.Discovery.Setting, best.Discovery.Setting.Order);
        if (!best.IsExact && Libraries.For(setting, job.Options) is [_, var richer])
        {
            job.Announce("Trying more kinds of terms");
            var start = best.Discovery.Estimate;
            best = Better(best, () => Hunt(setting, richer, start));
        }

        if (!best.IsExact && !best.IsGood && smoothing.Samples.Count >= 200)
        {
            job.Announce("Trying noise that is correlated in time");
            var unbinned = new Setting(smoothing, Matrix.Identity(Count), order, binned: false);
            var start = unbinned.Start(best.Discovery.Field.Library, new DirectReadout(Count));
            best = Better(best, () => Hunt(unbinned, best.Discovery.Field.Library, start with { Noise = start.Noise with { Memory = smoothing.Samples.Timeline.Step } }));
        }

        return best;
    }

    private static Candidate Better(Candidate simpler, Func<Candidate> richer) => richer() is var other && (other.Score < simpler.Score - RicherPrice || !double.IsFinite(simpler.Score)) ? other : simpler;

    private bool TurnsBack()
    {
        var rates = smoothing.At(smoothing.Samples.Timeline, 1).Values;
        return smoothing.Samples.Timeline.Starts.Zip(smoothing.Samples.Timeline.Starts.Skip(1), (first, end) => Math.Abs(rates[first..end].Sum())).Sum() < 0.5 * rates.Sum(Math.Abs);
    }

    private Candidate Plain(int order)
    {
        job.Announce($"Fitting {(order == 1 ? "first" : "second")}-order equations in the measured channels");
        var setting = new Setting(smoothing, Matrix.Identity(Count), order);
        var library = Libraries.For(setting, job.Options)[0];
        return Hunt(setting, library, setting.Start(library, new DirectReadout(Count)));
    }

    private Candidate Hunt(Setting setting, TermLibrary library, Estimate start)
    {
        var discovery = new TermHunt(setting, library, job.Workers).Run(start, mayHaveSpikes: true);
        var assessment = Assessment.Of(discovery, [.. setting.Noise.Spread.Take(Count).Select(spread => 1 / (spread * spread))]);
        return new(discovery, assessment, () => Finish(discovery, assessment));
    }

    private FitResult Finish(Discovery discovery, Assessment assessment)
    {
        var (path, channels, restore) = (Outcome.PathAtSamples(discovery), job.Recording.Channels, redundancy.Restore);
        var weights = Outliers.Reweigh(smoothing.Samples, path.SliceRows(0, Count))?.Weights ?? new Matrix(0, 0);
        (int, int)[] outliers =
        [
            .. weights.Values.Index().Where(cell => cell.Item is > 0 and < Outliers.Flagged)
                .Select(cell => (cell.Index % weights.Columns, redundancy.Kept[cell.Index / weights.Columns])).Order().Take(MostListedOutliers),
        ];

        var pick = Matrix.Identity(channels.Count).Pick([.. Enumerable.Range(0, channels.Count)], redundancy.Kept);
        var all = Count == channels.Count;
        var encoder = all ? StateEncoder.Identity : new StateEncoder("linear", [new AffineLayer(pick, new double[Count])]);
        var decoder = all && path.Rows == Count ? StateDecoder.Identity
            : new StateDecoder("linear", [new AffineLayer(Matrix.Stack([restore.Weights, new Matrix(path.Rows - Count, channels.Count)]), restore.Bias)]);
        var variances = discovery.Estimate.Noise.Measurement;
        var std = restore.Weights.Transposed().ScaleColumns(Array.ConvertAll(variances, Math.Sqrt)).PerRow(row => Math.Sqrt(Vectors.SumOfSquares(row)));
        var (states, names) = (path.Transposed(), Identifiers.For(channels));
        string[] remarks = [.. redundancy.Remarks, .. outliers.Length > 0 ? [$"{Listing.Count(outliers.Length, "value")} far from the signal had little weight; the summary lists them as outliers."] : Array.Empty<string>()];
        return Outcome.Result(
            job, discovery, assessment with { Reasons = [.. assessment.Reasons, .. remarks] }, [.. redundancy.Kept.Select(channel => names[channel])], (encoder, decoder),
            Outcome.Noise(discovery, std, all ? null : new Projection(new double[channels.Count], pick, restore.Weights), states), states, outliers);
    }
}
