using RobustSindy.Cli;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Tests.Recipes;

public sealed class PaperRecipeTests : IDisposable
{
    private static readonly Examples.Experiment Data = AutoRecipeTests.Named("hopf") with
    {
        Sensor = "linear",
        Channels = 16,
        Start = [0.8, 0],
        Rows = 500,
        Noise = 0.05,
    };

    private static readonly FitOptions Small = new()
    {
        Recipe = Recipe.Paper,
        Latent = 2,
        NoiseNetwork = new()
        {
            HiddenLayers = 2,
            HiddenWidth = 16,
            Steps = 5,
            Iterations = 40,
            WarmUpIterations = 200,
        },
        Autoencoder = new()
        {
            Widths = [16],
            Activation = Activation.Elu,
            BatchSize = 64,
            Epochs = 301,
            RefinementEpochs = 50,
            ThresholdFrequency = 100,
            ChannelRateWeight = 0.5,
            LatentRateWeight = 0.05,
            LearningRate = 5e-3,
            Threshold = 0.02,
        },
    };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void It_separates_the_noise_learns_the_field_and_polishes_to_standard_errors()
    {
        var run = Data.Make()[0];
        var fit = AutoRecipeTests.Fit(Data.Record(), Small);
        Assert.InRange(Numbers.RelativeError(run.Noisy.Plus(run.Clean, -1), Matrix.FromArray(fit.GetNoise())), 0, 0.25);
        fit.Model.Save(scratch["model.json"]);
        var model = Model.Load(scratch["model.json"]);
        var score = model.Score(Recording.FromArray(run.Clean.ToArray(), 0.05));
        Assert.All(
            [score.DecoderError, score.DecoderSindyError, score.LatentSindyError],
            error => Assert.InRange(error, 0, 0.02)
        );
        Assert.Equal(Verdict.Approximate, model.Verdict);
        Assert.InRange(
            Numbers.RelativeError(
                run.Clean.SliceRows(400, 40),
                Matrix.FromArray(
                    model.Forecast(Recording.FromArray(run.Noisy.SliceRows(0, 400).ToArray(), 0.05), 40).GetSignal()
                )
            ),
            0,
            0.15
        );

        var polished = AutoRecipeTests.Fit(Data.Record(), new() { Polish = true, StartingModel = model });
        Assert.All(
            polished.Model.Equations.Terms.SelectMany(terms => terms),
            term => Assert.NotNull(term.StandardError)
        );
        Assert.InRange(Numbers.RelativeError(run.Clean, Matrix.FromArray(polished.GetDenoised())), 0, 0.006);
    }

    [Fact]
    public void Under_a_measured_input_it_finds_the_terms_and_forecasts()
    {
        const int Given = 1_000;
        const int Ahead = 200;
        var (data, clean) = new Simulation("x' = y; y' = -x - 0.3*y - x^3 + u", 1, 0.05, Given + Ahead, 1)
        {
            Sensor = "linear",
            Channels = 16,
        }.Make();
        var past = data.With([data.Runs[0].Slice(0, Given)]);
        var future = new Matrix(Ahead, 1, data.Runs[0].Forcing.Inputs[0].Values[Given..]);

        var model = AutoRecipeTests.Fit(past, Small).Model;

        var terms = model.Equations.Terms.SelectMany(own => own).Select(term => term.Expression).ToArray();
        Assert.Equal(5, terms.Length);
        Assert.Contains("u", terms);
        var forecast = Matrix.FromArray(model.Forecast(past, future.ToArray()).GetSignal());
        Assert.InRange(Numbers.RelativeError(clean.SliceRows(Given, Ahead), forecast), 0, 0.15);
    }

    [Theory]
    [InlineData("noise network")]
    [InlineData("held out")]
    [InlineData("2/2")]
    public void A_resumed_run_ends_as_an_unbroken_one_does_on_any_threads(string stage)
    {
        var options = Small with
        {
            Restarts = 2,
            Threads = 1,
            CheckpointPath = scratch["state.bin"],
            Autoencoder = Small.Autoencoder with { Epochs = 101, RefinementEpochs = 5, ThresholdFrequency = 50 },
        };
        using var stop = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(() =>
            Sindy.Fit(Data.Record(), options, new StopAt(stage, stop), stop.Token)
        );
        Assert.Contains(
            "other settings",
            Assert
                .Throws<InputException>(() =>
                    AutoRecipeTests.Fit(Data.Record(), options with { Resume = true, Seed = 5 })
                )
                .Message
        );
        Assert.Equal(
            AutoRecipeTests.Fit(Data.Record(), options with { CheckpointPath = null }).GetStates(),
            AutoRecipeTests.Fit(Data.Record(), options with { Resume = true, Threads = 2 }).GetStates()
        );
    }

