using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>A smooth change z = P(u) = Frame · [u, 1] + Weights · basis(u) from a chart to the state, read backwards at a track's nodes.</summary>
/// <remarks>
/// P is inverted by one Newton step from anchors near the path, so the basis is evaluated only when the path has moved. The noise of a
/// place has its own covariance at each node, where the filter wants independent cells. So the reading is the data plus the whitened
/// departure from them.
/// </remarks>
internal sealed class Warp : Readout
{
    // Holds the affine part, which is the gauge's business.
    private const double Held = 1e12;

    private const double FirstPrecision = 100;

    // A warp pays for squeezing volumes below this share, since next it would fold.
    private const double Squeezed = 0.25, SqueezePrice = 10;

    private readonly Anchors anchors;
    private readonly Matrix frame, weights, precisions, images, jacobians;

    private Warp(Anchors anchors, Matrix frame, Matrix weights, Matrix precisions, bool frozen = false)
    {
        (this.anchors, this.frame, this.weights, this.precisions, IsFrozen) = (anchors, frame, weights, precisions, frozen);
        var whole = WholeWeights;
        var slopes = Array.ConvertAll(anchors.Slopes, whole.Times);
        (images, jacobians) = (whole.Times(anchors.Values), new Matrix(Dimension * Dimension, anchors.Places.Columns));
        for (var entry = 0; entry < jacobians.Rows; entry++)
        {
            slopes[entry % Dimension].Row(entry / Dimension).CopyTo(jacobians.Row(entry));
        }
    }

    public override double[] Parameters => IsFrozen ? [] : weights.Values;

    public override double[] Precisions => IsFrozen ? [] : precisions.Values;

    /// <summary>The least factor by which it changes volumes along the path. At zero it folds.</summary>
    public double LeastVolume => Volumes.Min();

    /// <summary>For each parameter, the group of its bend, or −1 for the affine part.</summary>
    public int[] Groups => [.. weights.Values.Select((_, index) => index % weights.Columns < Bends ? anchors.Track.Basis.Groups[index % weights.Columns] : -1)];

    private bool IsFrozen { get; }

    private double[] Volumes => field ??= jacobians.Determinants(Dimension);

    private int Dimension => weights.Rows;

    private int Bends => weights.Columns - Dimension - 1;

    private Matrix WholeWeights => Matrix.Beside(new Matrix(Dimension, Bends), frame).Add(1, weights);

    public static Warp None(Track track)
    {
        var (dimension, bends) = (track.Dimension, track.Basis.Groups.Length);
        var precisions = Matrix.From(dimension, bends + dimension + 1, (_, function) => function < bends ? FirstPrecision : Held);
        return new(new Anchors(track, track.Path.SliceRows(0, dimension)), Matrix.Identity(dimension + 1).SliceRows(0, dimension), new Matrix(dimension, precisions.Columns), precisions);
    }

    public override Warp With(double[] parameters) => IsFrozen ? this : new(anchors, frame, new(weights.Rows, weights.Columns, parameters), precisions);

    public Warp WithPrecisions(double[] others) => new(anchors, frame, weights, new(weights.Rows, weights.Columns, others));

    /// <summary>The same warp, with nothing to fit.</summary>
    public Warp Frozen() => new(anchors, frame, weights, precisions, frozen: true);

    /// <summary>Followed by the affine map <paramref name="gauge"/>, which may then shift and turn within the given shares of its size.</summary>
    public Warp Then(Matrix gauge, double shift, double turn)
    {
        var linear = gauge.SliceColumns(0, Dimension);
        var sizes = linear.PerRow(Vectors.SumOfSquares);
        var loosened = Matrix.From(Dimension, weights.Columns, (row, function) =>
            (function < Bends ? precisions[row, function] : Math.Pow(function == weights.Columns - 1 ? shift : function - Bends == row ? 0.01 : turn, -2)) / sizes[row]);
        return new(anchors, gauge.Times(Matrix.Stack([frame, Matrix.Identity(Dimension + 1).SliceRows(Dimension, 1)])), linear.Times(weights), loosened);
    }

    /// <summary>The variables at any places of the chart.</summary>
    public Matrix Apply(Matrix places) => Matrix.Stack([.. Enumerable.Range(0, places.Columns).Chunk(1_024)
        .Select(block => WholeWeights.Times(anchors.Track.Basis.Values(places.SliceColumns(block[0], block.Length))).Transposed())]).Transposed();

    /// <summary>The path that has the same places in the chart under <paramref name="other"/>, which has the same anchors.</summary>
    public Matrix Carry(Matrix path, Warp other)
    {
        var change = Batch.Products(other.jacobians, jacobians.Copy().Invert(Dimension), Dimension);
        var positions = Batch.Products(change, path.SliceRows(0, Dimension).Add(-1, images), Dimension).Add(1, other.images);
        return path.Rows == Dimension ? positions : Matrix.Stack([positions, Batch.Products(change, path.SliceRows(Dimension, Dimension), Dimension)]);
    }

