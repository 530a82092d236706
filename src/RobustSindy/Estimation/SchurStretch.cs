using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>One stretch of nodes of a <see cref="SchurSweep"/>. SIMD runs across the columns.</summary>
internal readonly unsafe struct SchurStretch : IKernel<double>
{
    private const int BufferedRows = 128;

    private readonly Border border;
    private readonly int first;
    private readonly int end;
    private readonly int width;

    public SchurStretch(Border border, int first, int end)
    {
        var size = border.Filter.Model.Size;
        this.border = border;
        this.first = first;
        this.end = end;
        width = Simd.Padded(border.Width + (first > 0 ? size : 0));
        Gram = new(width, width);
        LastMoves = new(size, width);
    }

    /// <summary>Of the innovations' columns. Only its lower triangle is set.</summary>
    public Matrix Gram { get; }

    /// <summary>How each column moves each state at the last node.</summary>
    public Matrix LastMoves { get; }

    /// <summary>Puts the moves that the stretch before has left into the Gram matrix, and returns those that this leaves.</summary>
    public Matrix StartFrom(Matrix before)
    {
        var size = LastMoves.Rows;
        var used = border.Width;
        var start = before.SliceColumns(0, used);

        // With G for the start's columns and C for their products with the others, the sum gains SᵀH + HᵀS, H = C + GS/2.
        var own = Gram.SliceRows(used, size);
        var half = own.SliceColumns(0, used).Add(0.5, own.SliceColumns(used, size).MirrorLower().Times(start));
        var left = Matrix.Stack([start, half]);
        var right = Matrix.Stack([half, start]);
        fixed (
            double* factors = left.Values,
                rows = right.Values,
                target = Gram.Values
        )
        {
            new Gemm<double>(new(factors, 1, used), new(rows, used), new(target, width), used, 2 * size, used)
            {
                LowerOnly = true,
            }.Run();
        }

        return LastMoves.SliceColumns(0, used).Add(1, LastMoves.SliceColumns(used, size).Times(start));
    }

    public void Run<TSimd, TVector>()
        where TSimd : ISimd<TVector, double>
        where TVector : struct
    {
        switch (LastMoves.Rows)
        {
            case 2:
                Run<TSimd, TVector, Two>();
                break;
            case 3:
                Run<TSimd, TVector, Three>();
                break;
            default:
                Run<TSimd, TVector, AnyCount>();
                break;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Run<TSimd, TVector, TSize>()
        where TSimd : ISimd<TVector, double>
        where TVector : struct
        where TSize : ICount
    {
        var filter = border.Filter;
        var model = filter.Model;
        var size = TSize.Of(model.Size);
        var components = model.Residuals.Rows;
        var steps = filter.Estimate.Nodes.Steps;
        var slopeColumns = model.Jacobian.Columns;
        var sources = size + (2 * filter.Estimate.Field.EquationCount);
        var buffered = 0;

        // The columns' moves, two rows of forcing for each equation, the next moves, then a buffer of innovations.
        var memory = new double[((sources + size + BufferedRows + components) * width) + Simd.Padding];
        var weights = stackalloc double[size * sources];
        var gradient = stackalloc double[size];
        var acting = Acting(TSimd.Count);
        fixed (
            double* unaligned = memory,
                updates = filter.Updates.Values,
                jacobian = model.Jacobian.Values
        )
        {
            double* moves = (double*)(((nint)unaligned + 63) & ~63);
            double* next = moves + (sources * width);
            double* buffer = next + (size * width);
            for (var state = 0; first > 0 && state < size; state++)
            {
                moves[(state * width) + border.Width + state] = 1;
            }

            for (var node = first; node < end; node++)
            {
                if (node == 0 || steps[node - 1] == 0)
                {
                    new Span<double>(moves, size * width).Clear();
                }
                else
                {
                    Force(node - 1, moves + (size * width));
                    GatherWeights<TSize>(node - 1, weights, sources);
                    Advance<TSimd, TVector, TSize>(weights, sources, acting, moves, next);
                }

                for (var component = 0; component < components; component++)
                {
                    var update = updates + ((((nint)node * components) + component) * (size + 2));
                    if (update[1] > 0)
                    {
                        var row = buffer + (buffered++ * width);
                        model.Reading.ParameterJacobian?.Invoke(
                            node,
                            component,
                            new Span<double>(row + 1 + border.Forced, border.Width - 1 - border.Forced)
                        );
                        var slopes = jacobian + ((nint)component * size * slopeColumns) + (slopeColumns > 1 ? node : 0);
                        Small.Gather<TSize>(size, slopes, slopeColumns, gradient);
                        Observe<TSimd, TVector, TSize>(gradient, update, moves, row);
                    }
                }

                if (buffered >= BufferedRows || node == end - 1)
                {
                    var rows = new Span<double>(buffer, buffered * width);
                    Gram.AddLowerGram(rows);
                    rows.Clear();
                    buffered = 0;
                }
            }

            new Span<double>(moves, size * width).CopyTo(LastMoves.Values);
        }
    }

    // For each vector of columns, the equations that it acts on. The other rows of its forcing are zero.
    private (int First, int End)[] Acting(int lanes)
    {
        var acting = new (int, int)[width / lanes];
        for (var vector = 0; vector < acting.Length; vector++)
        {
            acting[vector] = border.EquationsOf(vector * lanes, lanes);
        }

        return acting;
    }

    // A coefficient changes the defect by −h (θ₀ + 4θₘ + θ₁)/6 in its own equation, and by −Aₘ h (θ₀ − θ₁)/12 through
    // the midpoint.
    [MethodImpl(Simd.Inline)]
    private void Force(int node, double* forcing)
    {
        var transitions = border.Filter.Model.Transitions;
        var estimate = border.Filter.Estimate;
        var (terms, equations) = (border.Terms, border.Equations);
        var sixth = estimate.Nodes.Steps[node] * (1.0 / 6);
        var twelfth = sixth / 2;
        var stride = (nint)transitions.NodeTable.Columns;
        fixed (
            double* ends = transitions.NodeTable.Values,
                middles = transitions.MidpointTable.Values
        )
        {
            for (var column = 0; column < terms.Length; column++)
            {
                var at = (terms[column] * stride) + node;
                var target = (2 * equations[column] * width) + column + 1;
                forcing[target] = sixth * (ends[at] + (4 * middles[at]) + ends[at + 1]);
                forcing[target + width] = twelfth * (ends[at] - ends[at + 1]);
            }
        }

        var (atNodes, atMidpoints) = (border.BlocksAtNodes, border.BlocksAtMidpoints);
        for (var row = 0; row < atNodes.Rows; row++)
        {
            var (unknown, equation) = Math.DivRem(row, estimate.Field.EquationCount);
            var target = (2 * equation * width) + terms.Length + unknown + 1;
            forcing[target] = sixth * (atNodes[row, node] + (4 * atMidpoints[row, node]) + atNodes[row, node + 1]);
            forcing[target + width] = twelfth * (atNodes[row, node] - atNodes[row, node + 1]);
        }
    }

    [MethodImpl(Simd.Inline)]
    private void GatherWeights<TSize>(int node, double* weights, int sources)
        where TSize : ICount
    {
        var model = border.Filter.Model;
        var size = TSize.Of(model.Size);
        var states = model.Estimate.Path.Rows;
        var driven = (sources - size) / 2;
        var stride = (nint)model.Flow.Columns;
        fixed (
            double* flows = model.Flow.Values,
                pushes = model.Transitions.Push.Values,
                midpointPushes = border.MidpointPush.Values
        )
        {
            for (var row = 0; row < size; row++, weights += sources)
            {
                Small.Gather<TSize>(size, flows + (row * size * stride) + node, stride, weights);
                for (var equation = 0; row < states && equation < driven; equation++)
                {
                    var at = ((((row + 1) * states) - driven + equation) * stride) + node;
                    weights[size + (2 * equation)] = pushes[at];
                    weights[size + (2 * equation) + 1] = midpointPushes[at];
                }
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private void Advance<TSimd, TVector, TSize>(
        double* weights,
        int sources,
        (int First, int End)[] acting,
        double* moves,
        double* next
    )
        where TSimd : ISimd<TVector, double>
        where TVector : struct
        where TSize : ICount
    {
        var size = TSize.Of(LastMoves.Rows);
        var stride = (nint)width;
        foreach (var (firstEquation, endEquation) in acting)
        {
            for (var row = 0; row < TSize.Of(size); row++)
            {
                var own = weights + (row * sources);
                TVector sum = default;
                for (var source = size + (2 * firstEquation); source < size + (2 * endEquation); source++)
                {
                    sum = TSimd.MultiplyAdd(TSimd.Broadcast(own[source]), TSimd.Load(moves + (source * stride)), sum);
                }

                for (var source = 0; source < TSize.Of(size); source++)
                {
                    sum = TSimd.MultiplyAdd(TSimd.Broadcast(own[source]), TSimd.Load(moves + (source * stride)), sum);
                }

                TSimd.Store(sum, next + (row * TSimd.Count));
            }

            for (var row = 0; row < TSize.Of(size); row++)
            {
                TSimd.Store(TSimd.Load(next + (row * TSimd.Count)), moves + (row * stride));
            }

            moves += TSimd.Count;
        }
    }

    // On entry the row holds the observation model's slopes in its parameters. The innovation falls as the prediction
    // rises.
    [MethodImpl(Simd.Inline)]
    private void Observe<TSimd, TVector, TSize>(double* gradient, double* update, double* moves, double* row)
        where TSimd : ISimd<TVector, double>
        where TVector : struct
        where TSize : ICount
    {
        var size = TSize.Of(LastMoves.Rows);
        var scale = Math.Sqrt(update[1]);
        for (var (column, stride) = (0, (nint)width); column < stride; column += TSimd.Count)
        {
            var predicted = TSimd.Load(row + column);
            for (var state = 0; state < TSize.Of(size); state++)
            {
                predicted = TSimd.MultiplyAdd(
                    TSimd.Broadcast(gradient[state]),
                    TSimd.Load(moves + (state * stride) + column),
                    predicted
                );
            }

            for (var state = 0; state < TSize.Of(size); state++)
            {
                var move = moves + (state * stride) + column;
                TSimd.Store(TSimd.MultiplyAdd(TSimd.Broadcast(-update[2 + state]), predicted, TSimd.Load(move)), move);
            }

            TSimd.Store(TSimd.Multiply(predicted, TSimd.Broadcast(-scale)), row + column);
        }

        row[0] = update[0] * scale;
    }
}
