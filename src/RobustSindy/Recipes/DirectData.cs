using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>The channels that get equations of their own, and the way from a fit to them back to a result for all.</summary>
internal sealed class DirectData
{
    private const int MostListedOutliers = 10_000;

    private readonly FitJob job;
    private readonly Redundancy redundancy;
    private readonly double[] quanta;

    public DirectData(FitJob job)
    {
        job.Announce("Separating the noise");
        var samples = Samples.Of(job.Recording);
        this.job = job;
        redundancy = Redundancy.Of(samples, job.Recording.Channels, keepsSums: !job.Options.Knowledge.IsEmpty);
        (samples, quanta) =
            Count > 0 ? Quantisation.Thinned(samples.Pick(redundancy.Kept)) : throw job.Recording.NeverChanges();
        Smoothing = Smoothing.Of(samples, job.Workers).WithoutSpikes(job.Workers);
    }

    public Smoothing Smoothing { get; }

    public int Count => redundancy.Kept.Length;

    public string[] Variables =>
        Identifiers.For(job.Recording.Channels) is var names
            ? [.. redundancy.Kept.Select(channel => names[channel])]
            : [];

    public FitResult Finish(SparseFit sparseFit, Assessment assessment)
    {
        var path = Outcome.PathAtSamples(sparseFit);
        var channels = job.Recording.Channels;
        var restore = redundancy.Restore;
        var outliers = OutliersFrom(path);
        var states = path.Transposed();
        var all = Count == channels.Count;
        var pick = new AffineLayer(
            Matrix.Identity(channels.Count).Pick([.. Enumerable.Range(0, channels.Count)], redundancy.Kept),
            new double[Count]
        );
        var variables = Variables;
        var encoder = all ? StateEncoder.Identity : new StateEncoder("linear", [pick]);
        if (sparseFit.Problem.Order > 2)
        {
            variables = HiddenState.Names(variables[0], path.Rows);
            encoder = HiddenState.Encoder(sparseFit.Problem, path, pick.Weights);
        }

        var decoder =
            all && path.Rows == Count
                ? StateDecoder.Identity
                : new StateDecoder(
                    "linear",
                    [
                        new AffineLayer(
                            Matrix.Stack([restore.Weights, new Matrix(path.Rows - Count, channels.Count)]),
                            restore.Bias
                        ),
                    ]
                );
        var std = restore
            .Weights.Transposed()
            .ScaleColumns(Array.ConvertAll(sparseFit.NoiseVariances, Math.Sqrt))
            .PerRow(row => Math.Sqrt(Vectors.SumOfSquares(row)));
        var noise = Outcome.Noise(
            sparseFit,
            std,
            all ? null : new Projection(new double[channels.Count], pick.Weights, restore.Weights),
            states
        );
        return Outcome.Result(
            job,
            sparseFit,
            assessment with
            {
                Reasons = [.. assessment.Reasons, .. Remarks(outliers.Length)],
            },
            variables,
            (encoder, decoder),
            noise,
            states,
            outliers
        );
    }

    private (int Row, int Channel)[] OutliersFrom(Matrix path)
    {
        var weights = Outliers.Reweigh(Smoothing.Samples, path.SliceRows(0, Count))?.Weights ?? new Matrix(0, 0);
        return
        [
            .. weights
                .Values.Index()
                .Where(cell => cell.Item is > 0 and < Outliers.Flagged)
                .Select(cell => (cell.Index % weights.Columns, redundancy.Kept[cell.Index / weights.Columns]))
                .Order()
                .Take(MostListedOutliers),
        ];
    }

    private IEnumerable<string> Remarks(int outliers)
    {
        foreach (var remark in redundancy.Remarks)
        {
            yield return remark;
        }

        foreach (var (kept, quantum) in quanta.Index().Where(pair => pair.Item > 0))
        {
            yield return $"'{job.Recording.Channels[redundancy.Kept[kept]]}' is rounded to steps of {quantum:G3}, so its repeated values count once.";
        }

        if (outliers > 0)
        {
            yield return $"{Listing.Count(outliers, "value")} far from the signal had little weight; the summary lists them as outliers.";
        }
    }
}
