using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Numerics;
using RobustSindy.Reports;

namespace RobustSindy.Cli;

internal sealed class ReproduceCommand : ToolCommand
{
    private static readonly double[] UnseenStart = [-8, 7, 27];
    private static readonly string[] Separations = ["with", "smooth", "without"];

    private readonly Option<string> folder;
    private readonly Option<string?> config;
    private readonly Option<string?> noise;
    private readonly Option<string?> separation;
    private readonly Option<int?> seeds;
    private readonly Option<int?> threads;

    public ReproduceCommand()
        : base(
            "reproduce",
            "Make the paper's table and figures with its own method, with and without noise separation.",
            "--out paper"
        )
    {
        folder = Value<string>("--out", "DIR", "Where to write the table, the figures and the models.", required: true);
        config = Value<string?>("--config", "FILE.toml", "Other settings than the paper's.");
        noise = Value<string?>("--noise", "LIST", "The noise levels. Default: 0.05,0.1,0.15.");
        separation = Value<string?>(
            "--separation",
            "with|smooth|without",
            "Make only those rows: the noise network, its smooth start alone, or raw differences."
        );
        seeds = Value<int?>(
            "--seeds",
            "N",
            "How many draws of the noise and of the first weights make a row. Default: 1."
        );
        threads = Value<int?>("--threads", "N", "Default: one for each processor.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var options = (parsed.GetValue(config) is { } path ? Configuration.Read(path) : new FitOptions()) with
        {
            Recipe = Recipe.Paper,
            Threads = parsed.GetValue(threads),
        };
        var target = Files.CreateFolder(parsed.GetRequiredValue(folder));
        var only = ReadingFlags.Choice(parsed, separation, Separations);
        List<string> table =
        [
            "| noise | separation | terms | decoder | decoder SINDy | latent SINDy | the same three on noisy test data |",
            "|---|---|---|---|---|---|---|",
        ];
        var tablePath = Path.Combine(target, "table.md");
        Overwriting.CheckStart(tablePath, System.Text.Encoding.UTF8.GetBytes(table[0]));
        table.ForEach(terminal.Print);
        var count = parsed.GetValue(seeds) ?? 1;
        Limits.Check(Limits.Whole(seeds.Name, count, 1));
        foreach (var level in TypedText.Numbers(parsed.GetValue(noise) ?? "0.05,0.1,0.15", noise.Name))
        {
            foreach (var name in only is { } index ? [Separations[index]] : Separations)
            {
                var stem = Path.Combine(target, $"{100 * level:G3}-{name}");
                var trials = Enumerable
                    .Range(0, count)
                    .Select(seed => Try(level, Separated(options, name), seed, stem, terminal));
                table.Add($"| {100 * level:G3} % | {name} | {Cells([.. trials])} |");
                terminal.Print(table[^1]);
                Save(tablePath, string.Join('\n', table) + "\n");
            }
        }
    }

    private static FitOptions Separated(FitOptions options, string separation) =>
        separation switch
        {
            "without" => options with { NoiseNetwork = null },
            "smooth" => options with { NoiseNetwork = (options.NoiseNetwork ?? new()) with { TrainNetwork = false } },
            _ => options,
        };

    private static Trial Try(double level, FitOptions options, int seed, string stem, Terminal terminal)
    {
        // The seen runs take the even seeds of the noise, and the unseen ones the odd.
        var experiment = Experiment.Paper with
        {
            Noise = level,
            Seed = 2 * seed,
        };
        var seen = experiment.Make();
        var unseen = (experiment with { Start = UnseenStart, Seed = experiment.Seed + 1 }).Make()[0];
        var fit = Sindy.Fit(
            experiment.Recorded(seen),
            options with
            {
                Seed = options.Seed + (seed * options.Restarts),
            },
            terminal,
            terminal.Cancellation
        );
        stem += seed == 0 ? "" : $"-{seed}";
        fit.Model.Save(stem + ".model.json");
        foreach (var plot in Figures(fit, seen[0], unseen, separated: options.NoiseNetwork is not null))
        {
            Save($"{stem}.{plot.Title}.svg", plot.Draw().ToString());
        }

        return new(
            fit.Model.Equations.Terms.Sum(terms => terms.Count),
            Errors(fit.Model, unseen, noisy: false),
            Errors(fit.Model, unseen, noisy: true)
        );
    }

    // Each seed's count of terms, and the median of each error.
    private static string Cells(Trial[] trials)
    {
        IEnumerable<string> Medians(Func<Trial, double[]> errors) =>
            errors(trials[0])
                .Select((_, kind) => $"{Statistics.Median(Array.ConvertAll(trials, trial => errors(trial)[kind])):G3}");
        string[] cells =
        [
            string.Join(", ", trials.Select(trial => trial.Terms)),
            .. Medians(trial => trial.CleanErrors),
            string.Join(" / ", Medians(trial => trial.NoisyErrors)),
        ];
        return string.Join(" | ", cells);
    }

    private static void Save(string path, string text) =>
        Files.Replace(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

    // As in the paper's test, the noisy derivatives are the true ones plus noise of the same size as the data's.
    private static double[] Errors(Model model, ExampleRun run, bool noisy)
    {
        var derivatives = LocalPolynomial.Jacobian(run.Clean, run.Times, 2, 4);
        var noise = run.Noisy.Plus(run.Clean, -1);
        Recording Recorded(Matrix rows) => new([Data.Run.Of("the unseen run", rows, run.Times)], model.Channels);
        var score = model.Score(
            Recorded(noisy ? run.Noisy : run.Clean),
            Recorded(
                noisy
                    ? derivatives.Plus(Matrix.Stack([noise.SliceRows(1, noise.Rows - 1), noise.SliceRows(0, 1)]))
                    : derivatives
            )
        );
        return [score.DecoderError, score.DecoderSindyError, score.LatentSindyError];
    }

    private static IEnumerable<Plot> Figures(FitResult fit, ExampleRun seen, ExampleRun unseen, bool separated)
    {
        // The learned path is shown in the true coordinates, by the affine map that best takes the encoded run to them.
        var rows = Denoising.Timeline.Indices(unseen.Times.Length, 4_000);
        var model = fit.Model;
        Matrix WithOnes(Matrix states) => Matrix.Stack([states.Transposed(), Matrix.From(1, states.Rows, (_, _) => 1)]);
        var encoded = model.Encoder.Encode(Data.Run.Of("the unseen run", unseen.Clean, unseen.Times));
        var simulated = Integrator
            .Solve(model.Equations.Field, encoded.Row(0), 0, Array.ConvertAll(rows, row => unseen.Times[row]))
            .States;
        var learned = LeastSquares
            .Weights(WithOnes(encoded), unseen.States.Transposed())
            .Times(WithOnes(simulated))
            .Transposed();
        var truth = unseen.States.Pick(rows, [0, 1, 2]);
        yield return new(
            "attractor",
            "x, and x + 50 for the true path",
            "z",
            new("learned", Mark.Line, Plot.Orange, learned.Column(0), learned.Column(2), Frames: false),
            new("true", Mark.Line, Plot.Blue, [.. truth.Column(0).Select(x => x + 50)], truth.Column(2)),
            new(null, Mark.Line, "none", [-22], [25])
        );
        if (separated)
        {
            var times = seen.Times[1_000..1_120];
            var noisy = seen.Noisy.SliceRows(1_000, 120);
            yield return new(
                "noise",
                "time",
                "noise in the first channel",
                new("true", Mark.Markers, Plot.Grey, times, noisy.Plus(seen.Clean.SliceRows(1_000, 120), -1).Column(0)),
                new("learned", Mark.Line, Plot.Orange, times, noisy.Plus(fit.Signal(1_000, 120), -1).Column(0))
            );
        }
    }

    private sealed record Trial(int Terms, double[] CleanErrors, double[] NoisyErrors);
}
