using System.CommandLine;

namespace RobustSindy.Cli;

/// <summary>The flags that choose and steer a recipe. A flag wins over the configuration file.</summary>
internal sealed class MethodFlags(ToolCommand command, params string[] recipes)
{
    public const string CheckpointName = "checkpoint.bin";

    private readonly Option<string?> folder = command.Value<string?>(
        "--out",
        "DIR",
        $"Where to write the results. Default: rsindy-{command.Name}."
    );
    private readonly Option<string?> recipe = command.Value<string?>(
        "--recipe",
        string.Join('|', recipes),
        "The method. Default: auto, which needs no settings."
    );
    private readonly Option<string?> config = command.Value<string?>(
        "--config",
        "FILE.toml",
        "Settings, under the paper's names."
    );
    private readonly Option<bool> direct = command.Flag("--direct", "Fit equations in the measured columns.");
    private readonly Option<int?> latent = command.Value<int?>(
        "--latent",
        "N",
        "Fit equations in N hidden coordinates."
    );
    private readonly Option<int?> order = command.Value<int?>(
        "--order",
        "1|2",
        "The derivative that the equations give."
    );
    private readonly Option<int?> degree = command.Value<int?>(
        "--degree",
        "N",
        "The highest degree of the terms, from 1 to 5."
    );
    private readonly Option<bool> trig = command.Flag("--trig", "Offer sines and cosines from the start.");
    private readonly Option<int?> seed = command.Value<int?>("--seed", "N", "Seeds every random choice. Default: 0.");
    private readonly Option<int?> threads = command.Value<int?>(
        "--threads",
        "N",
        "Default: one for each processor. The result does not depend on it."
    );
    private readonly Option<bool> resume = command.Flag("--resume", "paper: go on from the checkpoint in DIR.");

    public string Folder(ParseResult parsed) => parsed.GetValue(folder) ?? $"rsindy-{command.Name}";

    public FitOptions Options(ParseResult parsed, Terminal terminal)
    {
        var options = parsed.GetValue(config) is { } path ? Configuration.Read(path) : new FitOptions();
        options = options with
        {
            Recipe = (Recipe?)ReadingFlags.Choice(parsed, recipe, recipes) ?? options.Recipe,
            Direct = parsed.GetValue(direct) || options.Direct,
            Latent = parsed.GetValue(latent) ?? options.Latent,
            Order = parsed.GetValue(order) ?? options.Order,
            Degree = parsed.GetValue(degree) ?? options.Degree,
            Trig = parsed.GetValue(trig) || options.Trig,
            Seed = parsed.GetValue(seed) ?? options.Seed,
            Threads = parsed.GetValue(threads),
            Resume = parsed.GetValue(resume),
            CheckpointPath = Path.Combine(Folder(parsed), CheckpointName),
        };
        if (
            options.Recipe != Recipe.Paper
            && (
                options.NoiseNetwork != new NoiseNetworkSettings()
                || options.Autoencoder with { Widths = [] } != new AutoencoderSettings { Widths = [] }
            )
        )
        {
            terminal.Warn("the networks' settings have no effect without --recipe paper");
        }

        if (options is { Resume: true, Recipe: Recipe.Paper } && !File.Exists(options.CheckpointPath))
        {
            terminal.Note("There is no checkpoint to resume from, so the fit starts afresh.");
        }

        return options;
    }

    /// <summary>Once the results are written, their checkpoint has served.</summary>
    public static void Finish(FitOptions options)
    {
        if (options is { Recipe: Recipe.Paper, CheckpointPath: { } path })
        {
            File.Delete(path);
        }
    }
}
