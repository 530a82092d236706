using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// Eliminates the path, which leaves a quadratic cost in the coefficients and the observation model's parameters.
/// </summary>
/// <remarks>
/// The filter's gains are run on one column for each unknown, which gives the innovations' derivatives. Their Gram
/// matrix is the Schur complement of the normal equations, formed without a subtraction. SIMD runs across the columns.
/// </remarks>
internal readonly unsafe struct SchurSweep : IKernel<double>
{
    private const int BufferedRows = 128;

    private readonly Filter filter;
    private readonly int[] terms;
    private readonly int[] equations;
    private readonly Matrix[] grams;
    private readonly double[] centre;
    private readonly Matrix tunedAtNodes;
    private readonly Matrix tunedAtMidpoints;
    private readonly int width;
    private readonly int forced;

    public SchurSweep(Filter filter, int[] indices, int parts)
    {
        var count = filter.Estimate.Field.Library.Count;
        this.filter = filter;
        terms = Array.ConvertAll(indices, coefficientIndex => coefficientIndex % count);
        equations = Array.ConvertAll(indices, coefficientIndex => coefficientIndex / count);
        centre = filter.Estimate.Unknowns(indices);
        Matrix WithBlocks(Func<Matrix> symbols) =>
            Matrix.Stack([
                new Matrix(0, filter.Estimate.Nodes.Count),
                .. filter.Estimate.Blocks.Select(block => block.Jacobian(filter.Estimate, symbols())),
            ]);
        tunedAtNodes = WithBlocks(() => filter.Estimate.Symbols);
        tunedAtMidpoints = WithBlocks(() => filter.Model.Transitions.Midpoints);
        forced = indices.Length + (tunedAtNodes.Rows / filter.Estimate.Field.EquationCount);
        var padded = width = Simd.Padded(1 + centre.Length);
        grams = [.. Enumerable.Range(0, parts).Select(_ => new Matrix(padded, padded))];
    }

    /// <summary>
    /// χ² as a function of the coefficients in <paramref name="indices"/>, then the estimate's other unknowns.
    /// </summary>
    public static Quadratic Whole(Filter filter, int[] indices) => InParts(filter, indices, 1)[0];

    /// <summary>
    /// The same for consecutive stretches of the nodes, each given all before it. They add up to the whole.
    /// </summary>
    public static Quadratic[] InParts(Filter filter, int[] indices, int parts)
    {
        var sweep = new SchurSweep(filter, indices, parts);
        Simd.Run<SchurSweep, double>(ref sweep);
        return sweep.Parts();
    }

    public Quadratic[] Parts()
    {
        var own = centre;
        return Array.ConvertAll(grams, gram => Quadratic.OfGram(own, gram.MirrorLower()));
    }

    [MethodImpl(Simd.Hot)]
    public void Run<TSimd, TVector>()
        where TSimd : ISimd<TVector, double>
        where TVector : struct
    {
        var model = filter.Model;
        var size = model.Size;
        var components = model.Residuals.Rows;
        var count = model.Residuals.Columns;
        var steps = filter.Estimate.Nodes.Steps;
        var sources = size + (2 * filter.Estimate.Field.EquationCount);
        var buffered = 0;

        // The columns' moves, two rows of forcing for each equation, the next moves, then a buffer of innovations.
        var memory = new double[((sources + size + BufferedRows + components) * width) + Simd.Padding];
        var weights = stackalloc double[size * sources];
        var gradient = stackalloc double[size];
        var midpointPush = model.Transitions.MidpointPush();
        fixed (
            double* unaligned = memory,
                updates = filter.Updates.Values,
                jacobian = model.Jacobian.Values
        )
        {
            double* moves = (double*)(((nint)unaligned + 63) & ~63);
            double* next = moves + (sources * width);
            double* buffer = next + (size * width);
            for (var node = 0; node < count; node++)
            {
                if (node == 0 || steps[node - 1] == 0)
                {
                    new Span<double>(moves, size * width).Clear();
                }
                else
                {
                    Force(node - 1, moves + (size * width));
                    GatherWeights(node - 1, midpointPush, weights, sources);
                    Advance<TSimd, TVector>(weights, size, sources, moves, next);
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
                            new Span<double>(row + 1 + forced, width - 1 - forced)
                        );
                        Small.Gather<AnyCount>(
                            size,
                            jacobian
                                + ((nint)component * size * model.Jacobian.Columns)
                                + (model.Jacobian.Columns > 1 ? node : 0),
                            model.Jacobian.Columns,
                            gradient
                        );
                        Observe<TSimd, TVector>(size, gradient, update, moves, row);
                    }
                }

                var part = (int)((long)node * grams.Length / count);
                if (buffered >= BufferedRows || (long)(node + 1) * grams.Length / count != part)
                {
                    var rows = new Span<double>(buffer, buffered * width);
                    grams[part].AddLowerGram(rows);
                    rows.Clear();
                    buffered = 0;
                }
            }
        }
    }

    // A coefficient changes the defect by −h (θ₀ + 4θₘ + θ₁)/6 in its own equation, and by −Aₘ h (θ₀ − θ₁)/12 through
    // the midpoint.
    [MethodImpl(Simd.Inline)]
    private void Force(int node, double* forcing)
    {
        var atNodes = filter.Model.Transitions.NodeTable;
        var atMidpoints = filter.Model.Transitions.MidpointTable;
        var step = filter.Estimate.Nodes.Steps[node];
        var sixth = step / 6;
        var twelfth = step / 12;
        var stride = (nint)atNodes.Columns;
        fixed (
            double* ends = atNodes.Values,
                middles = atMidpoints.Values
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

        for (var (row, count) = (0, filter.Estimate.Field.EquationCount); row < tunedAtNodes.Rows; row++)
        {
            var target = (2 * (row % count) * width) + terms.Length + (row / count) + 1;
            forcing[target] =
                sixth * (tunedAtNodes[row, node] + (4 * tunedAtMidpoints[row, node]) + tunedAtNodes[row, node + 1]);
            forcing[target + width] = twelfth * (tunedAtNodes[row, node] - tunedAtNodes[row, node + 1]);
        }
    }

    [MethodImpl(Simd.Inline)]
    private void GatherWeights(int node, Matrix midpointPush, double* weights, int sources)
    {
        var model = filter.Model;
        var states = filter.Estimate.Path.Rows;
        var firstDriven = filter.Estimate.Field.FirstDriven;
        for (var row = 0; row < model.Size; row++, weights += sources)
        {
            for (var column = 0; column < model.Size; column++)
            {
                weights[column] = model.Flow[(row * model.Size) + column, node];
            }

            for (var (state, at) = (firstDriven, model.Size); row < states && state < states; state++, at += 2)
            {
                weights[at] = model.Transitions.Push[(row * states) + state, node];
                weights[at + 1] = midpointPush[(row * states) + state, node];
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private void Advance<TSimd, TVector>(double* weights, int size, int sources, double* moves, double* next)
        where TSimd : ISimd<TVector, double>
        where TVector : struct
    {
        for (var (column, stride) = (0, (nint)width); column < stride; column += TSimd.Count)
        {
            // The observation model's columns have no forcing.
            var used = column <= forced ? sources : size;
            for (var row = 0; row < size; row++)
            {
                TVector sum = default;
                for (var source = 0; source < used; source++)
                {
                    sum = TSimd.MultiplyAdd(
                        TSimd.Broadcast(weights[(row * sources) + source]),
                        TSimd.Load(moves + (source * stride) + column),
                        sum
                    );
                }

                TSimd.Store(sum, next + (row * TSimd.Count));
            }

            for (var row = 0; row < size; row++)
            {
                TSimd.Store(TSimd.Load(next + (row * TSimd.Count)), moves + (row * stride) + column);
            }
        }
    }

    // On entry the row holds the observation model's slopes in its parameters. The innovation falls as the prediction
    // rises.
    [MethodImpl(Simd.Inline)]
    private void Observe<TSimd, TVector>(int size, double* gradient, double* update, double* moves, double* row)
        where TSimd : ISimd<TVector, double>
        where TVector : struct
    {
        var scale = Math.Sqrt(update[1]);
        for (var (column, stride) = (0, (nint)width); column < stride; column += TSimd.Count)
        {
            var predicted = TSimd.Load(row + column);
            for (var state = 0; state < size; state++)
            {
                predicted = TSimd.MultiplyAdd(
                    TSimd.Broadcast(gradient[state]),
                    TSimd.Load(moves + (state * stride) + column),
                    predicted
                );
            }

            for (var state = 0; state < size; state++)
            {
                var move = moves + (state * stride) + column;
                TSimd.Store(TSimd.MultiplyAdd(TSimd.Broadcast(-update[2 + state]), predicted, TSimd.Load(move)), move);
            }

            TSimd.Store(TSimd.Multiply(predicted, TSimd.Broadcast(-scale)), row + column);
        }

        row[0] = update[0] * scale;
    }
}
