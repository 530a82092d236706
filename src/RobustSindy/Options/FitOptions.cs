namespace RobustSindy;

/// <summary>A method of fitting.</summary>
public enum Recipe
{
    /// <summary>Noise, coordinates and equations are fitted jointly. It needs no settings.</summary>
    Auto,

    /// <summary>The noise network and then the SINDy autoencoder, as the paper has them.</summary>
    Paper,

    /// <summary>Sparse regression on the derivatives of the measured channels.</summary>
    Sindy,
}

/// <summary>What a fit of the auto recipe makes small.</summary>
public enum FitObjective
{
    /// <summary>The errors of a path that may stray from the equations, as it must in chaos or under process noise.</summary>
    Path,

    /// <summary>The errors of the equations run freely from each run's start. That is what forecasts best.</summary>
    FreeRun,
}

/// <summary>Hints and settings for a fit. The auto recipe decides whatever they leave open.</summary>
public sealed record FitOptions
{
    internal const int HighestDegree = 5;
    internal const int MostCoordinates = Limits.MostCoordinates;

    /// <summary>The method.</summary>
    public Recipe Recipe { get; init; }

    /// <summary>The kind of dynamics. Null leaves it to the data.</summary>
    public DynamicsKind? Kind { get; init; }

    /// <summary>Fit equations in the measured channels themselves.</summary>
    public bool Direct { get; init; }

    /// <summary>Fit equations in this many hidden coordinates. The paper's recipe takes 3 by default.</summary>
    public int? Latent { get; init; }

    /// <summary>
    /// 1 or 2: the derivative that the equations give. The other recipes than auto take 1 by default.
    /// </summary>
    public int? Order { get; init; }

    /// <summary>
    /// The highest degree of the polynomial terms, from 1 to 5. The other recipes than auto take 3 by default.
    /// </summary>
    public int? Degree { get; init; }

    /// <summary>
    /// Offer the sine and cosine of each variable from the start. The paper's library has only the sines.
    /// </summary>
    public bool Trig { get; init; }

    /// <summary>For the auto recipe: own terms, typed equations and constraints.</summary>
    public Knowledge Knowledge { get; init; } = new();

    /// <summary>Fit a linear model with an offset, of the order that the data support, or of the order <see cref="Latent"/>.</summary>
    public bool Linear { get; init; }

    /// <summary>The dead times of inputs that are known, by their names. Zero forbids one. The others are fitted.</summary>
    public IReadOnlyDictionary<string, double> DeadTimes { get; init; } = new Dictionary<string, double>();

    /// <summary>For the auto recipe: what it makes small. By default the data decide.</summary>
    public FitObjective? Objective { get; init; }

    /// <summary>
    /// Hold the hidden equations to a normal form, whose parameter is a monotone map of the recording's.
    /// </summary>
    public NormalFormKind? NormalForm { get; init; }

    /// <summary>Seeds every random choice. The same seed gives the same result with any number of threads.</summary>
    public int Seed { get; init; }

    /// <summary>How many threads to use. By default, one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>After about this long the search ends, and the fit returns the best model so far.</summary>
    /// <remarks>A fit that reaches it says so, is never good, and depends on the speed of the machine.</remarks>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>
    /// For plain SINDy: the size below which a coefficient is dropped, or the LASSO's penalty. By default 0.1.
    /// </summary>
    public double? Threshold { get; init; }

    /// <summary>For plain SINDy: use the LASSO in place of thresholded least squares.</summary>
    public bool Lasso { get; init; }

    /// <summary>For plain SINDy: the first derivative of each value. By default it comes from smoothing.</summary>
    public Recording? Derivatives { get; init; }

    /// <summary>
    /// For the paper's recipe: its first stage, or null to train on the noisy data and their central differences.
    /// </summary>
    public NoiseNetworkSettings? NoiseNetwork { get; init; } = new();

    /// <summary>For the paper's recipe: its second stage.</summary>
    public AutoencoderSettings Autoencoder { get; init; } = new();

