using RobustSindy.Numerics;

namespace RobustSindy.Tests.Cli;

public sealed class ParameterTests : IDisposable
{
    private const string Oscillator = "u' = v; v' = -k*u - 0.3*v";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("auto")]
    [InlineData("sindy")]
    public void Runs_at_several_settings_give_one_model_that_forecasts_at_a_new_one(string recipe)
    {
        string[] runs = [Run(1), Run(2), Run(4)];
        Scratch.Succeed([
            "fit",
            .. runs,
            "--parameters",
            scratch.Write("k.csv", "k (N/m)\n1\n2\n4\n"),
            "--recipe",
            recipe,
            "--degree",
            "2",
            "--out",
            scratch["fit"],
        ]);
        var model = Model.Load(scratch["fit"]);
        Assert.Equal(("k", "v | v u*k"), (model.Equations.Parameters.Single(), Numbers.Structure(model.Equations)));

        Scratch.Succeed(
            "forecast",
            scratch["fit"],
            Run(3),
            "--rows",
            ":300",
            "--steps",
            "300",
            "--set",
            "k=3",
            "--out",
            scratch["future.csv"]
        );
        var clean = Scratch.Array(scratch["run3.clean.csv"]);
        Numbers.Close(clean.SliceRows(300, 300), Scratch.Array(scratch["future.csv"]), 0.02);
        Scratch.Succeed(
            "simulate",
            scratch["fit"],
            "--start",
            "1,0",
            "--steps",
            "600",
            "--set",
            "k=3",
            "--out",
            scratch["path.csv"]
        );
        Numbers.Close(clean, Scratch.Array(scratch["path.csv"]), 0.03);
        Assert.Matches(
            @"latentSindyError +(0\.00|[\d.]+E-)",
            Scratch.Succeed("score", scratch["fit"], scratch["run3.csv"], "--set", "k=3")
        );
        Assert.Matches(
            @"differ by 0\.\d+ %",
            Scratch.Succeed("compare", scratch["fit"], "--with", Oscillator, "--set", "k=3")
        );
        Assert.Contains("def field(t, state, k):", Scratch.Succeed("export", scratch["fit"], "--format", "python"));

        Scratch.Refuse(
            ["forecast", scratch["fit"], scratch["run3.csv"], "--steps", "5", "--out", scratch["f.csv"]],
            "--set k=VALUE",
            "1 to 4"
        );
        Scratch.Refuse(["simulate", scratch["fit"], "--set", "kk=1", "--out", scratch["f.csv"]], "no parameter 'kk'");
        Scratch.Refuse(["simulate", scratch["fit"], "--set", "k", "--out", scratch["f.csv"]], "NAME=VALUE");
        Assert.Contains(
            "outside the fitted range",
            Scratch.Run("simulate", scratch["fit"], "--set", "k=9", "--out", scratch["f.csv"]).Error
        );
    }

    [Theory]
    [InlineData("k\n1\n2\n3\n", "3 rows")]
    [InlineData("1\n2\n", "header")]
    [InlineData("k\n1\n1\n", "same value in every run")]
    [InlineData("k,m\n1,1\n2,\n", "finite value")]
    public void A_table_of_parameters_that_does_not_suit_the_runs_is_refused(string table, string cause)
    {
        var run = scratch.Write("run.npy", Matrix.From(20, 1, (row, _) => Math.Sin(row)));
        Scratch.Refuse(
            ["fit", run, run, "--parameters", scratch.Write("k.csv", table), "--out", scratch["fit"]],
            cause
        );
    }

    private string Run(int stiffness)
    {
        Scratch.Succeed(
            "generate",
            Oscillator,
            "--set",
            $"k={stiffness}",
            "--start",
            "1,0",
            "--samples",
            "600",
            "--dt",
            "0.02",
            "--noise",
            "0.02",
            "--seed",
            $"{stiffness}",
            "--out",
            scratch[$"run{stiffness}.csv"]
        );
        return scratch[$"run{stiffness}.csv"];
    }
}
