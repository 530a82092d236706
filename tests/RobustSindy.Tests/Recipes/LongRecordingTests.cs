using RobustSindy.Candidates;
using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Numerics;
using RobustSindy.Recipes;
using RobustSindy.Recipes.Streaming;

namespace RobustSindy.Tests.Recipes;

public class LongRecordingTests
{
    private const double Budget = 95e6;

    private static readonly Experiment Lorenz = AutoRecipeTests.Named("lorenz") with { Rows = 8_000 };

    [Fact]
    public void Streamed_rows_give_the_coefficients_and_errors_of_a_fit_in_memory()
    {
        var data = Lorenz.Record();
        var clean = Lorenz.Make()[0].Clean;
        var whole = AutoRecipeTests.Fit(data, new());
        var streamed = Streamed(data);
        Assert.Contains("sample", streamed.Model.Reasons[^1]);
        Assert.Equal(
            (Verdict.Good, Numbers.Structure(whole.Model.Equations)),
            (streamed.Model.Verdict, Numbers.Structure(streamed.Model.Equations))
        );

        // The sample alone has errors at least 1.4 times as large.
        Assert.All(
            whole
                .Model.Equations.Terms.SelectMany(terms => terms)
                .Zip(streamed.Model.Equations.Terms.SelectMany(terms => terms)),
            pair =>
            {
                var error = pair.First.StandardError.Value;
                Assert.Equal(pair.First.Coefficient, pair.Second.Coefficient, error);
                Assert.Equal(error, pair.Second.StandardError.Value, 0.2 * error);
            }
        );
        Assert.InRange(
            Numbers.RelativeError(clean, Matrix.FromArray(streamed.GetDenoised())),
            0,
            1.2 * Numbers.RelativeError(clean, Matrix.FromArray(whole.GetDenoised()))
        );
        Assert.Equal(streamed.States.Values, Streamed(data, threads: 1).States.Values);
    }

    [Fact]
    public void Hidden_coordinates_keep_an_encoder_that_undoes_the_decoder()
    {
        var data = (Experiment.Paper with { Rows = 20_000, Step = 0.002, Channels = 32 }).Record();
        var sample = default(FitResult);
        var streamed = LongRecording.Fit(Job(data), job => sample = AutoRecipe.Run(job), 45e6);
        Assert.Equal(
            (Verdict.Good, 7),
            (streamed.Model.Verdict, Numbers.Coefficients(streamed.Model.Equations).Length)
        );

        // The system has two forms of seven terms, and they share each variable's rate of decay.
        Term Decay(FitResult fit, int variable) =>
            fit.Model.Equations.Terms[variable].Single(term => term.Expression == $"z{variable + 1}");
        Assert.All(
            [10, 1, 8.0 / 3],
            (rate, variable) =>
            {
                var term = Decay(streamed, variable);
                Assert.Equal(-rate, term.Coefficient, 3 * term.StandardError.Value);
                Assert.InRange(
                    term.StandardError.Value,
                    1e-9,
                    Decay(sample, variable).StandardError.Value
                        * Math.Sqrt((double)sample.States.Rows / data.RowCount)
                        * 1.2
                );
            }
        );
        Assert.InRange(
            Numbers.RelativeError(
                streamed.States,
                streamed.Model.Encoder.Variables(streamed.Model.Decoder.Decode(streamed.States))
            ),
            0,
            1e-3
        );
    }

    [Fact]
    public void Rows_outside_the_sample_are_tested_too()
    {
        var changed = Lorenz with
        {
            Rows = 200,
            Start = [5, 5, 25],
            Equations = EquationParser.Parse("x' = 10*y - 10*x; y' = 35*x - y - x*z; z' = x*y - 2.6667*z"),
        };
        var model = Streamed(Recording.Join([Lorenz.Record(), changed.Record()])).Model;
        Assert.Equal(Verdict.Approximate, model.Verdict);
        Assert.Contains("row 8001", model.Reasons[0]);
    }

    [Fact]
    public void A_fit_that_runs_out_of_memory_is_tried_on_a_smaller_sample()
    {
        var tried = new List<long>();
        FitResult Recipe(FitJob job)
        {
            tried.Add(job.Recording.RowCount);
            return tried[^1] > 3_000 ? throw new InsufficientMemoryException() : AutoRecipe.Run(job);
        }

        var fit = LongRecording.Fit(Job(Lorenz.Record()), Recipe, 1e10);
        Assert.Equal((8_000, 8_000, Verdict.Good), (tried[0], fit.States.Rows, fit.Model.Verdict));
    }

    [Fact]
    public void Too_little_memory_for_the_times_and_the_state_is_refused() =>
        Assert.Contains(
            "--memory",
            Assert.Throws<InputException>(() => Streamed(Lorenz.Record(), budget: 1e5)).Message
        );

    private static FitJob Job(Recording data, int threads = 2) =>
        Sindy.Job(data, new() { Threads = threads }, null, TestContext.Current.CancellationToken);

    private static FitResult Streamed(Recording data, int threads = 2, double budget = Budget) =>
        LongRecording.Fit(Job(data, threads), AutoRecipe.Run, budget);
}