    /// <summary>
    /// For the paper's recipe: how many autoencoders to train. The one with the least held-out loss is kept.
    /// </summary>
    public int Restarts { get; init; } = 1;

    /// <summary>
    /// For the paper's recipe: a file in which it saves its state every 20 seconds, and when it is stopped.
    /// </summary>
    public string? CheckpointPath { get; init; }

    /// <summary>Go on from that file, if there is one. The result is that of an unbroken run.</summary>
    public bool Resume { get; init; }

    /// <summary>Hand the model to the joint fit of the auto recipe, for exact terms and standard errors.</summary>
    public bool Polish { get; init; }

    /// <summary>A saved model to continue from. The search starts in its coordinates, under what was typed for it.</summary>
    public Model? StartingModel { get; init; }

    internal TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(20);

    internal void Check()
    {
        Limits.Check(
            Direct && Latent is not null ? "a fit is either --direct or --latent, not both" : null,
            Limits.Whole("the number of coordinates", Latent, 1, MostCoordinates),
            Limits.Whole("the order", Order, 1, 2),
            Limits.Whole("the degree", Degree, 1, HighestDegree),
            Limits.Whole("the number of threads", Threads, 1),
            Limits.Whole("the number of restarts", Restarts, 1, 1_000),
            TimeLimit is { } limit ? Limits.Positive("the time limit", limit.TotalSeconds) : null,
            Limits.NotNegative("the threshold", Threshold),
            Limits.Known("the recipe", Recipe),
            Kind is { } kind ? Limits.Known("the kind", kind) : null,
            Linear
            && (
                Recipe != Recipe.Auto
                || !Knowledge.IsEmpty
                || Knowledge.Noise.Count > 0
                || NormalForm is not null
                || Trig
                || Degree > 1
            )
                ? "--linear sets the terms itself, so it takes no other recipe, typed text, --noise, --normal-form, --trig or --degree"
                : null,
            DeadTimes
                .Values.Select(time => Limits.NotNegative("a dead time", time))
                .FirstOrDefault(fault => fault is not null),
            Objective is { } objective ? Limits.Known("the objective", objective) : null,
            Recipe != Recipe.Auto && (Objective is not null || Knowledge.Noise.Count > 0)
                ? "--objective and --noise belong to --recipe auto"
                : null,
            Recipe != Recipe.Sindy && (Threshold is not null || Lasso || Derivatives is not null)
                ? "--threshold, --lasso and --derivatives belong to --recipe sindy"
                : null,
            Recipe != Recipe.Paper && (Restarts > 1 || Resume)
                ? "--restarts and --resume belong to --recipe paper"
                : null,
            !Knowledge.IsEmpty && Recipe != Recipe.Auto && !Polish
                ? "own terms, typed equations and constraints belong to --recipe auto, or to --polish"
                : null,
            Recipe == Recipe.Sindy && Latent is not null
                ? "--recipe sindy fits the measured columns, so it takes no --latent"
                : null,
            NormalForm is { } form ? Limits.Known("the normal form", form) : null,
            NormalForm is not null && (Direct || Recipe == Recipe.Sindy)
                ? "--normal-form changes the coordinates, so it takes neither --direct nor --recipe sindy"
                : null,
            NormalForm is not null && (Order == 2 || Trig)
                ? "a normal form is a polynomial of first order, so --normal-form takes neither --order 2 nor --trig"
                : null,
            NormalForm is not null && !Knowledge.IsEmpty
                ? "--normal-form sets the terms itself, so it takes no own terms, typed equations or constraints"
                : null,
            NormalForm == NormalFormKind.Hopf && Latent == 1 ? "the Hopf form needs two coordinates" : null,
            Recipe == Recipe.Paper && Direct ? "--recipe paper fits hidden coordinates, so it takes no --direct" : null,
            StartingModel is not null && Recipe != Recipe.Auto
                ? "--from continues with the auto recipe, and takes no other"
                : null
        );
        NoiseNetwork?.Check();
        Autoencoder.Check();
    }
}
