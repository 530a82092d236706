using RobustSindy.Data;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>The losses after an epoch: of the last batches, and of the held-out rows.</summary>
internal sealed record EpochRecord(int Epoch, double Training, Losses HeldOut, int Terms);

/// <summary>
/// One start of the paper's second stage: Adam with sequential thresholding, then refinement without the L1 penalty.
/// </summary>
internal sealed unsafe class AutoencoderTrainer : IDisposable
{
    private const int RecordWidth = 6;

    private readonly AutoencoderShape<float> shape;
    private readonly AutoencoderSettings settings;
    private readonly AutoencoderLoss<float> loss;
    private readonly Adam adam;
    private readonly HeldForm? form;
    private readonly int seed;
    private double[] mask;

    public AutoencoderTrainer(
        AutoencoderShape<float> shape,
        TrainingRows<float> data,
        AutoencoderSettings settings,
        int seed,
        int threads,
        HeldForm? form = null
    )
    {
        this.shape = shape;
        this.settings = settings;
        this.seed = seed;
        this.form = form;
        adam = new Adam(shape.Count, settings.LearningRate);
        var start = new double[shape.Count];
        var random = new Random(seed);
        shape.Encoder.Initialise(start, random);
        shape.Decoder.Initialise(start, random);
        mask =
            Indices(settings.CoefficientMask, "coefficient_mask")
            ?? [.. Enumerable.Repeat(1.0, shape.CoefficientCount)];
        (
            Indices(settings.InitialCoefficients, "init_coefficients")
            ?? [.. mask.Select(_ => FirstCoefficient(random))]
        ).CopyTo(start, shape.FirstCoefficient);
        form?.Start(shape, start, mask);
        loss = new(shape, data, settings, threads);
        PaddedRows.Convert<double, float>(start, loss.Parameters.Span);
        ApplyMask();
    }

    public List<EpochRecord> History { get; } = [];

    /// <summary>What changes the coordinates between two rounds, if anything does.</summary>
    public AffineStep? AffineStep { get; init; }

    public double[] Parameters => loss.Parameters.ToDoubles();

    public Losses Weights => new(settings.DecoderWeight, settings.ChannelRateWeight, settings.LatentRateWeight);

    private int Terms => mask.Count(kept => kept != 0);

    private Span<float> Coefficients => loss.Parameters.Span.Slice(shape.FirstCoefficient, shape.CoefficientCount);

    public void Dispose() => loss.Dispose();

    /// <summary>
    /// Trains on from wherever the checkpoint left this start, which goes by <paramref name="name"/> there.
    /// </summary>
    public void Run(
        int[] training,
        int[] heldOut,
        Checkpoint checkpoint,
        string name,
        Action<double, EpochRecord> report,
        CancellationToken cancellation
    )
    {
        var schedule = new EpochSchedule(settings, Batches(training.Length).Count);
        var order = new int[training.Length];
        var epoch = Restore(checkpoint, name, schedule);
        for (; epoch < schedule.Epochs && !(epoch > 0 && Interruption.MustHurry); epoch++)
        {
            checkpoint.Pause(() => Record(checkpoint, name, epoch, schedule), cancellation);
            training.CopyTo(order, 0);
            if (settings.Shuffle)
            {
                new Random(SeedOf(epoch)).Shuffle(order);
            }

            var cost = Epoch(order, epoch, schedule);
            schedule.Note(epoch, cost);
            if (schedule.EndsRound(epoch))
            {
                EndRound(epoch, schedule);
            }

            if (epoch % settings.ValidationFrequency == 0 || epoch == schedule.Epochs - 1)
            {
                History.Add(new(epoch + 1, cost, loss.Evaluate(heldOut, Weights, measuresOnly: true), Terms));
            }

            report((epoch + 1.0) / schedule.Epochs, History[^1] with { Epoch = epoch + 1, Training = cost });
        }

        Record(checkpoint, name, epoch, schedule);
    }

    /// <summary>One step of Adam on a batch. Returns its losses before the step.</summary>
    public Losses Step(ArraySegment<int> batch, double sparsityWeight, bool holdsCoefficients = false)
    {
        var losses = loss.Evaluate(batch, Weights);
        var pull = (float)(sparsityWeight / shape.CoefficientCount);
        form?.Tie(loss.Gradient.Span[shape.FirstCoefficient..]);
        for (var coefficientIndex = 0; form is null && coefficientIndex < shape.CoefficientCount; coefficientIndex++)
        {
            loss.Gradient.Start[shape.FirstCoefficient + coefficientIndex] += loss.Parameters.Start[
                shape.FirstCoefficient + coefficientIndex
            ] switch
            {
                > 0 => pull,
                < 0 => -pull,
                _ => 0,
            };
        }

        if (holdsCoefficients)
        {
            loss.Gradient.Span.Slice(shape.FirstCoefficient, shape.CoefficientCount).Clear();
        }

        adam.Step(loss.Parameters.Start, loss.Gradient.Start);
        ApplyMask();
        return losses;
    }

