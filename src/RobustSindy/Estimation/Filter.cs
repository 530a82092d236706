using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>The forward sweep of the block-tridiagonal normal equations, in the form of a Kalman filter.</summary>
/// <remarks>
/// This form takes vanishing process noise in its stride, where a Cholesky sweep would subtract numbers that grow as
/// its inverse square. It also gives innovations, which are white if the model is right. Cells are taken one at a time,
/// so a missing one is skipped and no matrix is inverted.
/// </remarks>
internal sealed unsafe class Filter
{
    public Filter(LinearModel model)
    {
        var count = model.Residuals.Columns;
        var size = model.Size;
        var components = model.Residuals.Rows;
        Model = model;
        Predicted = Matrix.Uninitialised(count, size * (size + 1));
        Updates = Matrix.Uninitialised(count * components, size + 2);
        (ChiSquare, LogDeterminant) = size switch
        {
            1 => Run<One>(),
            2 => Run<Two>(),
            3 => Run<Three>(),
            4 => Run<Four>(),
            _ => Run<AnyCount>(),
        };
    }

    public LinearModel Model { get; }

    public Estimate Estimate => Model.Estimate;

    /// <summary>The least cost of the linear model over all paths.</summary>
    public double ChiSquare { get; }

    /// <summary>
    /// Σ ln(variance of each innovation). With <see cref="ChiSquare"/> it makes −2 ln likelihood, the path integrated
    /// out.
    /// </summary>
    public double LogDeterminant { get; }

    /// <summary>−2 ln likelihood of the samples, less their n ln 2π, with the path integrated out.</summary>
    public double Deviance => ChiSquare + LogDeterminant + Estimate.Nodes.ScatterCost;

    /// <summary>For each node, before its cells are seen: the mean of the move, then its covariance.</summary>
    public Matrix Predicted { get; }

    /// <summary>
    /// For each cell, node by node: the innovation, its inverse variance (zero for a missing cell), then the gain.
    /// </summary>
    public Matrix Updates { get; }

    /// <summary>The covariance of the path's last state, given all the cells.</summary>
    public Matrix LastCovariance()
    {
        var covariance = new Matrix(Model.Size, Model.Size, Predicted.Row(Predicted.Rows - 1)[Model.Size..].ToArray());
        for (var cell = Updates.Rows - Model.Residuals.Rows; cell < Updates.Rows; cell++)
        {
            covariance.Add(
                Updates[cell, 1] > 0 ? -1 / Updates[cell, 1] : 0,
                Updates.SliceRows(cell, 1).SliceColumns(2, Model.Size).Gram()
            );
        }

        int[] states = [.. Enumerable.Range(0, Estimate.Path.Rows)];
        return covariance.Pick(states, states);
    }

    /// <summary>The state at a node, given the cells up to and at it.</summary>
    public double[] StateAt(int node)
    {
        var state = Estimate.Path.Column(node);
        var components = Model.Residuals.Rows;
        Vectors.AddScaled(state, 1, Predicted.Row(node)[..state.Length]);
        for (var cell = node * components; cell < (node + 1) * components; cell++)
        {
            Vectors.AddScaled(state, Updates[cell, 0], Updates.Row(cell).Slice(2, state.Length));
        }

        return state;
    }

    /// <summary>The square of a cell's innovation, in units of its variance.</summary>
    public double Energy(int cell) => Updates[cell, 0] * Updates[cell, 0] * Updates[cell, 1];

    /// <summary>The innovations that a component has, scaled to unit variance.</summary>
    public double[] Innovations(int component)
    {
        var scaled = new List<double>(Predicted.Rows);
        for (var cell = component; cell < Updates.Rows; cell += Model.Residuals.Rows)
        {
            if (Updates[cell, 1] > 0)
            {
                scaled.Add(Updates[cell, 0] * Math.Sqrt(Updates[cell, 1]));
            }
        }

        return [.. scaled];
    }

