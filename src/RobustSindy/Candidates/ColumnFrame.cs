using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>
/// The channels that get equations of their own, and the way from a fit to them back to all channels.
/// </summary>
internal sealed class ColumnFrame : IFrame
{
    private readonly IReadOnlyList<string> channels;
    private readonly Redundancy redundancy;
    private readonly double[] quanta;

    // What the spikes add to a fit's deviance. They are set aside instead, as hidden coordinates set them aside.
    private readonly double spikeDeviance;

    private ColumnFrame(FitJob job)
    {
        job.Announce("Separating the noise");
        var all = Samples.Of(job.Recording);
        var names = Identifiers.For(job.Recording.Channels);
        channels = job.Recording.Channels;
        redundancy = Redundancy.Of(all, channels, keepsSums: !job.Options.Knowledge.IsEmpty);
        Variables =
            redundancy.Kept.Length > 0
                ? [.. redundancy.Kept.Select(channel => names[channel])]
                : throw job.Recording.NeverChanges();
        var (samples, steps) = Quantisation.Thinned(all.Pick(redundancy.Kept));
        quanta = steps;
        var smooth = Smoothing.Of(samples, job.Workers);
        Smoothing = smooth.Within(RowForecast.MostVariances(smooth), job.Workers).WithoutSpikes(job.Workers);

        var weights = Smoothing.Samples.Weights;
        var variances = Smoothing.NoiseVariances;
        var spikes = Outliers.FlaggedIn(weights);
        spikeDeviance = spikes.Sum(cell =>
            Evidence.OfNoise(1, Math.Sqrt(variances[cell.Component] / weights[cell.Component, cell.Row]))
        );
        Spikes = [.. spikes.Select(cell => (cell.Row, redundancy.Kept[cell.Component]))];
        SetAside = all.Weights.PerRow(row => row.Length - row.Count(0.0));
        foreach (var (variable, channel) in redundancy.Kept.Index())
        {
            SetAside[channel] -=
                weights.Columns - weights.Row(variable).Count(0.0) - spikes.Count(cell => cell.Component == variable);
        }
    }

    public Smoothing Smoothing { get; }

    public string[] Variables { get; }

    /// <summary>The cells that lie far from the smooth curves.</summary>
    public (int Row, int Channel)[] Spikes { get; }

    /// <summary>For each channel, its spikes and its repeats, or all its values if it has no equation.</summary>
    public double[] SetAside { get; }

    public static ColumnFrame Of(Dataset data) => data.Shared(own => new ColumnFrame(own.Job));

    public Assessment Judge(SparseFit fit) =>
        Assessment.Of(
            fit,
            [.. fit.Problem.Guess.Spreads.Take(Variables.Length).Select(spread => 1 / (spread * spread))]
        );

    public double Deviance(SparseFit fit, Lazy<Decoding> decoding) =>
        fit.Best.Filter.Deviance + (fit.Problem.ValueCount * Math.Log(Math.Tau)) - spikeDeviance;

    public Decoding Decode(SparseFit fit)
    {
        var path = fit.StatesAtSamples();
        var states = path.Transposed();
        var count = Variables.Length;
        var keepsAll = count == channels.Count;
        var restore = redundancy.Restore;
        var pick = new AffineLayer(Matrix.Identity(channels.Count).PickColumns(redundancy.Kept), new double[count]);
        var fromState = new AffineLayer(
            Matrix.Stack([restore.Weights, new Matrix(path.Rows - count, channels.Count)]),
            restore.Bias
        );
        var std = restore
            .Weights.Transposed()
            .ScaleColumns(Array.ConvertAll(fit.NoiseVariances, Math.Sqrt))
            .PerRow(row => Math.Sqrt(Vectors.SumOfSquares(row)));
        var projection = keepsAll ? null : new Projection(new double[channels.Count], pick.Weights, restore.Weights);
        var weights = Outliers.Reweigh(Smoothing.Samples, path.SliceRows(0, count))?.Weights;
        return new(
            Variables,
            new(keepsAll ? StateEncoder.Identity : new StateEncoder("linear", [pick])),
            keepsAll && path.Rows == count ? StateDecoder.Identity : new StateDecoder("linear", [fromState]),
            Decoding.NoiseOf(fit, std, projection, states),
            states
        )
        {
            Outliers =
            [
                .. Outliers.FlaggedIn(weights).Select(cell => (cell.Row, redundancy.Kept[cell.Component])).Order(),
            ],
            Remarks =
            [
                .. redundancy.Remarks,
                .. quanta.Index().Where(entry => entry.Item > 0).Select(entry => Rounded(entry.Index)),
            ],
        };
    }

    private string Rounded(int variable) =>
        $"'{channels[redundancy.Kept[variable]]}' is rounded to steps of {quanta[variable]:G3}, so its repeated values count once.";
}