    private int SeedOf(int epoch) => unchecked((seed * 1_000_003) + epoch);

    private (int Count, int Size) Batches(int rows)
    {
        var size = Math.Min(settings.BatchSize, rows);
        return (Math.Max(1, Math.Min(settings.EpochSize ?? rows, rows) / size), size);
    }

    private void EndRound(int epoch, EpochSchedule schedule)
    {
        var before = Terms;
        var moved = false;
        if (settings.Thresholding && form is null)
        {
            moved = schedule.LeavesRound(epoch) && ChangeCoordinates(epoch);
            mask = [.. Coefficients.ToArray().Select(value => Math.Abs(value) > settings.Threshold ? 1.0 : 0)];
            ApplyMask();
        }

        schedule.NoteRound(epoch, sameTerms: Terms == before, moved);
    }

    private bool ChangeCoordinates(int epoch)
    {
        if (AffineStep?.Apply(Parameters, SeedOf(epoch)) is not { } changed)
        {
            return false;
        }

        // Adam's moments are those of the old coordinates.
        PaddedRows.Convert<double, float>(changed, loss.Parameters.Span);
        adam.State = new double[adam.State.Length];
        return true;
    }

    private double Epoch(int[] order, int epoch, EpochSchedule schedule)
    {
        var sparsityWeight = schedule.IsSparse(epoch) ? settings.SparsityWeight : 0;
        var (batches, size) = Batches(order.Length);
        var total = 0.0;
        for (var batch = 0; batch < batches; batch++)
        {
            var losses = Step(new(order, batch * size, size), sparsityWeight, schedule.HoldsCoefficients(epoch));
            total += (losses * Weights).Total / batches;
            if (!double.IsFinite(total))
            {
                var culprit =
                    !double.IsFinite(losses.Decoder) ? "the reconstruction's"
                    : !double.IsFinite(losses.ChannelRate) ? "that of the channels' derivatives"
                    : "that of the coordinates' derivatives";
                var cause =
                    epoch + batch == 0
                        ? "the data or the first coefficients are too large for single precision"
                        : $"the steps overshoot; lower learning_rate from {settings.LearningRate}";
                throw new InputException($"a loss stopped being a number in epoch {epoch + 1}, {culprit}: {cause}");
            }
        }

        return total;
    }

    private void ApplyMask()
    {
        var coefficients = Coefficients;
        for (var coefficientIndex = 0; coefficientIndex < coefficients.Length; coefficientIndex++)
        {
            coefficients[coefficientIndex] = mask[coefficientIndex] == 0 ? 0 : coefficients[coefficientIndex];
        }
    }

    private double FirstCoefficient(Random random) =>
        settings.CoefficientStart switch
        {
            CoefficientStart.Xavier => Math.Sqrt(6.0 / (shape.Library.Count + shape.Coordinates))
                * ((2 * random.NextDouble()) - 1),
            CoefficientStart.Normal => random.NextNormal(),
            _ => 1,
        };

    private double[]? Indices(IReadOnlyList<IReadOnlyList<double>>? rows, string key) =>
        rows is null ? null
        : rows.Count == shape.Library.Count
        && rows.All(row => row.Count == shape.Coordinates && row.All(double.IsFinite))
            ? Matrix.From(shape.Coordinates, rows.Count, (equation, term) => rows[term][equation]).Values
        : throw new InputException(
            $"{key} needs {shape.Library.Count} rows, one for each term, of {Listing.Count(shape.Coordinates, "number")}"
        );

    private void Record(Checkpoint checkpoint, string name, int epoch, EpochSchedule schedule)
    {
        schedule.Record(checkpoint, name);
        checkpoint.Set($"{name} parameters", Parameters);
        checkpoint.Set($"{name} adam", adam.State);
        checkpoint.Set($"{name} mask", [.. mask, epoch]);
        checkpoint.Set(
            $"{name} history",
            [
                .. History.SelectMany(entry =>
                    new[]
                    {
                        entry.Epoch,
                        entry.Training,
                        entry.HeldOut.Decoder,
                        entry.HeldOut.ChannelRate,
                        entry.HeldOut.LatentRate,
                        entry.Terms,
                    }
                ),
            ]
        );
    }

    private int Restore(Checkpoint checkpoint, string name, EpochSchedule schedule)
    {
        schedule.Restore(checkpoint, name);
        if (checkpoint[$"{name} mask"]?.Values is not [.. var kept, var epoch])
        {
            return 0;
        }

        PaddedRows.Convert<double, float>(checkpoint[$"{name} parameters"]!.Values, loss.Parameters.Span);
        adam.State = checkpoint[$"{name} adam"]!.Values;
        mask = kept;
        History.AddRange(
            checkpoint[$"{name} history"]!
                .Values.Chunk(RecordWidth)
                .Select(row => new EpochRecord((int)row[0], row[1], new(row[2], row[3], row[4]), (int)row[5]))
        );
        return (int)epoch;
    }
}