    [MethodImpl(Simd.Inline)]
    private static void Observe<TSize>(
        int actual,
        double* mean,
        double* covariance,
        double* gradient,
        double residual,
        double variance,
        double* update
    )
        where TSize : ICount
    {
        var gain = update + 2;
        for (var row = 0; row < TSize.Of(actual); row++)
        {
            gain[row] = Small.Dot<TSize>(actual, covariance + (row * TSize.Of(actual)), gradient);
        }

        var innovation = residual - Small.Dot<TSize>(actual, gradient, mean);
        var precision = 1 / (variance + Math.Max(0, Small.Dot<TSize>(actual, gradient, gain)));
        for (var row = 0; row < TSize.Of(actual); row++)
        {
            Small.AddScaled<TSize>(actual, covariance + (row * TSize.Of(actual)), -gain[row] * precision, gain);
        }

        for (var row = 0; row < TSize.Of(actual); row++)
        {
            gain[row] *= precision;
            mean[row] += gain[row] * innovation;
        }

        update[0] = innovation;
        update[1] = precision;
    }

    [MethodImpl(Simd.Hot)]
    private (double ChiSquare, double LogDeterminant) Run<TSize>()
        where TSize : ICount
    {
        var size = TSize.Of(Model.Size);
        var count = Predicted.Rows;
        var components = Model.Residuals.Rows;
        var steps = Estimate.Nodes.Steps;
        var slopeColumns = Model.Jacobian.Columns;
        var chiSquare = 0.0;
        var precisions = default(LogProduct);
        var mean = stackalloc double[(3 * size * size) + (2 * size)];
        double* covariance = mean + size;
        double* flow = covariance + (size * size);
        double* carried = flow + (size * size);
        double* gradient = carried + (size * size);
        fixed (
            double* predictions = Predicted.Values,
                updates = Updates.Values,
                flows = Model.Flow.Values,
                drifts = Model.Drift.Values,
                processNoise = Model.ProcessNoise.Values,
                jacobian = Model.Jacobian.Values,
                residuals = Model.Residuals.Values,
                variances = Model.Variances.Values
        )
        {
            for (var node = 0; node < count; node++)
            {
                var predicted = predictions + ((nint)node * size * (size + 1));
                if (node == 0 || steps[node - 1] == 0)
                {
                    new Span<double>(predicted, size * (size + 1)).Clear();
                    for (var row = 0; row < size; row++)
                    {
                        predicted[size + (row * (size + 1))] = Model.StartVariances[row];
                    }
                }
                else
                {
                    Small.GatherSquare<TSize>(size, flows + node - 1, count, flow);
                    Small.TimesTransposed<TSize>(size, flow, covariance, carried);
                    for (var row = 0; row < size; row++)
                    {
                        predicted[row] =
                            drifts[((nint)row * count) + node - 1] + Small.Dot<TSize>(size, flow + (row * size), mean);
                        for (var column = 0; column <= row; column++)
                        {
                            predicted[size + (row * size) + column] = predicted[size + (column * size) + row] =
                                processNoise[((nint)((row * size) + column) * count) + node - 1]
                                + Small.Dot<TSize>(size, carried + (row * size), flow + (column * size));
                        }
                    }
                }

                Small.Gather<TSize>(size, predicted, 1, mean);
                Small.GatherSquare<TSize>(size, predicted + size, 1, covariance);
                for (var component = 0; component < components; component++)
                {
                    var update = updates + ((((nint)node * components) + component) * (size + 2));
                    var cell = ((nint)component * count) + node;
                    Small.Gather<TSize>(
                        size,
                        jacobian + ((nint)component * size * slopeColumns) + (slopeColumns > 1 ? node : 0),
                        slopeColumns,
                        gradient
                    );
                    Observe<TSize>(size, mean, covariance, gradient, residuals[cell], variances[cell], update);
                    chiSquare += update[0] * update[0] * update[1];
                    precisions.Multiply(update[1] == 0 ? 1 : update[1]);
                }
            }
        }

        return (double.IsFinite(chiSquare + precisions.Value) ? chiSquare : double.PositiveInfinity, -precisions.Value);
    }
}
