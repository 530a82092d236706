using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>
/// A smooth change z = P(u) = Frame · [u, 1] + Weights · basis(u) from a chart to the state, read backwards at a
/// track's nodes.
/// </summary>
/// <remarks>
/// P is inverted by one Newton step from anchors near the path, so the basis is evaluated only when the path has moved.
/// The noise of a place has its own covariance at each node, where the filter wants independent cells. So the reading
/// is the data plus the whitened departure from them.
/// </remarks>
internal sealed class SmoothMap : Observation
{
    // Holds the affine part, which is the affine map's business.
    private const double Held = 1e12;

    private const double FirstPrecision = 100;

    // A smooth map pays for squeezing volumes below this share, since next it would fold.
    private const double Squeezed = 0.25;
    private const double SqueezeCost = 10;

    private readonly Anchors anchors;
    private readonly Matrix frame;
    private readonly Matrix weights;
    private readonly Matrix precisions;
    private readonly Matrix images;
    private readonly Matrix jacobians;

    private SmoothMap(Anchors anchors, Matrix frame, Matrix weights, Matrix precisions, bool frozen = false)
    {
        this.anchors = anchors;
        this.frame = frame;
        this.weights = weights;
        this.precisions = precisions;
        IsFrozen = frozen;
        var whole = WholeWeights;
        var jacobian = Array.ConvertAll(anchors.Jacobian, whole.Times);
        images = whole.Times(anchors.Values);
        jacobians = new Matrix(Dimension * Dimension, anchors.Places.Columns);
        for (var entry = 0; entry < jacobians.Rows; entry++)
        {
            jacobian[entry % Dimension].Row(entry / Dimension).CopyTo(jacobians.Row(entry));
        }
    }

    public override double[] Parameters => IsFrozen ? [] : weights.Values;

    public override double[] Precisions => IsFrozen ? [] : precisions.Values;

    /// <summary>The least factor by which it changes volumes along the path. At zero it folds.</summary>
    public double LeastVolume => Volumes.Min();

    /// <summary>For each parameter, the group of its bend, or −1 for the affine part.</summary>
    public int[] Groups =>
        [
            .. weights.Values.Select(
                (_, index) => index % weights.Columns < Bends ? anchors.Track.Basis.Groups[index % weights.Columns] : -1
            ),
        ];

    private bool IsFrozen { get; }

    private double[] Volumes => field ??= jacobians.Determinants(Dimension);

    private int Dimension => weights.Rows;

    private int Bends => weights.Columns - Dimension - 1;

    private Matrix WholeWeights => Matrix.Beside(new Matrix(Dimension, Bends), frame).Add(1, weights);

    public static SmoothMap None(Track track)
    {
        var dimension = track.Dimension;
        var bends = track.Basis.Groups.Length;
        var precisions = Matrix.From(
            dimension,
            bends + dimension + 1,
            (_, function) => function < bends ? FirstPrecision : Held
        );
        return new(
            new Anchors(track, track.Path.SliceRows(0, dimension)),
            Matrix.Identity(dimension + 1).SliceRows(0, dimension),
            new Matrix(dimension, precisions.Columns),
            precisions
        );
    }

    public override SmoothMap With(double[] parameters) =>
        IsFrozen ? this : new(anchors, frame, new(weights.Rows, weights.Columns, parameters), precisions);

    public SmoothMap WithPrecisions(double[] others) =>
        new(anchors, frame, weights, new(weights.Rows, weights.Columns, others));

    /// <summary>The same map, with nothing to fit.</summary>
    public SmoothMap Frozen() => new(anchors, frame, weights, precisions, frozen: true);

    /// <summary>The variables at any places of the chart.</summary>
    public Matrix Apply(Matrix places) =>
        Matrix
            .Stack([
                .. Enumerable
                    .Range(0, places.Columns)
                    .Chunk(1_024)
                    .Select(block =>
                        WholeWeights
                            .Times(anchors.Track.Basis.Values(places.SliceColumns(block[0], block.Length)))
                            .Transposed()
                    ),
            ])
            .Transposed();

    /// <summary>
    /// The path that has the same places in the chart under <paramref name="other"/>, which has the same anchors.
    /// </summary>
    public Matrix Carry(Matrix path, SmoothMap other)
    {
        var change = Batch.Products(other.jacobians, jacobians.Copy().Invert(Dimension), Dimension);
        var positions = Batch
            .Products(change, path.SliceRows(0, Dimension).Add(-1, images), Dimension)
            .Add(1, other.images);
        return path.Rows == Dimension
            ? positions
            : Matrix.Stack([positions, Batch.Products(change, path.SliceRows(Dimension, Dimension), Dimension)]);
    }

