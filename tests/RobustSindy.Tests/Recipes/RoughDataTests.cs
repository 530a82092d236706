using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

public class RoughDataTests
{
    private const int Rows = 2500;

    private static readonly Experiment Lorenz = AutoRecipeTests.Named("lorenz") with { Rows = Rows };
    private static readonly ExampleRun Run = Lorenz.Make()[0];

    [Fact]
    public void Spikes_are_listed_and_gaps_are_filled()
    {
        var fit = Exact(
            Matrix.From(
                Rows,
                3,
                (row, channel) =>
                    row % 97 == 50 && channel == 1 ? 200
                    : row % 5 == channel + 2 && row % 97 != 50 ? double.NaN
                    : Run.Noisy[row, channel]
            )
        );
        Assert.Equal(
            Enumerable.Range(0, Rows).Where(row => row % 97 == 50).Select(row => (row, 1)),
            fit.Findings.Outliers
        );
        Assert.InRange(Numbers.RelativeError(Run.Clean, Matrix.FromArray(fit.GetDenoised())), 0, 0.005);
    }

    [Fact]
    public void A_quick_start_is_not_taken_for_spikes()
    {
        var experiment = new Experiment(
            EquationParser.Parse("x' = -5*y - 5*z; y' = 5*x - y; z' = 1 - 28.5*z + 5*x*z"),
            [2.3, 1.1, 0.8],
            0.02,
            512
        )
        {
            Noise = 0.05,
            Runs = 2,
        };
        var fit = AutoRecipeTests.Fit(experiment.Record(), new() { Direct = true });
        Assert.Equal(Numbers.Structure(experiment.Equations), Numbers.Structure(fit.Model.Equations));
        Assert.Empty(fit.Findings.Outliers);
    }

    [Fact]
    public void Noise_with_a_memory_has_it_measured()
    {
        var noise = Run.Noisy.Plus(Run.Clean, -1);
        for (var cell = 3; cell < noise.Values.Length; cell++)
        {
            noise.Values[cell] = (0.7 * noise.Values[cell - 3]) + (Math.Sqrt(0.51) * noise.Values[cell]);
        }

        Assert.Equal(0.7, Math.Exp(-0.01 / Exact(Run.Clean.Plus(noise)).Model.Noise.CorrelationTime), 0.04);
    }

    [Fact]
    public void Kicks_are_told_from_the_noise_of_the_measurements()
    {
        var states = new Matrix(Rows, 3);
        var random = new Random(0);
        var point = new double[] { 5, 5, 25 };
        var rate = new double[3];
        for (var step = 0; step < 50 * Rows; step++)
        {
            point.CopyTo(states.Row(step / 50));
            Lorenz.Equations.Field.Rate(0, point, rate);
            point =
            [
                .. point.Select(
                    (value, state) => value + (2e-4 * rate[state]) + (Math.Sqrt(2e-4) * random.NextNormal())
                ),
            ];
        }

        var noise = Exact(states.Add(0.5, Numbers.Normal(Rows, 3, 1))).Model.Noise;
        Numbers.Close([1, 1, 1], noise.ProcessStd, 0.2);
        Numbers.Close([0.5, 0.5, 0.5], noise.Std, 0.03);
    }

    private static FitResult Exact(Matrix values)
    {
        var fit = AutoRecipeTests.Fit(
            Recording.FromArray(values.ToArray(), 0.01, ["x", "y", "z"]),
            new() { Direct = true }
        );
        Assert.Equal(Numbers.Structure(Lorenz.Equations), Numbers.Structure(fit.Model.Equations));
        return fit;
    }
}
