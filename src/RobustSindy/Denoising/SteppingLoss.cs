using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>
/// The cost of the noise network (Rudy, Kutz and Brunton 2019), and its gradient in the weights and in the noise.
/// </summary>
/// <remarks>
/// With x = y − N, each sample is carried j steps forward and back by the network's flow, and should land on that
/// sample's x: Σ wⱼ · mean (flow(x) − xⱼ)² + β · mean over the layers of ½‖W‖² + γ · ½‖N‖². A tile of samples goes
/// through all its steps and back again while its activations are in cache. The unknowns are the network's parameters
/// and then N, row by row. Any drivers follow the state into the network.
/// </remarks>
internal sealed unsafe class SteppingLoss<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int TileRows = 48;
    private const int Shares = 8;

    private readonly Matrix observed;
    private readonly double[] steps;
    private readonly double[] importance;
    private readonly double[] stepWeights;
    private readonly NoiseNetworkSettings settings;
    private readonly Tableau tableau;
    private readonly (int First, int Count)[] tiles;
    private readonly Pinned<T> parameters;
    private readonly Pinned<T> states;
    private readonly Pinned<T> scales;
    private readonly Pinned<T>[] drivers;
    private readonly int driverCount;
    private readonly Share[] shares;
    private readonly Team team;
    private readonly int stride;

    /// <param name="observed">y, one row for each sample.</param>
    /// <param name="timeline">Their times.</param>
    /// <param name="importance">For each column, the weight of its squares.</param>
    /// <param name="settings">The paper's settings.</param>
    /// <param name="threads">How many work.</param>
    /// <param name="stageDrivers">
    /// For each stage of a step forward, and then of a step back, the drivers in the step from each sample.
    /// </param>
    public SteppingLoss(
        Matrix observed,
        Timeline timeline,
        double[] importance,
        NoiseNetworkSettings settings,
        int threads,
        Matrix[]? stageDrivers = null
    )
    {
        this.observed = observed;
        steps = timeline.Steps();
        this.importance = importance;
        this.settings = settings;
        tableau = Tableau.Of(settings.Rule);
        drivers = Array.ConvertAll(stageDrivers ?? [], PaddedRows.Of<T>);
        driverCount = stageDrivers?[0].Columns ?? 0;
        Network = new Mlp<T>(
            [
                observed.Columns + driverCount,
                .. Enumerable.Repeat(settings.HiddenWidth, settings.HiddenLayers),
                observed.Columns,
            ],
            Activation.Elu
        );
        tiles =
        [
            .. from run in Enumerable.Range(0, timeline.RunCount)
            from chunk in Enumerable
                .Range(
                    timeline.Starts[run] + settings.Steps,
                    Math.Max(0, timeline.Of(run).Length - (2 * settings.Steps))
                )
                .Chunk(TileRows)
            select (chunk[0], chunk.Length),
        ];
        var cells = (double)tiles.Sum(tile => tile.Count) * observed.Columns;
        stepWeights =
        [
            .. Enumerable
                .Range(0, settings.Steps)
                .Select(step => (settings.LinearDecay ? 1.0 / (1 + step) : Math.Pow(settings.Decay, step)) / cells),
        ];
        stride = Network.Strides[^1];
        parameters = new(Network.End);
        states = new(observed.Rows * stride);
        scales = new(TileRows * stride);
        for (var cell = 0; cell < TileRows * observed.Columns; cell++)
        {
            scales.Start[(cell / observed.Columns * stride) + (cell % observed.Columns)] = T.CreateTruncating(
                importance[cell % observed.Columns]
            );
        }

        shares =
        [
            .. Enumerable
                .Range(0, Math.Min(Shares, tiles.Length))
                .Select(index => new Share(
                    this,
                    tiles[
                        (index * tiles.Length / Math.Min(Shares, tiles.Length))..(
                            (index + 1) * tiles.Length / Math.Min(Shares, tiles.Length)
                        )
                    ]
                )),
        ];
        team = new Team(threads, shares.Length, index => shares[index].Run());
    }

    public Mlp<T> Network { get; }

    public void Dispose() => team.Dispose();

    [MethodImpl(Simd.Hot)]
    public double Evaluate(ReadOnlySpan<double> unknowns, Span<double> gradient)
    {
        var columns = observed.Columns;
        var cost = 0.0;
        var gamma = settings.Gamma * (settings.ScaleGamma ? 7_500.0 / observed.Values.Length : 1);
        for (var index = 0; index < Network.End; index++)
        {
            parameters.Start[index] = T.CreateTruncating(unknowns[index]);
            gradient[index] = 0;
        }

        for (var cell = 0; cell < observed.Values.Length; cell++)
        {
            var noise = unknowns[Network.End + cell];
            states.Start[(cell / columns * stride) + (cell % columns)] = T.CreateTruncating(
                observed.Values[cell] - noise
            );
            gradient[Network.End + cell] = gamma * importance[cell % columns] * noise;
            cost += gradient[Network.End + cell] * noise / 2;
        }

        for (var layer = 0; layer < Network.Depth; layer++)
        {
            var first = Network.OffsetOf(layer);
            var count = Network.Widths[layer] * Network.Strides[layer + 1];
            Vectors.AddScaled(gradient.Slice(first, count), settings.Beta / Network.Depth, unknowns[first..]);
            cost += settings.Beta / Network.Depth * Vectors.SumOfSquares(unknowns.Slice(first, count)) / 2;
        }

        Network.Prepare(parameters.Start);
        team.Run();
        foreach (var share in shares)
        {
            cost += share.AddTo(gradient);
        }

        return cost;
    }

    /// <summary>
    /// The workspace of consecutive tiles. Shares are fixed, so that sums do not depend on the threads.
    /// </summary>
    private sealed class Share
    {
        private readonly SteppingLoss<T> loss;
        private readonly (int First, int Count)[] tiles;
        private readonly MlpPass<T>[] passes;
        private readonly Pinned<T> gradient;
        private readonly Pinned<T> stateAdjoints;
        private readonly Pinned<T> scratch;
        private readonly int firstRow;
        private readonly int size;
        private readonly int stages;
        private double cost;

        public Share(SteppingLoss<T> loss, (int First, int Count)[] tiles)
        {
            this.loss = loss;
            this.tiles = tiles;
            firstRow = tiles[0].First - loss.settings.Steps;
            size = TileRows * loss.stride;
            stages = loss.tableau.Weights.Length;
            var first = new MlpPass<T>(loss.Network, TileRows, 1);
            passes =
            [
                first,
                .. Enumerable
                    .Range(1, (loss.settings.Steps * stages) - 1)
                    .Select(_ => new MlpPass<T>(loss.Network, TileRows, 1, first)),
            ];
            gradient = new(loss.Network.End);
            stateAdjoints = new((tiles[^1].First + tiles[^1].Count + loss.settings.Steps - firstRow) * loss.stride);
            scratch = new((4 + stages + (2 * loss.settings.Steps)) * size);
        }

        private T* State => scratch.Start;

        private T* Adjoint => scratch.Start + size;

        private T* Blend => scratch.Start + (2 * size);

        // A stage's state on the way forward, and its adjoint on the way back.
        private T* Stage => scratch.Start + (3 * size);

        public void Run()
        {
            gradient.Span.Clear();
            stateAdjoints.Span.Clear();
            cost = 0;
            foreach (var (first, count) in tiles)
            {
                for (var sign = 1; sign >= -1; sign -= 2)
                {
                    Forward(first, count, sign);
                    Backward(first, count);
                }
            }
        }

        [MethodImpl(Simd.Hot)]
        public double AddTo(Span<double> total)
        {
            var columns = loss.observed.Columns;
            var end = loss.Network.End;
            for (var index = 0; index < end; index++)
            {
                total[index] += double.CreateTruncating(gradient.Start[index]);
            }

            for (var row = 0; row < stateAdjoints.Length / loss.stride; row++)
            {
                for (var column = 0; column < columns; column++)
                {
                    total[end + ((firstRow + row) * columns) + column] -= double.CreateTruncating(
                        stateAdjoints.Start[(row * loss.stride) + column]
                    );
                }
            }

            return cost;
        }

        private T* StageAdjoint(int stage) => scratch.Start + ((4 + stage) * size);

        // Each row's own signed step, repeated across the row.
        private T* Lengths(int step) => scratch.Start + ((4 + stages + (2 * step)) * size);

        private T* Pull(int step) => Lengths(step) + size;

        [MethodImpl(Simd.Hot)]
        private void Forward(int first, int rows, int sign)
        {
            var stride = loss.stride;
            var count = rows * loss.stride;
            Lanes<T>.Copy(State, loss.states.Start + (first * stride), count);
            for (var step = 0; step < loss.settings.Steps; step++)
            {
                for (var row = 0; row < rows; row++)
                {
                    new Span<T>(Lengths(step) + (row * stride), stride).Fill(
                        T.CreateTruncating(sign * loss.steps[first + row + (sign > 0 ? step : -step - 1)])
                    );
                }

                for (var stage = 0; stage < stages; stage++)
                {
                    var pass = passes[(step * stages) + stage];
                    pass.Begin(rows, 1);
                    Lanes<T>.Copy(Stage, State, count);
                    Advance(Stage, step, loss.tableau.Stages[stage], count);
                    Feed(pass, first + (sign * step), rows, sign > 0 ? stage : stages + stage);
                    pass.Forward(loss.parameters.Start);
                }

                Advance(State, step, loss.tableau.Weights, count);
                var landing = first + (sign * (step + 1));
                Lanes<T>.Miss(Blend, T.One, State, loss.states.Start + (landing * stride), count);
                Lanes<T>.Clear(Adjoint, count);
                Lanes<T>.AddProduct(Adjoint, Blend, loss.scales.Start, count);
                cost += loss.stepWeights[step] * Lanes<T>.Dot(Adjoint, Blend, count);
                Lanes<T>.Clear(Pull(step), count);
                Lanes<T>.AddScaled(Pull(step), T.CreateTruncating(2 * loss.stepWeights[step]), Adjoint, count);
                Lanes<T>.AddScaled(stateAdjoints.Start + ((landing - firstRow) * stride), -T.One, Pull(step), count);
            }
        }

        [MethodImpl(Simd.Inline)]
        private void Feed(MlpPass<T> pass, int first, int rows, int stage)
        {
            var columns = loss.observed.Columns;
            var input = new Strided<T>(pass.Values(0), loss.Network.Strides[0]);
            Lanes<T>.CopyColumns(input, new(Stage, loss.stride), rows, columns);
            if (loss.driverCount > 0)
            {
                var known = new Strided<T>(loss.drivers[stage].Start, Lanes<T>.Padded(loss.driverCount));
                Lanes<T>.CopyColumns(input.From(0, columns), known.From(first, 0), rows, loss.driverCount);
            }
        }

        // target += h Σ weights · stage rates.
        [MethodImpl(Simd.Inline)]
        private void Advance(T* target, int step, double[] weights, int count)
        {
            Lanes<T>.Clear(Blend, count);
            for (var stage = 0; stage < weights.Length; stage++)
            {
                Lanes<T>.AddScaled(
                    Blend,
                    T.CreateTruncating(weights[stage]),
                    passes[(step * stages) + stage].Values(^1),
                    count
                );
            }

            Lanes<T>.AddProduct(target, Blend, Lengths(step), count);
        }

        [MethodImpl(Simd.Hot)]
        private void Backward(int first, int rows)
        {
            var count = rows * loss.stride;
            Lanes<T>.Clear(Adjoint, count);
            for (var step = loss.settings.Steps - 1; step >= 0; step--)
            {
                Lanes<T>.AddScaled(Adjoint, T.One, Pull(step), count);
                Lanes<T>.Clear(StageAdjoint(0), stages * size);
                Spread(Adjoint, loss.tableau.Weights, count);
                for (var stage = stages - 1; stage >= 0; stage--)
                {
                    var pass = passes[(step * stages) + stage];
                    Lanes<T>.Clear(pass.Adjoints(^1), count);
                    Lanes<T>.AddProduct(pass.Adjoints(^1), StageAdjoint(stage), Lengths(step), count);
                    pass.Backward(gradient.Start, reachesInput: true);
                    var ofInput = new Strided<T>(pass.Adjoints(0), loss.Network.Strides[0]);
                    Lanes<T>.CopyColumns(new(Stage, loss.stride), ofInput, rows, loss.observed.Columns);
                    Lanes<T>.AddScaled(Adjoint, T.One, Stage, count);
                    Spread(Stage, loss.tableau.Stages[stage], count);
                }
            }

            Lanes<T>.AddScaled(stateAdjoints.Start + ((first - firstRow) * loss.stride), T.One, Adjoint, count);
        }

        [MethodImpl(Simd.Inline)]
        private void Spread(T* adjoint, double[] weights, int count)
        {
            for (var stage = 0; stage < weights.Length; stage++)
            {
                Lanes<T>.AddScaled(StageAdjoint(stage), T.CreateTruncating(weights[stage]), adjoint, count);
            }
        }
    }
}
