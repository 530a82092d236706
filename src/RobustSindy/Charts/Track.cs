using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>The data as a noisy path through a chart: a few numbers at each node with a known covariance, however many channels there were.</summary>
internal sealed class Track
{
    // Nodes lie further apart than in a linear fit, since each costs hundreds of columns here. This step leaves a relative error of 2e-4.
    private const double BinnedRadians = 0.6, LongestRadians = 0.8;
    private const int FewestBinnedNodes = 500;

    /// <param name="places">Of the samples.</param>
    /// <param name="information">The inverse covariance of each, as a batch, up to one factor.</param>
    /// <param name="order">Of the equations.</param>
    /// <param name="isRing">Whether the places are angles.</param>
    /// <param name="workers">The threads.</param>
    public Track(Samples places, Matrix information, int order, bool isRing, Workers workers)
    {
        var (smoothing, timeline, dimension) = (Smoothing.Of(places, workers), places.Timeline, places.ComponentCount);
        Setting = new Setting(smoothing, Matrix.Identity(dimension), order);
        Nodes = dimension == 1 ? Setting.Nodes
            : Nodes.Place(timeline, Math.Min(BinnedRadians / Setting.Motion.Fastest, timeline.Duration / FewestBinnedNodes), LongestRadians / Setting.Motion.Fastest).Observing(smoothing);
        Path = Matrix.Stack([.. Enumerable.Range(0, order).Select(derivative => smoothing.At(Nodes.Timeline, derivative))]);
        Basis = isRing ? new RingBasis() : new RadialBasis(Path.SliceRows(0, dimension));
        Roughness = Basis.WithSlopes(Path.SliceRows(0, dimension)).Slopes.Select(slopes => slopes.Transposed().Gram()).Aggregate((sum, part) => sum.Add(1, part));

        // The smooth curves tell the noise's size, and the information only how it varies.
        var residuals = places.Values.Plus(smoothing.Fitted, -1).ScaleColumns(places.Weights.Row(0));
        var kept = 1 - smoothing.ErrorVariances.Zip(smoothing.NoiseVariances, (error, noise) => error / noise).Average();
        var level = Batch.Products(information, residuals, dimension).ColumnDots(residuals).Sum() / (places.Weights.Values.Sum() * Math.Max(kept, 0.1));
        var entries = new Samples(timeline, information, Matrix.Stack([.. Enumerable.Repeat(places.Weights, dimension)]));
        var binned = Nodes.Observing(entries, new Matrix(information.Rows, timeline.Count), new Matrix(information.Rows, Nodes.Count)).Data.Values;
        double[] sizes = [.. Setting.Noise.Measurement.Select(variance => Math.Sqrt(variance / (level + 1e-12)))];
        Whiteners = new Matrix(Nodes.Count, information.Rows, [.. Enumerable.Range(0, Nodes.Count).SelectMany(node =>
            new Cholesky(new Matrix(dimension, dimension, binned.Column(node))).Upper.ScaleRows(sizes).Values)]).Transposed();
    }

    /// <summary>Of the places, as if they were measured directly.</summary>
    public Setting Setting { get; }

    public Nodes Nodes { get; }

    /// <summary>The smooth curves at the nodes, and their rates for a second-order state.</summary>
    public Matrix Path { get; }

    public WarpBasis Basis { get; }

    /// <summary>The products of the basis functions' gradients, added up over the nodes.</summary>
    public Matrix Roughness { get; }

    /// <summary>For each node, the matrix that makes the errors of its place independent, with the setting's variances.</summary>
    public Matrix Whiteners { get; }

    /// <summary>Equations are searched for at this slack, at which a quadratic model reaches further than at the least.</summary>
    public double SearchSlack => 20 * Setting.LeastSlack;

    public bool IsRing => Basis is RingBasis;

    public int Dimension => Nodes.Data.ComponentCount;

    /// <summary>No field and no warp.</summary>
    public Estimate Start(TermLibrary library) =>
        new(Nodes, Field.Empty(library, Setting.Order), Warp.None(this), Path, NoiseLevels.For(Setting.Noise.Measurement, Setting.Noise.Spread, Setting.Order, Setting.Motion.Rate, Nodes.Timeline.Step));
}
