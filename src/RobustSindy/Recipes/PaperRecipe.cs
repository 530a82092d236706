using System.Diagnostics;
using RobustSindy.Analysis;
using RobustSindy.Candidates;
using RobustSindy.Coordinates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Training;

namespace RobustSindy.Recipes;

/// <summary>
/// The paper's robust SINDy autoencoder: the noise network, and then the autoencoder on what that leaves.
/// </summary>
internal sealed class PaperRecipe
{
    private const int Coordinates = 3;
    private const int Degree = 3;
    private const int HeldOutStretches = 10;

    // Once the noise network gains less, the autoencoder's own errors are larger than what further steps would remove.
    private const double LeastNoiseGain = 0.1;

    private readonly FitJob job;
    private readonly Checkpoint checkpoint;
    private readonly List<string> remarks = [];
    private IReadOnlyList<double> noiseHistory = [];

    public PaperRecipe(FitJob job)
    {
        this.job = job;
        checkpoint = job.Options.CheckpointPath is { } path
            ? new(path, PaperFingerprint.Of(job), job.Options.Resume) { Interval = job.Options.CheckpointInterval }
            : new();
    }

    private int Order => job.Options.Order ?? 1;

    private int FreeCoordinates => job.Options.Latent ?? Math.Min(Coordinates, job.Recording.Channels.Count);

    private AutoencoderSettings Settings => job.Options.Autoencoder;

    // A form, a mask or given coefficients fix the coordinates, and without thresholding there are no rounds.
    private bool WantsAffineStep =>
        Settings is { AffineStep: true, Thresholding: true, CoefficientMask: null, InitialCoefficients: null }
        && job.Options.NormalForm is null;

    // Only a full polynomial library of first order holds the same fields in all affine coordinates.
    private bool ChangesCoordinates =>
        WantsAffineStep && Order == 1 && !job.Options.Trig && job.Recording.Parameters.Count == 0;

    public FitResult Run()
    {
        var options = job.Options;
        var channels = job.Recording.Channels.Count;
        var form = Form();
        var parameterCount = job.Recording.Parameters.Count;
        var coordinates = form?.States ?? FreeCoordinates;
        var degree = Math.Max(options.Degree ?? Degree, form is null ? 1 : Degree);
        var library = Libraries.Plain(
            Order * coordinates,
            coordinates,
            degree,
            options.Trig ? [Function.Sin] : [],
            job.Recording.Drivers.All.Count,
            mostParameterPower: parameterCount > 0 ? 1 : degree
        );
        var controls =
            parameterCount == 0
                ? null
                : new ParameterEncoder(
                    [.. ParameterLaws.Flexible(job.Recording, shifts: true).Select(block => block.Map)],
                    job.Recording.Settings
                );
        var shape = new AutoencoderShape<float>(channels, coordinates, library, Settings, controls);
        var signal = Separate(LeastNoiseGain);
        var inputs = new InputUnits(job.Recording, Settings.Normalise);
        var (data, centre, scale) = TrainingData(signal, shape, inputs.Rows);
        var standardise = new AffineLayer(
            Matrix.Identity(channels).Scale(1 / scale),
            [.. centre.Select(value => -value / scale)]
        );
        var settings =
            form is null && job.Recording.Drivers.All.Count == 0 ? Settings : InRadians(signal.Smoothing, coordinates);
        var used = form is null ? [.. Enumerable.Range(0, data.Count)] : FormStart.Rows(signal);
        var held = form is null
            ? null
            : new HeldForm(form, library, FormStart.Guess(job, form, shape, signal, used, standardise.Apply));
        var (parameters, epochs) = Enumerable
            .Range(0, options.Restarts)
            .Select(start => Train(shape, data, settings, held, used, start))
            .MinBy(run => run.HeldOutLoss)
            .Trained;
        parameters = form is null
            ? parameters
            : FormRotation.Refitted(form, shape, parameters, data, FormStart.Near(signal));

        if (WantsAffineStep && !ChangesCoordinates)
        {
            remarks.Add(
                "The affine step was left out, since it takes only equations of first order without sines or parameters."
            );
        }

        var field = new Field(
            library,
            new Matrix(coordinates, library.Count, parameters[shape.FirstCoefficient..shape.FirstControl])
        );
        (field, var stretch, var factor) =
            form?.Standard(field) ?? (inputs.Restored(field), [.. Enumerable.Repeat(1.0, coordinates)], 1);
        var maps = controls?.Maps(parameters[shape.FirstControl..]).Select(map => map.Rescaled(factor, 0)).ToArray();
        var toStandard = new AffineLayer(Matrix.Diagonal(stretch), new double[coordinates]);
        var restore = new AffineLayer(Matrix.Identity(channels).Scale(scale), centre);
        var positions = Matrix.Identity(Order * coordinates).SliceColumns(0, coordinates);
        var kind = shape.Encoder.Depth == 1 ? "linear" : "network";
        var encoder = new StateEncoder(
            kind,
            new Layer[] { standardise }.Then([.. ActivationLayer.Stack(shape.Encoder, parameters), toStandard])
        );
        var decoder = new StateDecoder(
            kind,
            new Layer[] { new AffineLayer(positions, new double[coordinates]) }.Then([
                toStandard.Inverse(),
                .. ActivationLayer.Stack(shape.Decoder, parameters),
                restore,
            ])
        );
        var states = signal.Mapped(
            (first, count) =>
                encoder.Push(signal.Rows(first, count), signal.Rows(first, count, 1)) is var (rows, derivatives)
                && Order == 2
                    ? Matrix.Beside(rows, derivatives)
                    : rows
        );
        return UntestedOutcome.Result(
            job,
            "paper",
            Identifiers.Numbered("z", coordinates),
            field,
            (encoder, decoder),
            signal,
            states,
            remarks,
            new(noiseHistory, epochs),
            maps
        );
    }

