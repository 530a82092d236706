using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>Equations in the measured channels themselves.</summary>
internal sealed class DirectCandidates
{
    private const int MostSecondOrderVariables = 3, MostListedOutliers = 10_000, FewestColouredRows = 200;
    private const double StrongKicks = 0.1;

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
        Func<Candidate, Candidate?>[] richer = [_ => orders.Length > 1 ? Plain(orders[1]) : null, WithMoreTerms];

        // Noise with a memory passes for strong kicks, so those make it the likeliest cause.
        foreach (var next in best.Discovery.Estimate.Noise.Slack > StrongKicks ? richer.Prepend(WithColouredNoise) : richer.Append(WithColouredNoise))
        {
            best = !best.IsExact && !best.IsGood && next(best) is { } other && (other.Score < best.Score - RicherPrice || !double.IsFinite(best.Score)) ? other : best;
        }

        return best;
    }

    private Candidate? WithMoreTerms(Candidate simpler)
    {
        if (simpler.Verdict == Verdict.Failed || Libraries.For(simpler.Discovery.Setting, job.Options) is not [_, var library])
        {
            return null;
        }

        job.Announce("Trying more kinds of terms");
        return Hunt(simpler.Discovery.Setting, library, simpler.Discovery.Estimate);
    }

    // A memory would also soak up part of any misfit, so it counts only where it leaves nothing else.
    private Candidate? WithColouredNoise(Candidate simpler)
    {
        if (smoothing.Samples.Count < FewestColouredRows || simpler.Discovery.TermCount == 0 || simpler.Discovery.Whiteness.IsWhite)
        {
            return null;
        }

        job.Announce("Trying noise that is correlated in time");
        var (setting, library) = (new Setting(smoothing, Matrix.Identity(Count), simpler.Discovery.Setting.Order, binned: false, job.Recording.Drives), simpler.Discovery.Field.Library);
        var start = setting.Start(library, new DirectReadout(Count));
        var noise = start.Noise with { Memory = 2 * smoothing.Samples.Timeline.Step, Slack = Math.Max(setting.LeastSlack, Math.Min(1, simpler.Discovery.Estimate.Noise.Slack) / 5) };
        return Hunt(setting, library, start with { Noise = noise }) is { Discovery.ReachesNoise: true } coloured ? coloured : null;
    }

    private bool TurnsBack()
    {
        var rates = smoothing.At(smoothing.Samples.Timeline, 1).Values;
        return smoothing.Samples.Timeline.Starts.Zip(smoothing.Samples.Timeline.Starts.Skip(1), (first, end) => Math.Abs(rates[first..end].Sum())).Sum() < 0.5 * rates.Sum(Math.Abs);
    }

    private Candidate Plain(int order)
    {
        job.Announce($"Fitting {(order == 1 ? "first" : "second")}-order equations in the measured channels");
        var setting = new Setting(smoothing, Matrix.Identity(Count), order, drives: job.Recording.Drives);
        var library = Libraries.For(setting, job.Options)[0];
        var found = Hunt(setting, library, setting.Start(library, new DirectReadout(Count)));

        // Terms of high degree can hold the path in a wrong place, from which no search sees the few low ones that fit better.
        var field = found.Discovery.Estimate.Field;
        if (job.Options.Degree is null && found.Verdict != Verdict.Failed && field.Library.Powers.Count(powers => powers?.Sum() > 2) > 1 && found.Discovery.ReachesNoise)
        {
            var quadratic = Libraries.For(setting, job.Options with { Degree = 2 })[0];
            var lower = new TermHunt(setting, quadratic, job.Workers).Run(setting.Start(quadratic, new DirectReadout(Count)), mayHaveSpikes: false);
            return lower.Best.Score < found.Discovery.Best.Score + RicherPrice && Hunt(setting, library, lower.Estimate) is var other && other.Score < found.Score ? other : found;
        }

        return found;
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
