using RobustSindy.Models;
using RobustSindy.Sweeps;
using Tomlyn.Model;

namespace RobustSindy.Cli;

/// <summary>
/// Reads a TOML file of settings, whose keys are the paper's own. Tables such as <c>[noise]</c> only group them.
/// </summary>
internal static class Configuration
{
    private static readonly Dictionary<string, Func<FitOptions, Value, FitOptions>> Keys = new()
    {
        ["recipe"] = (options, value) => options with { Recipe = value.Choice<Recipe>() },
        ["seed"] = (options, value) => options with { Seed = value.Whole },
        ["restarts"] = (options, value) => options with { Restarts = value.Whole },
        ["polish"] = (options, value) => options with { Polish = value.Flag },
        ["direct"] = (options, value) => options with { Direct = value.Flag },
        ["threshold"] = (options, value) => options with { Threshold = value.Number },
        ["lasso"] = (options, value) => options with { Lasso = value.Flag },
        ["latent_dim"] = (options, value) => options with { Latent = value.Whole },
        ["model_order"] = (options, value) => options with { Order = value.Whole },
        ["poly_order"] = (options, value) => options with { Degree = value.Whole },
        ["include_sine"] = (options, value) => options with { Trig = value.Flag },
        ["separate_noise"] = (options, value) => value.Flag ? options : options with { NoiseNetwork = null },
        ["train_network"] = Noise((settings, value) => settings with { TrainNetwork = value.Flag }),
        ["n_hidden"] = Noise((settings, value) => settings with { HiddenLayers = value.Whole }),
        ["size_hidden"] = Noise((settings, value) => settings with { HiddenWidth = value.Whole }),
        ["num_dt"] = Noise((settings, value) => settings with { Steps = value.Whole }),
        ["method"] = Noise(
            (settings, value) =>
                settings with
                {
                    Rule = value.Raw is "RK4" ? RungeKuttaRule.ThreeEighths : value.Choice<RungeKuttaRule>(),
                }
        ),
        ["weight_decay"] = Noise(
            (settings, value) => settings with { LinearDecay = value.Among(["exp", "linear"]) == 1 }
        ),
        ["decay_const"] = Noise((settings, value) => settings with { Decay = value.Number }),
        ["gamma"] = Noise((settings, value) => settings with { Gamma = value.Number }),
        ["scale_gamma"] = Noise((settings, value) => settings with { ScaleGamma = value.Flag }),
        ["beta"] = Noise((settings, value) => settings with { Beta = value.Number }),
        ["maxiter"] = Noise((settings, value) => settings with { Iterations = value.Whole }),
        ["warm_up"] = Noise((settings, value) => settings with { WarmUpIterations = value.Whole }),
        ["ftol"] = Noise((settings, value) => settings with { CostTolerance = value.Number }),
        ["least_gain"] = Noise((settings, value) => settings with { LeastGain = value.Number }),
        ["gtol"] = Noise((settings, value) => settings with { SlopeTolerance = value.Number }),
        ["maxls"] = Noise((settings, value) => settings with { LineSearchSteps = value.Whole }),
        ["reduce"] = Noise((settings, value) => settings with { Reduce = value.Flag }),
        ["widths"] = Network((settings, value) => settings with { Widths = value.Items(item => item.Whole) }),
        ["activation"] = Network((settings, value) => settings with { Activation = value.Choice<Activation>() }),
        ["loss_weight_decoder"] = Network((settings, value) => settings with { DecoderWeight = value.Number }),
        ["loss_weight_sindy_x"] = Network((settings, value) => settings with { ChannelRateWeight = value.Number }),
        ["loss_weight_sindy_z"] = Network((settings, value) => settings with { LatentRateWeight = value.Number }),
        ["loss_weight_sindy_regularization"] = Network(
            (settings, value) => settings with { SparsityWeight = value.Number }
        ),
        ["coefficient_initialization"] = Network(
            (settings, value) => settings with { CoefficientStart = value.Choice<CoefficientStart>() }
        ),
        ["init_coefficients"] = Network((settings, value) => settings with { InitialCoefficients = value.Rows }),
        ["coefficient_mask"] = Network((settings, value) => settings with { CoefficientMask = value.Rows }),
        ["sequential_thresholding"] = Network((settings, value) => settings with { Thresholding = value.Flag }),
        ["coefficient_threshold"] = Network((settings, value) => settings with { Threshold = value.Number }),
        ["threshold_frequency"] = Network((settings, value) => settings with { ThresholdFrequency = value.Whole }),
        ["affine_step"] = Network((settings, value) => settings with { AffineStep = value.Flag }),
        ["stop_early"] = Network((settings, value) => settings with { StopEarly = value.Flag }),
        ["max_epochs"] = Network((settings, value) => settings with { Epochs = value.Whole }),
        ["refinement_epochs"] = Network((settings, value) => settings with { RefinementEpochs = value.Whole }),
        ["epoch_size"] = Network((settings, value) => settings with { EpochSize = value.Whole }),
        ["batch_size"] = Network((settings, value) => settings with { BatchSize = value.Whole }),
        ["learning_rate"] = Network((settings, value) => settings with { LearningRate = value.Number }),
        ["shuffle"] = Network((settings, value) => settings with { Shuffle = value.Flag }),
        ["print_frequency"] = Network((settings, value) => settings with { ValidationFrequency = value.Whole }),
        ["validation_share"] = Network((settings, value) => settings with { ValidationShare = value.Number }),
        ["normalise"] = Network((settings, value) => settings with { Normalise = value.Flag }),
    };