    /// <summary>The first stage alone.</summary>
    public SignalEstimate Separate(double leastGain = 0)
    {
        job.Announce("Smoothing for a first estimate of the noise");
        if (job.Options.NoiseNetwork is not { } settings)
        {
            return AsMeasured(SignalEstimate.Smooth(job.Recording, job.Workers));
        }

        var smooth = SignalEstimate.Smooth(job.Recording, job.Workers, settings.Reduce);
        var dependent = new DependentComponents(smooth, settings.Reduce ? FreeCoordinates : int.MaxValue);
        if (!settings.TrainNetwork)
        {
            return dependent.Completed();
        }

        var network = new NoiseNetwork(
            smooth,
            dependent.Free,
            settings with
            {
                LeastGain = settings.LeastGain ?? leastGain,
            },
            Order,
            job.Recording.Forcings
        );
        var timer = new StageTimer(job.Progress);
        var curves = network.Run(
            job.Options.Seed,
            job.Workers,
            checkpoint,
            (done, cost) => timer.Report(done, () => $"noise network: loss {cost:G4}")
        );
        remarks.AddRange(
            network.Stop == Stop.OutOfBudget && network.History.Count >= settings.Iterations
                ?
                [
                    $"The noise network used all {settings.Iterations} of its steps; a larger maxiter would separate the noise further.",
                ]
                : []
        );
        noiseHistory = network.History;
        return dependent.Completed(curves);
    }

    // It has no coordinates beyond its own, along which the decoder could make up any rate. The auto recipe names it if
    // the user does not.
    private FormTerms? Form()
    {
        if (job.Options.NormalForm is not { } kind)
        {
            return null;
        }

        Limits.Check(
            (Settings.InitialCoefficients ?? Settings.CoefficientMask) is not null
                ? "--normal-form sets the terms, so it takes neither init_coefficients nor coefficient_mask"
                : null
        );
        kind =
            kind != NormalFormKind.Auto
                ? kind
                : FormAnchor
                    .Find(
                        AutoRecipe.Run(job with { Options = job.Options with { Latent = null } }).Model.Inquiry(),
                        kind,
                        job.Workers
                    )
                    ?.Kind
                    ?? throw new InputException(
                        "no bifurcation shows in the range of the data; name the form that --normal-form is to hold"
                    );
        var count = FormTerms.CentreOf(kind);
        return (job.Options.Latent ?? count) == count
            ? new(kind, count, job.Recording.Parameters.Count > 0)
            : throw new InputException(
                $"--recipe paper holds this form in its own {Listing.Count(count, "coordinate")}; leave out --latent and latent_dim"
            );
    }

    // The paper's weight on the derivatives suits its own fast system. Near a bifurcation it would leave the equations
    // no say in the coordinates.
    private AutoencoderSettings InRadians(Smoothing smoothing, int coordinates)
    {
        var linearMap = Matrix
            .Identity(smoothing.Samples.ComponentCount)
            .SliceRows(0, Math.Min(coordinates, smoothing.Samples.ComponentCount));
        return
            (Settings.ChannelRateWeight, Settings.LatentRateWeight) == (new AutoencoderSettings().ChannelRateWeight, 0)
            ? Settings with
            {
                ChannelRateWeight = Math.Pow(Motion.Of(smoothing, linearMap).Rate, -2 * Order),
            }
            : Settings;
    }

    // Without separation the autoencoder sees the noisy rows, and their central differences.
    private SignalEstimate AsMeasured(SignalEstimate smooth)
    {
        var runs = job
            .Recording.Runs.Select(run => (run.Times, Rows: Gaps.Bridge(run.Read(0, run.RowCount))))
            .ToArray();
        var derivatives = Array.ConvertAll(runs, run => LocalPolynomial.Jacobian(run.Rows, run.Times, 1, 2));
        Matrix[] curves = [Matrix.Stack([.. runs.Select(run => run.Rows)]), Matrix.Stack(derivatives)];
        return new(
            null,
            smooth.Smoothing,
            Order == 1
                ? curves
                :
                [
                    .. curves,
                    Matrix.Stack([
                        .. runs.Zip(derivatives, (run, own) => LocalPolynomial.Jacobian(own, run.Times, 1, 2)),
                    ]),
                ]
        )
        {
            Smoothed = smooth,
        };
    }