    /// <summary>The same warp, anchored anew if the path has strayed by more than <paramref name="reach"/> in the chart.</summary>
    public Warp Near(Matrix path, double reach) => Departures(path, jacobians.Copy().Invert(Dimension)) is var departures && Vectors.LargestSize(departures.Values) > reach
        ? new(new Anchors(anchors.Track, departures.Add(1, anchors.Places)), frame, weights, precisions)
        : this;

    /// <summary>−2 <paramref name="share"/> Σ ln det ∇P, and the price of squeezing.</summary>
    /// <remarks>A warp can hide defects by shrinking the state where they are. The filter's log-determinant charges about this much for that.</remarks>
    public double VolumeCost(double share) => Volumes.Sum(volume => (SqueezePrice * Math.Pow(Math.Min(0, Math.Log(volume / Squeezed)), 2)) - (2 * share * Math.Log(volume)));

    /// <summary>Half the gradient of <see cref="VolumeCost"/> in the weights, and a curvature that is right near the identity.</summary>
    public (double[] Slope, Matrix Curvature) VolumeSlopes(double share)
    {
        var (inverses, functions) = (jacobians.Copy().Invert(Dimension), weights.Columns);
        double[] pulls = [.. Volumes.Select(volume => (SqueezePrice * Math.Min(0, Math.Log(volume / Squeezed))) - share)];
        int[] squeezed = [.. Enumerable.Range(0, pulls.Length).Where(node => Volumes[node] < Squeezed)];

        // ∂ ln det ∇P / ∂ Weights[i, j] = Σₐ ∇P⁻¹[a, i] ∂ₐ basisⱼ.
        var logSlopes = new Matrix(weights.Values.Length, pulls.Length);
        for (var entry = 0; entry < logSlopes.Rows * Dimension; entry++)
        {
            var (weight, axis) = Math.DivRem(entry, Dimension);
            Vectors.AddProduct(logSlopes.Row(weight), 1, inverses.Row((axis * Dimension) + (weight / functions)), anchors.Slopes[axis].Row(weight % functions));
        }

        var curvature = squeezed.Length == 0 ? new Matrix(logSlopes.Rows, logSlopes.Rows) : logSlopes.PickColumns(squeezed).Transposed().Gram().Scale(SqueezePrice);
        for (var weight = 0; weight < curvature.Rows; weight++)
        {
            Vectors.AddScaled(curvature.Row(weight).Slice(weight / functions * functions, functions), share, anchors.Track.Roughness.Row(weight % functions));
        }

        return (logSlopes.Times(pulls), curvature);
    }

    public override Reading Read(Matrix path)
    {
        var (inverses, seen, whiteners) = (jacobians.Copy().Invert(Dimension), anchors.Track.Nodes.Data.Values, anchors.Track.Whiteners);
        var (departures, slopes) = (Departures(path, inverses), Batch.Products(whiteners, inverses, Dimension));
        var values = Batch.Products(whiteners, departures.Plus(anchors.Places).Add(-1, seen), Dimension).Add(1, seen);
        var functions = new Lazy<Matrix>(() => anchors.At(departures).Transposed());

        void WriteSlopes(int node, int component, Span<double> target)
        {
            for (var variable = 0; variable < Dimension; variable++)
            {
                Vectors.AddScaled(target.Slice(variable * weights.Columns, weights.Columns), -slopes[(component * Dimension) + variable, node], functions.Value.Row(node));
            }
        }

        // The velocities of a second-order state do not show.
        var hidden = new Matrix(path.Rows - Dimension, path.Columns);
        return new(values, Matrix.Stack([.. Enumerable.Range(0, Dimension).SelectMany(component => new[] { slopes.SliceRows(component * Dimension, Dimension), hidden })]), IsFrozen ? null : WriteSlopes);
    }

    private Matrix Departures(Matrix path, Matrix inverses) => Batch.Products(inverses, path.SliceRows(0, Dimension).Add(-1, images), Dimension);

    private sealed class Anchors
    {
        public Anchors(Track track, Matrix places) => (Track, Places, (Values, Slopes)) = (track, places, track.Basis.WithSlopes(places));

        public Track Track { get; }

        public Matrix Places { get; }

        public Matrix Values { get; }

        public Matrix[] Slopes { get; }

        /// <summary>The basis at small departures from the anchors.</summary>
        public Matrix At(Matrix departures)
        {
            var values = Values.Copy();
            for (var entry = 0; entry < values.Rows * Slopes.Length; entry++)
            {
                var (function, axis) = Math.DivRem(entry, Slopes.Length);
                Vectors.AddProduct(values.Row(function), 1, Slopes[axis].Row(function), departures.Row(axis));
            }

            return values;
        }
    }
}
