using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>Points as seen from a surface, one column each.</summary>
/// <param name="Places">The nearest place in the chart.</param>
/// <param name="Information">JᵀJ there, as a batch: the inverse covariance of the place under unit noise.</param>
/// <param name="Misses">The squared distance from the surface.</param>
internal sealed record Footing(Matrix Places, Matrix Information, double[] Misses);

/// <summary>A smooth map from a chart to the components: Weights · (kernel + 1).</summary>
internal sealed record Surface(Matrix Centres, Matrix Weights)
{
    // So few keep a block's matrices in the cache, and off the heap of large objects.
    private const int BlockPoints = 48;

    // In lengths of the kernel. The tangent plane is not believed further than this.
    private const double LongestMove = 0.5;

    public static Matrix Features(Matrix centres, Matrix places) => Raised(RadialKernel.Values(centres, places));

    public Matrix At(Matrix places) => Weights.Times(Features(Centres, places));

    /// <summary>
    /// The most probable surface through points at given places, where the noise has <paramref name="noiseShare"/> of
    /// the signal's variance.
    /// </summary>
    public Surface Through(Matrix places, Matrix points, double noiseShare)
    {
        var features = Features(Centres, places);
        var normal = features.Transposed().Gram().Add(noiseShare, Features(Centres, Centres).AddToDiagonal(1e-8));
        return this with { Weights = LeastSquares.Solve(normal, features.TimesTransposed(points)).Transposed() };
    }

    /// <summary>
    /// Gauss–Newton steps towards each point, from given places or else from the centre that looks most like it.
    /// </summary>
    public Footing Project(Matrix points, Matrix? from, int steps, Workers workers)
    {
        var looks = from is null ? At(Centres) : null;
        var parts = workers.Map(
            [.. Enumerable.Range(0, points.Columns).Chunk(BlockPoints)],
            block =>
            {
                var own = points.SliceColumns(block[0], block.Length);
                return ProjectBlock(
                    own,
                    from?.SliceColumns(block[0], block.Length) ?? Centres.PickColumns(PointCloud.Nearest(looks!, own)),
                    steps
                );
            }
        );
        Matrix Joined(Func<Footing, Matrix> part) =>
            Matrix.Stack([.. parts.Select(footing => part(footing).Transposed())]).Transposed();
        return new(
            Joined(footing => footing.Places),
            Joined(footing => footing.Information),
            [.. parts.SelectMany(footing => footing.Misses)]
        );
    }

    private static Matrix Raised(Matrix kernel)
    {
        var ones = new double[kernel.Columns];
        Array.Fill(ones, 1);
        for (var centre = 0; centre < kernel.Rows; centre++)
        {
            Vectors.AddScaled(kernel.Row(centre), 1, ones);
        }

        return kernel;
    }

    private Footing ProjectBlock(Matrix points, Matrix places, int steps)
    {
        for (var (step, dimension) = (1, places.Rows); ; step++)
        {
            var (values, jacobian) = RadialKernel.WithJacobian(Centres, places);
            var misses = points.Plus(Weights.Times(Raised(values)), -1);
            var tangents = Array.ConvertAll(jacobian, Weights.Times);
            var information = new Matrix(
                dimension * dimension,
                points.Columns,
                [.. tangents.SelectMany(first => tangents.SelectMany(first.ColumnDots))]
            );
            var pulls = new Matrix(dimension, points.Columns, [.. tangents.SelectMany(misses.ColumnDots)]);
            var moves = Batch.Products(information.Copy().AddIdentities(dimension).Invert(dimension), pulls, dimension);
            places.Add(
                1,
                moves.ScaleColumns(
                    Array.ConvertAll(
                        moves.ColumnDots(moves),
                        square => Math.Min(1, LongestMove / Math.Sqrt(square + 1e-300))
                    )
                )
            );
            if (step == steps)
            {
                return new(
                    places,
                    information,
                    [.. misses.ColumnDots(misses).Zip(moves.ColumnDots(pulls), (before, gain) => before - gain)]
                );
            }
        }
    }
}