    /// <summary>
    /// The same smooth map, anchored anew if the path has strayed by more than <paramref name="reach"/> in the chart.
    /// </summary>
    public SmoothMap Near(Matrix path, double reach) =>
        Departures(path, jacobians.Copy().Invert(Dimension)) is var departures
        && Vectors.LargestSize(departures.Values) > reach
            ? new(new Anchors(anchors.Track, departures.Add(1, anchors.Places)), frame, weights, precisions)
            : this;

    /// <summary>−2 <paramref name="share"/> Σ ln det ∇P, and the prior cost of squeezing.</summary>
    /// <remarks>
    /// A smooth map can hide defects by shrinking the state where they are. The filter's log-determinant charges about
    /// this much for that.
    /// </remarks>
    public double VolumeCost(double share) =>
        Volumes.Sum(volume =>
            (SqueezeCost * Math.Pow(Math.Min(0, Math.Log(volume / Squeezed)), 2)) - (2 * share * Math.Log(volume))
        );

    /// <summary>
    /// Half the gradient of <see cref="VolumeCost"/> in the weights, and a curvature that is right near the identity.
    /// </summary>
    public (double[] Gradient, Matrix Curvature) VolumeJacobian(double share)
    {
        var inverses = jacobians.Copy().Invert(Dimension);
        var functions = weights.Columns;
        double[] pulls =
        [
            .. Volumes.Select(volume => (SqueezeCost * Math.Min(0, Math.Log(volume / Squeezed))) - share),
        ];
        int[] squeezed = [.. Enumerable.Range(0, pulls.Length).Where(node => Volumes[node] < Squeezed)];

        // ∂ ln det ∇P / ∂ Weights[i, j] = Σₐ ∇P⁻¹[a, i] ∂ₐ basisⱼ.
        var logJacobian = new Matrix(weights.Values.Length, pulls.Length);
        for (var entry = 0; entry < logJacobian.Rows * Dimension; entry++)
        {
            var (weight, axis) = Math.DivRem(entry, Dimension);
            Vectors.AddProduct(
                logJacobian.Row(weight),
                1,
                inverses.Row((axis * Dimension) + (weight / functions)),
                anchors.Jacobian[axis].Row(weight % functions)
            );
        }

        var curvature =
            squeezed.Length == 0
                ? new Matrix(logJacobian.Rows, logJacobian.Rows)
                : logJacobian.PickColumns(squeezed).Transposed().Gram().Scale(SqueezeCost);
        for (var weight = 0; weight < curvature.Rows; weight++)
        {
            Vectors.AddScaled(
                curvature.Row(weight).Slice(weight / functions * functions, functions),
                share,
                anchors.Track.Roughness.Row(weight % functions)
            );
        }

        return (logJacobian.Times(pulls), curvature);
    }

    public override Reading Read(Matrix path)
    {
        var inverses = jacobians.Copy().Invert(Dimension);
        var seen = anchors.Track.Nodes.Data.Values;
        var whiteners = anchors.Track.Whiteners;
        var departures = Departures(path, inverses);
        var jacobian = Batch.Products(whiteners, inverses, Dimension);
        var values = Batch.Products(whiteners, departures.Plus(anchors.Places).Add(-1, seen), Dimension).Add(1, seen);
        var functions = new Lazy<Matrix>(() => anchors.At(departures).Transposed());

        void WriteJacobian(int node, int component, Span<double> target)
        {
            for (var variable = 0; variable < Dimension; variable++)
            {
                Vectors.AddScaled(
                    target.Slice(variable * weights.Columns, weights.Columns),
                    -jacobian[(component * Dimension) + variable, node],
                    functions.Value.Row(node)
                );
            }
        }

        // The velocities of a second-order state do not show.
        var hidden = new Matrix(path.Rows - Dimension, path.Columns);
        return new(
            values,
            Matrix.Stack([
                .. Enumerable
                    .Range(0, Dimension)
                    .SelectMany(component => new[] { jacobian.SliceRows(component * Dimension, Dimension), hidden }),
            ]),
            IsFrozen ? null : WriteJacobian
        );
    }

    private Matrix Departures(Matrix path, Matrix inverses) =>
        Batch.Products(inverses, path.SliceRows(0, Dimension).Add(-1, images), Dimension);

    private sealed class Anchors
    {
        public Anchors(Track track, Matrix places)
        {
            Track = track;
            Places = places;
            (Values, Jacobian) = track.Basis.WithJacobian(places);
        }

        public Track Track { get; }

        public Matrix Places { get; }

        public Matrix Values { get; }

        public Matrix[] Jacobian { get; }

        /// <summary>The basis at small departures from the anchors.</summary>
        public Matrix At(Matrix departures)
        {
            var values = Values.Copy();
            for (var entry = 0; entry < values.Rows * Jacobian.Length; entry++)
            {
                var (function, axis) = Math.DivRem(entry, Jacobian.Length);
                Vectors.AddProduct(values.Row(function), 1, Jacobian[axis].Row(function), departures.Row(axis));
            }

            return values;
        }
    }
}