    public static IReadOnlyCollection<string> KnownKeys => Keys.Keys;

    public static FitOptions Read(string path) => TomlFile.Read(path, OptionsOf);

    private static FitOptions OptionsOf(TomlTable table)
    {
        var entries = Entries(table).ToArray();
        if (entries.CountBy(entry => entry.Key).FirstOrDefault(count => count.Value > 1).Key is { } repeated)
        {
            throw new InputException($"'{repeated}' is set twice");
        }

        return entries.Aggregate(
            new FitOptions(),
            (options, entry) =>
                Keys.TryGetValue(entry.Key, out var apply)
                    ? apply(options, entry)
                    : throw new InputException(
                        $"there is no key '{entry.Key}'; the nearest is '{Spelling.Nearest(entry.Key, Keys.Keys)}'"
                    )
        );
    }

    private static IEnumerable<Value> Entries(TomlTable table) =>
        table.SelectMany(entry =>
            entry.Value is TomlTable inner && !Keys.ContainsKey(entry.Key)
                ? Entries(inner)
                : [new Value(entry.Key, entry.Value)]
        );

    private static Func<FitOptions, Value, FitOptions> Noise(
        Func<NoiseNetworkSettings, Value, NoiseNetworkSettings> apply
    ) =>
        (options, value) =>
            options.NoiseNetwork is { } settings ? options with { NoiseNetwork = apply(settings, value) } : options;

    private static Func<FitOptions, Value, FitOptions> Network(
        Func<AutoencoderSettings, Value, AutoencoderSettings> apply
    ) => (options, value) => options with { Autoencoder = apply(options.Autoencoder, value) };

    private sealed record Value(string Key, object? Raw)
    {
        public double Number =>
            Raw switch
            {
                double real => real,
                long whole => whole,
                _ => throw Wrong("a number"),
            };

        public int Whole =>
            Raw is long or double && double.IsInteger(Number) && Math.Abs(Number) <= int.MaxValue
                ? (int)Number
                : throw Wrong("a whole number");

        public bool Flag => Raw as bool? ?? throw Wrong("true or false");

        public double[][] Rows => Items(row => row.Items(item => item.Number));

        public T[] Items<T>(Func<Value, T> read) =>
            Raw is TomlArray items ? [.. items.Select(item => read(this with { Raw = item }))] : throw Wrong("a list");

        public int Among(string[] names) =>
            Array.FindIndex(names, name => string.Equals(name, Raw as string, StringComparison.OrdinalIgnoreCase))
                is >= 0
                    and var index
                ? index
                : throw Wrong(string.Join(" or ", names.Select(name => $"\"{name}\"")));

        public T Choice<T>()
            where T : struct, Enum =>
            Enum.GetValues<T>()[Among([.. Enum.GetValues<T>().Select(choice => choice.Name())])];

        private InputException Wrong(string wanted) => new($"{Key} must be {wanted}");
    }
}
