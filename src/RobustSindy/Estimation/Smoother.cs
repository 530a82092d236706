using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// For one kind of noise: the squares that the smoother finds of it, and the degrees of freedom that they should come
/// to.
/// </summary>
internal readonly record struct VarianceEvidence(double Squares, double Freedom)
{
    public static VarianceEvidence operator +(VarianceEvidence left, VarianceEvidence right) =>
        new(left.Squares + right.Squares, left.Freedom + right.Freedom);

    /// <summary>The factor on the variance that heads for the largest marginal likelihood (MacKay's update).</summary>
    public double Ratio => Freedom > 0 && double.IsFinite(Squares) ? Squares / Freedom : 1;
}

/// <summary>The backward sweep after a filter, in Durbin and Koopman's form for cells taken one at a time.</summary>
/// <remarks>
/// It carries r, the pull of all later cells on the state, and where variances are wanted also N, the covariance of r.
/// </remarks>
internal sealed unsafe class Smoother
{
    private readonly Filter filter;

    public Smoother(Filter filter, bool withVariances = false)
    {
        var path = filter.Estimate.Path;
        var components = filter.Model.Residuals.Rows;
        this.filter = filter;
        Move = Matrix.Uninitialised(path.Rows, path.Columns);
        (Cells, ProcessNoise) = withVariances
            ? (new VarianceEvidence[components], new VarianceEvidence[filter.Model.Size])
            : ([], []);
        Sensitivities = new Matrix(withVariances ? path.Rows * path.Rows : 0, path.Columns);
        switch (filter.Model.Size)
        {
            case 1:
                Run<One>(withVariances);
                break;
            case 2:
                Run<Two>(withVariances);
                break;
            case 3:
                Run<Three>(withVariances);
                break;
            default:
                Run<AnyCount>(withVariances);
                break;
        }
    }

    /// <summary>The move of the path that minimises the linear model.</summary>
    public Matrix Move { get; }

    /// <summary>The evidence on each component's white noise.</summary>
    public VarianceEvidence[] Cells { get; }

    /// <summary>The evidence on the process noise to each state, noise states included.</summary>
    public VarianceEvidence[] ProcessNoise { get; }

    /// <summary>
    /// Row i · states + j: half the derivative of the filter's log-determinant in ∂fᵢ/∂zⱼ at each step, which is h N P.
    /// </summary>
    public Matrix Sensitivities { get; }

    [MethodImpl(Simd.Hot)]
    private void Run<TSize>(bool withVariances)
        where TSize : ICount
    {
        var model = filter.Model;
        var size = TSize.Of(model.Size);
        var count = Move.Columns;
        var components = model.Residuals.Rows;
        var steps = filter.Estimate.Nodes.Steps;
        var slopeColumns = model.Jacobian.Columns;
        var pull = stackalloc double[(3 * size * size) + (3 * size)];
        double* spread = pull + size;
        double* back = spread + (size * size);
        double* carried = back + (size * size);
        double* gradient = carried + (size * size);
        double* scratch = gradient + size;
        fixed (
            double* predictions = filter.Predicted.Values,
                updates = filter.Updates.Values,
                flows = model.Flow.Values,
                jacobian = model.Jacobian.Values
        )
        {
            for (var node = count - 1; node >= 0; node--)
            {
                if (steps[node] == 0)
                {
                    new Span<double>(pull, size * (size + 1)).Clear();
                }
                else
                {
                    for (var row = 0; row < size; row++)
                    {
                        Small.Gather<TSize>(
                            size,
                            flows + ((nint)row * count) + node,
                            (nint)size * count,
                            back + (row * size)
                        );
                        scratch[row] = Small.Dot<TSize>(size, back + (row * size), pull);
                    }

                    if (withVariances)
                    {
                        WeighProcessNoise(node, pull, spread);
                        Sense<TSize>(node, spread, predictions + ((nint)(node + 1) * size * (size + 1)) + size);
                        Small.TimesTransposed<TSize>(size, back, spread, carried);
                        Small.TimesTransposed<TSize>(size, carried, back, spread);

                        // Nothing damps an unsymmetric rounding error, and chaos would blow it up.
                        Small.Symmetrise<TSize>(size, spread);
                    }

                    Small.Gather<TSize>(size, scratch, 1, pull);
                }

                for (var component = components - 1; component >= 0; component--)
                {
                    var update = updates + ((((nint)node * components) + component) * (size + 2));
                    Small.Gather<TSize>(
                        size,
                        jacobian + ((nint)component * size * slopeColumns) + (slopeColumns > 1 ? node : 0),
                        slopeColumns,
                        gradient
                    );
                    var share = (update[0] * update[1]) - Small.Dot<TSize>(size, update + 2, pull);
                    Small.AddScaled<TSize>(size, pull, share, gradient);
                    if (withVariances && update[1] > 0)
                    {
                        var variance = model.Variances[component, node];
                        Cells[component] += new VarianceEvidence(
                            variance * share * share,
                            variance * AbsorbCell<TSize>(size, update, gradient, spread, scratch)
                        );
                    }
                }

                var predicted = predictions + ((nint)node * size * (size + 1));
                for (var state = 0; state < Move.Rows; state++)
                {
                    Move[state, node] =
                        predicted[state] + Small.Dot<TSize>(size, predicted + ((state + 1) * size), pull);
                }
            }
        }
    }

    // N ← cᵀc/S + (I − K c)ᵀ N (I − K c). Returns 1/S + Kᵀ N K, the variance of the cell's share of the pull.
    [MethodImpl(Simd.Inline)]
    private static double AbsorbCell<TSize>(int size, double* update, double* gradient, double* spread, double* gained)
        where TSize : ICount
    {
        for (var row = 0; row < TSize.Of(size); row++)
        {
            gained[row] = Small.Dot<TSize>(size, spread + (row * size), update + 2);
        }

        var variance = update[1] + Small.Dot<TSize>(size, gained, update + 2);
        for (var row = 0; row < TSize.Of(size); row++)
        {
            Small.AddScaled<TSize>(size, spread + (row * size), (variance * gradient[row]) - gained[row], gradient);
            Small.AddScaled<TSize>(size, spread + (row * size), -gradient[row], gained);
        }

        return variance;
    }

    // P is the covariance halfway through the step's process noise.
    [MethodImpl(Simd.Inline)]
    private void Sense<TSize>(int node, double* spread, double* predicted)
        where TSize : ICount
    {
        var size = ProcessNoise.Length;
        var step = filter.Estimate.Nodes.Steps[node];
        for (var row = 0; row < Move.Rows; row++)
        {
            for (var column = 0; column < Move.Rows; column++)
            {
                var half = spread[(row * size) + column] * filter.Model.ProcessNoise[column * (size + 1), node] / 2;
                Sensitivities[(row * Move.Rows) + column, node] =
                    step * (Small.Dot<TSize>(size, spread + (row * size), predicted + (column * size)) - half);
            }
        }
    }

    // A step's process noise is nearly uncorrelated between the states, so their variances alone serve.
    [MethodImpl(Simd.Inline)]
    private void WeighProcessNoise(int node, double* pull, double* spread)
    {
        for (var state = 0; state < ProcessNoise.Length; state++)
        {
            var variance = filter.Model.ProcessNoise[state * (ProcessNoise.Length + 1), node];
            ProcessNoise[state] += new VarianceEvidence(
                variance * pull[state] * pull[state],
                variance * spread[state * (ProcessNoise.Length + 1)]
            );
        }
    }
}
