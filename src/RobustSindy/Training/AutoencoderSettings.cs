namespace RobustSindy;

/// <summary>How the coefficients of a SINDy autoencoder start.</summary>
public enum CoefficientStart
{
    /// <summary>All 1.</summary>
    Constant,

    /// <summary>Xavier's uniform draw.</summary>
    Xavier,

    /// <summary>A standard normal draw.</summary>
    Normal,

    /// <summary>Those in <see cref="AutoencoderSettings.InitialCoefficients"/>.</summary>
    Specified,
}

/// <summary>
/// The settings of the paper's SINDy autoencoder, with its values as the defaults unless noted. Each comment starts
/// with the key in a configuration file. The number of coordinates, the order, the degree and the sines are those of
/// <see cref="FitOptions"/>.
/// </summary>
public sealed record AutoencoderSettings
{
    /// <summary><c>widths</c>: of the encoder's hidden layers. The decoder has them in reverse.</summary>
    public IReadOnlyList<int> Widths { get; init; } = [64, 32];

    /// <summary><c>activation</c>. The paper's code uses ELU, whatever its configuration says.</summary>
    public Activation Activation { get; init; } = Activation.Elu;

    /// <summary><c>loss_weight_decoder</c>: on the reconstruction.</summary>
    public double DecoderWeight { get; init; } = 1;

    /// <summary><c>loss_weight_sindy_x</c>: on the channels' derivatives.</summary>
    public double ChannelRateWeight { get; init; } = 1e-4;

    /// <summary><c>loss_weight_sindy_z</c>: on the coordinates' derivatives.</summary>
    public double LatentRateWeight { get; init; }

    /// <summary><c>loss_weight_sindy_regularization</c>: on the mean size of the coefficients.</summary>
    public double SparsityWeight { get; init; } = 1e-5;

    /// <summary><c>coefficient_initialization</c>.</summary>
    public CoefficientStart CoefficientStart { get; init; }

    /// <summary><c>init_coefficients</c>: one row for each term, and one column for each equation.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? InitialCoefficients { get; init; }

    /// <summary>
    /// <c>coefficient_mask</c>: laid out likewise, with zero for a coefficient that is left out from the start.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<double>>? CoefficientMask { get; init; }

    /// <summary><c>sequential_thresholding</c>: whether small coefficients are dropped during training.</summary>
    public bool Thresholding { get; init; } = true;

    /// <summary><c>coefficient_threshold</c>: the size below which they are.</summary>
    public double Threshold { get; init; } = 0.1;

    /// <summary><c>threshold_frequency</c>: the epochs between two such cuts.</summary>
    public int ThresholdFrequency { get; init; } = 500;

    /// <summary>
    /// <c>affine_step</c>: whether each cut first moves to the affine coordinates with the shortest equations. The
    /// paper makes that change by hand, after the training.
    /// </summary>
    public bool AffineStep { get; init; } = true;

    /// <summary>
    /// <c>stop_early</c>: whether the thresholding ends once the terms have settled, and the refinement once its loss
    /// has. The paper runs all epochs.
    /// </summary>
    public bool StopEarly { get; init; } = true;

    /// <summary><c>max_epochs</c>.</summary>
    public int Epochs { get; init; } = 5_001;

    /// <summary><c>refinement_epochs</c>: further ones, with the terms fixed and no penalty on their size.</summary>
    public int RefinementEpochs { get; init; } = 1_001;

    /// <summary><c>epoch_size</c>: the rows that an epoch visits. By default, all that are not held out.</summary>
    public int? EpochSize { get; init; }

    /// <summary><c>batch_size</c>.</summary>
    public int BatchSize { get; init; } = 1_024;

    /// <summary><c>learning_rate</c>: of Adam.</summary>
    public double LearningRate { get; init; } = 1e-3;

    /// <summary><c>shuffle</c>: whether each epoch takes the rows in a new order.</summary>
    public bool Shuffle { get; init; } = true;

    /// <summary><c>print_frequency</c>: the epochs between two measurements of the held-out losses.</summary>
    public int ValidationFrequency { get; init; } = 100;

    /// <summary>
    /// <c>validation_share</c>: of the rows, held out in ten stretches. By default 0.01, or 0.1 with several starts.
    /// </summary>
    public double? ValidationShare { get; init; }

    /// <summary>
    /// <c>normalise</c>: whether data whose size is far from 1 are centred and scaled, since the loss weights are not
    /// free of units.
    /// </summary>
    public bool Normalise { get; init; } = true;

    internal void Check() =>
        Limits.Check([
            .. Widths.Select(width => Limits.Whole("each of widths", width, 1, 4096)),
            Limits.Whole("the number of widths", Widths.Count, 0, 16),
            Limits.Known("activation", Activation),
            Limits.Known("coefficient_initialization", CoefficientStart),
            Limits.NotNegative("loss_weight_decoder", DecoderWeight),
            Limits.NotNegative("loss_weight_sindy_x", ChannelRateWeight),
            Limits.NotNegative("loss_weight_sindy_z", LatentRateWeight),
            Limits.NotNegative("loss_weight_sindy_regularization", SparsityWeight),
            Limits.NotNegative("coefficient_threshold", Threshold),
            Limits.Whole("threshold_frequency", ThresholdFrequency, 1),
            Limits.Whole("max_epochs", Epochs, 0, 100_000_000),
            Limits.Whole("refinement_epochs", RefinementEpochs, 0, 100_000_000),
            Limits.Whole("epoch_size", EpochSize, 1),
            Limits.Whole("batch_size", BatchSize, 1),
            Limits.Positive("learning_rate", LearningRate),
            Limits.Whole("print_frequency", ValidationFrequency, 1),
            ValidationShare is null or (> 0 and <= 0.5)
                ? null
                : $"validation_share must be above 0 and at most 0.5, not {ValidationShare}",
            (CoefficientStart == CoefficientStart.Specified) == (InitialCoefficients is not null)
                ? null
                : "init_coefficients and coefficient_initialization = \"specified\" go together",
        ]);
}
