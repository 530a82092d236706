using RobustSindy.Sweeps;

namespace RobustSindy.Tests.Sweeps;

public sealed class GridTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Lists_ranges_and_cases_multiply()
    {
        var grid = Read(
            """
            data = "-a.csv"
            dt = 0.5
            seed = { from = 3, to = 4 }
            [[case]]
            direct = [true, false]
            [[case]]
            data = [["b.csv", "c.csv"]]
            seed = 0
            derivatives = [["--b", "c d"]]
            """
        );
        Assert.Equal(
            [
                "--direct ./-a.csv --dt=0.5 --seed=3",
                "--direct ./-a.csv --dt=0.5 --seed=4",
                "./-a.csv --dt=0.5 --seed=3",
                "./-a.csv --dt=0.5 --seed=4",
                "b.csv c.csv --seed=0 --derivatives=--b --derivatives=c d --dt=0.5",
            ],
            Lines(grid)
        );
        Assert.Equal(["data", "direct", "seed", "derivatives"], grid.Axes);
    }

    [Fact]
    public void A_pattern_gives_a_job_for_each_file_or_one_for_all()
    {
        Array.ForEach(["r2.csv", "r1.csv", "r1.npy", ".r3.csv"], name => scratch.Write(name, ""));
        Assert.Equal(["r1.csv", "r2.csv", "r1.csv r1.npy"], Lines(Read("""data = ["*.csv", ["r1.*"]]""")));
    }

    [Fact]
    public void A_job_keeps_its_name_until_its_settings_or_its_files_change()
    {
        string Name(string text) => new JobNames(scratch.Root).Of(Read(text).Points[0]);
        scratch.Write("a.npz", "one");
        var name = Name("data = 'a.npz:x'\nseed = 1");
        Assert.Equal(name, Name("seed = [1, 2]\ndirect = false\ndata = 'a.npz:x'"));
        Assert.NotEqual(name, Name("data = 'a.npz:x'\nseed = 2"));
        scratch.Write("a.npz", "two");
        Assert.NotEqual(name, Name("data = 'a.npz:x'\nseed = 1"));
    }

    [Theory]
    [InlineData("data = 'a.csv'\ndegre = 2", "did you mean 'degree'")]
    [InlineData("data = 'a.csv'\ndegree = [2, 'x']", "--degree needs a whole number, not 'x'")]
    [InlineData("data = 'a.csv'\ndegree = true", "--degree")]
    [InlineData("data = 'a.csv'\ndirect = 'yes'", "true or false")]
    [InlineData("data = 'a.csv'\nout = 'b'", "the sweep sets it")]
    [InlineData("data = 'a.csv'\nseed = []", "is empty")]
    [InlineData("data = 'a.csv'\nrows = ''", "not empty")]
    [InlineData("data = 'a.csv'\nseed = { from = 2, to = 1 }", "two rising whole numbers")]
    [InlineData("data = 'a.csv'\nseed = { from = 0, to = 9000000000000000000 }", "more than 100000 jobs")]
    [InlineData("data = 'a.csv'\ncase = 1", "[[case]]")]
    [InlineData("data = '*.csv'", "no file matches")]
    [InlineData("seed = 1", "no data")]
    [InlineData("data = ", "grid.toml")]
    public void A_mistake_is_refused_before_anything_is_written(string text, string words)
    {
        Scratch.Refuse(["sweep", scratch.Write("grid.toml", text), "--out", scratch["out"]], "grid.toml", words);
        Assert.False(Directory.Exists(scratch["out"]));
    }

    private static IEnumerable<string> Lines(Grid grid) =>
        grid.Points.Select(point => string.Join(' ', point.SelectMany(choice => choice.Arguments)));

    private Grid Read(string text) =>
        Grid.Read(scratch.Write("grid.toml", text), ["dt", "seed", "direct", "derivatives"]);
}
