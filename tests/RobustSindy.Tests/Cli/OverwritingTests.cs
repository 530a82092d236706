namespace RobustSindy.Tests.Cli;

public sealed class OverwritingTests : IDisposable
{
    private const string Mine = "t,x,y\n0,1,2\n1,3,4\n";

    private readonly Scratch scratch = new();
    private readonly string model = Scratch.Fixture("model-format-1.json");

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("real/a.csv", "real/../real/a.csv")]
    [InlineData("real/a.csv", "here/a.csv")]
    [InlineData("here/a.csv", "real/a.csv")]
    [InlineData("deep/up.csv", "real/a.csv")]
    [InlineData("deep/up.csv", "real/sub/up.csv")]
    [InlineData("real/a.csv:x", "real/a.csv")]
    public void An_input_is_known_by_any_path(string input, string output)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege.");
        Directory.CreateDirectory(scratch["real/sub"]);
        scratch.Write("real/a.csv", Mine);
        Directory.CreateSymbolicLink(scratch["here"], "real");
        Directory.CreateSymbolicLink(scratch["deep"], "real/sub");
        File.CreateSymbolicLink(scratch["real/sub/up.csv"], "../a.csv");
        Scratch.Refuse(["encode", model, scratch[input], "--out", scratch[output]], "would be overwritten");
        Assert.Equal([scratch["real/a.csv"]], Directory.GetFiles(scratch["real"]));
        Assert.Equal(Mine, File.ReadAllText(scratch["real/a.csv"]));
    }

    [Fact]
    public void A_difference_of_case_counts_as_the_file_system_counts_it()
    {
        scratch.Write("A.csv", "an earlier result");
        scratch.Write("a.csv", "t\n0\n0.01\n");
        var isOneFile = Directory.GetFiles(scratch.Root).Length == 1;
        var (status, _, _) = Scratch.Run("simulate", model, "--times", scratch["a.csv"], "--out", scratch["A.csv"]);
        Assert.Equal(isOneFile ? 2 : 0, status);
        Assert.Equal("t\n0\n0.01\n", File.ReadAllText(scratch["a.csv"]));
    }

    [Theory]
    [InlineData("a.csv", "simulate MODEL --future-inputs ./a.csv --out ./a.csv")]
    [InlineData("a.csv", "forecast MODEL ./b.npy --time ./a.csv --steps 1 --out ./c.csv --std ./a.csv")]
    [InlineData("latent.csv", "fit ./b.csv --parameters ./latent.csv --out ./")]
    [InlineData("latent.csv", "fit ./b.csv --derivatives ./latent.csv --out ./")]
    [InlineData("model.json", "export ./ --format python --out ./model.json")]
    [InlineData("a.state.csv", "generate lorenz --samples 20 --out ./a.csv")]
    [InlineData("a-2.csv", "generate lorenz --samples 20 --runs 2 --out ./a.csv")]
    [InlineData("latent.csv", "fit ./b.csv --out ./")]
    [InlineData("report.html", "demo --out ./")]
    [InlineData("noise.csv", "denoise ./b.csv --out ./")]
    [InlineData("table.md", "reproduce --out ./")]
    [InlineData("checkpoint.bin", "fit ./b.csv --recipe paper --latent 2 --out ./")]
    [InlineData("terms.csv", "sweep ./grid.toml --out ./")]
    public void No_command_takes_a_file_of_the_user(string name, string command)
    {
        File.Copy(model, scratch[name]);
        File.Copy(Scratch.Fixture("lynx-hare.csv"), scratch["b.csv"]);
        scratch.Write("grid.toml", "data = \"b.csv\"");
        string Argument(string word) =>
            word switch
            {
                "MODEL" => model,
                ['.', '/', .. var own] => scratch[own],
                _ => word,
            };
        Scratch.Refuse([.. command.Split(' ').Select(Argument)], name, "another --out");
        Assert.Equal(File.ReadAllBytes(model), File.ReadAllBytes(scratch[name]));
    }

    [Fact]
    public void Generated_files_are_replaced_by_the_next()
    {
        Scratch.Succeed("generate", "lorenz", "--samples", "20", "--out", scratch["a.csv"]);
        Scratch.Succeed("generate", "lorenz", "--samples", "30", "--out", scratch["a.csv"]);
        Assert.Equal(30, Scratch.Array(scratch["a.state.csv"]).Rows);
    }

    [Theory]
    [InlineData("seed = 1\nseed = 2\n", "seed")]
    [InlineData("seed = 1\n\"seed\" = 2\n", "seed")]
    [InlineData("[slurm]\nmem = 1\nmem = 2\n", "mem")]
    [InlineData("[slurm]\nmem = 1\n[slurm]\ntime = 2\n", "slurm")]
    [InlineData("[[case]]\nseed = 1\nseed = 2\n", "seed")]
    public void A_repeated_key_is_refused(string text, string key)
    {
        var path = scratch.Write("a.toml", text);
        Scratch.Refuse(["fit", "a.csv", "--config", path], "a.toml", key, "already");
        Scratch.Refuse(["sweep", path, "--out", scratch["out"]], "a.toml", key, "already");
    }
}