    private (TrainingRows<float> Rows, double[] Centre, double Scale) TrainingData(
        SignalEstimate signal,
        AutoencoderShape<float> shape,
        Matrix inputs
    )
    {
        var count = signal.Curves[0].Rows;
        var channels = job.Recording.Channels.Count;
        var typical = Matrix.Stack([.. Timeline.Indices(count, 500).Select(row => signal.Rows(row, 1))]).Transposed();
        var spread = Statistics.Rms(typical.Centred().Values);
        var usual = !Settings.Normalise || (spread > 0.03 && Statistics.Rms(typical.Values) < 3);
        var (centre, scale) = usual
            ? (new double[channels], 1)
            : (typical.PerRow(Statistics.Mean), spread > 0 ? spread / 0.3 : throw job.Recording.NeverChanges());

        // What the noise network leaves lies in the span of the components' patterns and the mean.
        var basis =
            signal.Projection is { } projection
            && shape.Encoder.Depth > 1
            && 2 * (projection.Patterns.Rows + 1) < channels
                ? SymmetricEigen.Orthonormalised(
                    Matrix.Stack([
                        projection.Patterns,
                        new Matrix(1, channels, [.. projection.Mean.Zip(centre, (mean, own) => mean - own)]),
                    ])
                )
                : null;
        var streams = Enumerable
            .Range(0, Order + 1)
            .Select(derivative =>
                signal.Mapped(
                    (first, length) =>
                    {
                        var rows = signal.Rows(first, length, derivative);
                        for (var row = 0; derivative == 0 && row < length; row++)
                        {
                            Vectors.AddScaled(rows.Row(row), -1, centre);
                        }

                        return (basis is null ? rows : rows.TimesTransposed(basis)).Scale(1 / scale);
                    }
                )
            );
        return (
            new([.. streams], basis)
            {
                Runs = [.. job.Recording.Runs.SelectMany((run, index) => Enumerable.Repeat(index, run.RowCount))],
                Inputs = inputs,
            },
            centre,
            scale
        );
    }

    private (double HeldOutLoss, (double[] Parameters, IReadOnlyList<EpochRecord> Epochs) Trained) Train(
        AutoencoderShape<float> shape,
        TrainingRows<float> data,
        AutoencoderSettings settings,
        HeldForm? form,
        int[] used,
        int start
    )
    {
        var restarts = job.Options.Restarts;
        var timer = new StageTimer(job.Progress);
        var period = Math.Max(2, data.Count / HeldOutStretches);
        var share = Settings.ValidationShare ?? (restarts > 1 ? 0.1 : 0.01);
        var rows = used.ToLookup(row => (row + (period / 2)) % period < Math.Max(1, (int)(share * period)));
        using var trainer = new AutoencoderTrainer(
            shape,
            data,
            settings,
            job.Options.Seed + start,
            job.Workers.Threads,
            form
        )
        {
            // Its workers ignore a stop, which has to wait for the epoch's end to be saved.
            AffineStep = ChangesCoordinates ? new(shape, data, [.. rows[false]], new(job.Workers.Threads)) : null,
        };
        trainer.Run(
            [.. rows[false]],
            [.. rows[true]],
            checkpoint,
            $"start {start}",
            (done, epoch) =>
                timer.Report(
                    done,
                    () =>
                        $"{(restarts > 1 ? $"{start + 1}/{restarts} " : "")}loss {epoch.Training:G3}, held out {(epoch.HeldOut * trainer.Weights).Total:G3}, {epoch.Terms} terms"
                ),
            job.Workers.Cancellation
        );
        return (
            trainer.History is [.., var last] ? (last.HeldOut * trainer.Weights).Total : 0,
            (trainer.Parameters, trainer.History)
        );
    }

    /// <summary>Reports a long stage a few times a second, with the time that it has left.</summary>
    private sealed class StageTimer(IProgress<FitProgress>? progress)
    {
        private readonly Stopwatch clock = Stopwatch.StartNew();
        private double? firstDone;
        private double nextReport;

        public void Report(double done, Func<string> text)
        {
            firstDone ??= done;
            if (progress is not null && clock.Elapsed.TotalSeconds >= nextReport)
            {
                nextReport = clock.Elapsed.TotalSeconds + 0.25;
                progress.Report(
                    new(
                        done > firstDone
                            ? $"{text()}, {clock.Elapsed.TotalSeconds * (1 - done) / (done - firstDone.Value):F0} s left"
                            : text(),
                        done
                    )
                );
            }
        }
    }
}