    [Fact]
    public void The_noise_network_stops_once_its_cost_has_levelled()
    {
        int Steps(double leastGain) =>
            AutoRecipeTests
                .Fit(
                    Data.Record(),
                    Small with
                    {
                        NoiseNetwork = Small.NoiseNetwork! with { Iterations = 70, LeastGain = leastGain },
                        Autoencoder = Small.Autoencoder with { Epochs = 1, RefinementEpochs = 0 },
                    }
                )
                .Findings.History!.NoiseNetwork.Count;

        Assert.Equal((51, 70), (Steps(1), Steps(0)));
    }

    [Fact]
    public void A_time_limit_is_not_taken_for_the_noise_network_s_budget()
    {
        var reasons = AutoRecipeTests
            .Fit(Data.Record(), Small with { TimeLimit = TimeSpan.FromTicks(1) })
            .Model.Reasons;
        Assert.Contains(reasons, reason => reason.Contains("time limit"));
        Assert.DoesNotContain(reasons, reason => reason.Contains("maxiter"));
    }

    [Fact]
    public void A_loss_that_stops_being_a_number_names_its_cause() =>
        Assert.Contains(
            "learning_rate",
            Assert
                .Throws<InputException>(() =>
                    AutoRecipeTests.Fit(
                        Data.Record(),
                        Small with
                        {
                            NoiseNetwork = null,
                            Autoencoder = Small.Autoencoder with { LearningRate = 1e9 },
                        }
                    )
                )
                .Message
        );

    [Fact]
    public void The_example_file_holds_the_defaults_and_names_every_key_of_the_recipe()
    {
        var options = Configuration.Read(Scratch.Fixture("paper.toml"));
        var text = File.ReadAllText(Scratch.Fixture("paper.toml"));
        Assert.Equal(
            (new NoiseNetworkSettings(), new AutoencoderSettings { Widths = [] }),
            (options.NoiseNetwork, options.Autoencoder with { Widths = [] })
        );
        Assert.Equal(new AutoencoderSettings().Widths, options.Autoencoder.Widths);
        Assert.All(
            Configuration.KnownKeys.Except(["direct", "threshold", "lasso"]),
            key => Assert.Contains($"{key} = ", text)
        );
    }

    [Theory]
    [InlineData("[a]\nlearning_rat = 1", "the nearest is 'learning_rate'")]
    [InlineData("widths = 3", "widths must be a list")]
    [InlineData("activation = \"step\"", "\"sigmoid\"")]
    [InlineData("batch_size = 0", "batch_size must be 1 or more")]
    [InlineData("gamma = = 1", "a.toml")]
    public void A_bad_setting_is_refused(string text, string cause) =>
        Scratch.Refuse(
            ["fit", Scratch.Fixture("lynx-hare.csv"), "--recipe", "paper", "--config", scratch.Write("a.toml", text)],
            cause
        );

    [Fact]
    public void Plain_SINDy_with_given_derivatives_is_exact()
    {
        var lorenz = AutoRecipeTests.Named("lorenz") with { Noise = 0, Rows = 800 };
        var derivatives = Recording.FromArray(
            lorenz.Equations.Field.Derivatives(lorenz.Make()[0].States.Transposed()).Transposed().ToArray(),
            1
        );
        Numbers.Close(
            Numbers.Coefficients(lorenz.Equations),
            Numbers.Coefficients(
                AutoRecipeTests
                    .Fit(lorenz.Record(), new() { Recipe = Recipe.Sindy, Derivatives = derivatives })
                    .Model.Equations
            ),
            1e-6
        );
        Assert.Equal(
            Numbers.Structure(lorenz.Equations),
            Numbers.Structure(
                AutoRecipeTests
                    .Fit(
                        (lorenz with { Noise = 1e-3 }).Record(),
                        new()
                        {
                            Recipe = Recipe.Sindy,
                            Degree = 2,
                            Threshold = 0.5,
                        }
                    )
                    .Model.Equations
            )
        );
    }

    [Fact]
    public void The_LASSO_meets_its_optimality_conditions()
    {
        var features = Numbers.Normal(40, 8, 1);
        var target = Numbers.Normal(40, 1, 2).Values;
        var (values, converged) = SparseRegression.Lasso(features.Gram(), features.TransposedTimes(target), 40, 0.1);
        var jacobian = features.TransposedTimes([
            .. target.Zip(features.Times(values), (wanted, fitted) => (wanted - fitted) / 40),
        ]);
        Assert.True(converged && values.Contains(0) && values.Any(value => value != 0));
        Assert.All(
            values.Zip(jacobian),
            pair => Assert.Equal(0.1 * Math.Sign(pair.First), pair.Second, pair.First == 0 ? 0.1 : 1e-8)
        );
    }

    private sealed class StopAt(string stage, CancellationTokenSource stop) : IProgress<FitProgress>
    {
        public void Report(FitProgress value)
        {
            if (value.Stage.Contains(stage))
            {
                stop.Cancel();
            }
        }
    }
}
