using RobustSindy.Numerics;
using RobustSindy.Recipes;
using RobustSindy.Recipes.Streaming;

namespace RobustSindy.Tests.Recipes;

/// <summary>Walks the table of pairs: each feature of the data or the model, by each route to a fit.</summary>
public abstract class CombinationTests
{
    private static readonly Simulation VanDerPol = new("x' = y; y' = -x + 1.5*y*(1 - x^2)", 2.5, 0.05, 160, 8);

    private static readonly Dictionary<string, Feature> Features = new()
    {
        ["spikes"] = new(VanDerPol with { Spikes = 0.02 }, 4, fit => Assert.NotEmpty(fit.Findings.Outliers)),
        ["gaps"] = new(
            VanDerPol with
            {
                Gaps = 0.15,
            },
            4,
            fit => Assert.Contains(double.NaN, fit.GetNoise().Cast<double>())
        ),
        ["colour"] = new(
            VanDerPol with
            {
                Colour = 0.6,
                Rows = 320,
            },
            4,
            fit => Assert.Equal(0.6, Math.Exp(-VanDerPol.Step / fit.Model.Noise.CorrelationTime), 0.1)
        ),
        ["process noise"] = new(
            VanDerPol with
            {
                ProcessStd = 0.1,
                Rows = 320,
            },
            4,
            fit => Assert.NotNull(fit.Model.Noise.ProcessStd)
        ),
        ["sines"] = new(
            new("x' = y; y' = -4*sin(x) - 0.3*y", 2, 0.05, 160, 8),
            3,
            fit => Assert.Contains("sin(", Numbers.Structure(fit.Model.Equations))
        )
        {
            Options = _ => new() { Trig = true },
        },
        ["order 2"] = new(
            new("x'' = -4*x - 0.3*dx - x^3", 2, 0.04, 200, 4),
            3,
            fit => Assert.Equal(2, fit.Model.Equations.Order)
        )
        {
            Options = _ => new() { Order = 2 },
        },
        ["typed"] = new(
            VanDerPol,
            4,
            fit => Assert.Equal(1.5, fit.Model.Constants.Single(constant => constant.Name == "a").Value, 0.1)
        )
        {
            Options = names =>
                new()
                {
                    Knowledge = new()
                    {
                        Equations = string.Format(null, "{0}' = {1}; {1}' = -{0} + a*{1}*(1 - {0}^2)", names),
                    },
                },
        },
        ["inputs"] = new(VanDerPol with { Text = VanDerPol.Text + " + u" }, 5, fit => Assert.Contains("u", Terms(fit))),
        ["parameters"] = new(
            new("x' = y; y' = -x + m*y - x^2*y", 2.5, 0.05, 160, 12) { Settings = [-0.4, 0.1, 0.6, 1.1] },
            4,
            fit => Assert.Single(Terms(fit), term => term.Contains('m') || term.Contains("beta"))
        ),
    };

    public static TheoryData<string> Names => [.. Features.Keys];

    protected virtual string Sensor => "direct";

    [Theory]
    [MemberData(nameof(Names))]
    public void The_fit_has_the_true_number_of_terms_and_the_clean_signal(string name)
    {
        var feature = Features[name];
        var (data, clean) = Sized(feature.Simulation with { Sensor = Sensor, Channels = 16 }).Make();

        var fit = Fit(data, feature.Options(Sensor == "direct" ? ["x", "y"] : ["z1", "z2"]));

        var told = string.Join(
            '\n',
            [
                fit.Model.Equations.ToString(),
                .. fit.Model.Reasons,
                .. fit.Findings.Search.Select(entry => entry.ToString()),
            ]
        );
        var error = Statistics.Rms(Matrix.FromArray(fit.GetDenoised()).Plus(clean, -1).Values);
        var noise = feature.Simulation.Noise * Statistics.Rms(clean.Transposed().Centred().Values);
        Assert.True(Terms(fit).Length == feature.Terms, told);
        Assert.True(error < 0.6 * noise, $"{error / noise} of the noise is left by {told}");
        feature.Check(fit);
    }

    private protected virtual Simulation Sized(Simulation simulation) => simulation;

    protected virtual FitResult Fit(Recording data, FitOptions options) => Sindy.Fit(data, options);

    private static string[] Terms(FitResult fit) =>
        [.. fit.Model.Equations.Terms.SelectMany(terms => terms.Select(term => term.Expression))];

    public sealed class Direct : CombinationTests;

    public sealed class Linear : CombinationTests
    {
        protected override string Sensor => "linear";
    }

    public sealed class Curved : CombinationTests
    {
        protected override string Sensor => "saturating";
    }

    public sealed class Polished : CombinationTests
    {
        protected override FitResult Fit(Recording data, FitOptions options) =>
            Sindy.Fit(data, options with { Recipe = Recipe.Sindy, Polish = true });
    }

    public sealed class Streamed : CombinationTests
    {
        private protected override Simulation Sized(Simulation simulation) =>
            simulation with
            {
                Runs = 12_000 / simulation.Rows,
            };

        protected override FitResult Fit(Recording data, FitOptions options)
        {
            var fit = LongRecording.Fit(Sindy.Job(data, options, null, default), AutoRecipe.Run, budget: 60e6);
            Assert.Contains(
                fit.Model.Reasons,
                reason => reason.StartsWith("To stay within memory", StringComparison.Ordinal)
            );
            return fit;
        }
    }

    /// <param name="Simulation">Data that have the feature.</param>
    /// <param name="Terms">How many the truth has.</param>
    /// <param name="Check">That the fit has seen the feature.</param>
    private sealed record Feature(Simulation Simulation, int Terms, Action<FitResult> Check)
    {
        /// <summary>From the names of the variables.</summary>
        public Func<string[], FitOptions> Options { get; init; } = _ => new();
    }
}
