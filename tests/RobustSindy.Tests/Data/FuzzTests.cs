using System.Text;

namespace RobustSindy.Tests.Data;

/// <summary>Damaged files may be read or refused, but nothing else, and neither may take much memory or hang.</summary>
public class FuzzTests
{
    // A sample has a few kilobytes. The largest buffer that one may claim is a sparse matrix of a million zeros.
    private const long MostBytes = 64 << 20;

    // Thousands of times what a round needs, so that only an endless loop meets it.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private static readonly int Rounds = int.TryParse(
        Environment.GetEnvironmentVariable("RSINDY_FUZZ_ROUNDS"),
        out var given
    )
        ? given
        : 600;

    public FuzzTests() => RobustSindy.Formats.Readers.ExtraFormats.Register();

    [Theory]
    [InlineData("Date,Time,x\n31/01/2024,11:59:59.5 PM,1\n01/02/2024,0:00:00,<LOD\n01/02/2024,0:15,3\n\nA note, 2\n")]
    [InlineData("t\tx\n-1 days +23:59:59\t1\n0 days 00:00:00.1\t2\nPT1M\t3\n1h 30min\t(4)\nTotal\t2\n")]
    [InlineData("year,month,day,hour,x\n2024,Feb,28,1,1\n2024,Feb,28,2,2\n2024,Mar,1,0,4\n")]
    [InlineData("date x\n20231203 1\n20231201 2\n20231130 4\n")]
    [InlineData("time,name,value\n2024-03-01T23:59:59.5+01:00,x,1\n1 Mar 2024 23:00,\"y\",2\n20240302T000000,x,3\n")]
    [InlineData("# x y\nnan nan\n1 2\n3D0 4\n")]
    public void Tables_of_times(string text) => Fuzz("a.csv", Encoding.UTF8.GetBytes(text), Load);

    [Fact]
    public void Gzip_files() => Fuzz("a.csv.gz", SheetTests.Gzipped("t,x\n0,1\n1,2\n2,4\n"), Load);

    [Fact]
    public void Equations() =>
        Fuzz(
            "a.txt",
            Encoding.UTF8.GetBytes("# note\nx' = -1.5e-1*x^2 + sin(y)/(2 + x); dy/dt = 3 x y - |x|\n"),
            path => RobustSindy.Cli.TypedText.Equations(path).ToString()
        );

    [Fact]
    public void Settings() =>
        Fuzz(
            "a.toml",
            File.ReadAllBytes(Scratch.Fixture("pendulum.toml")),
            path => RobustSindy.Cli.Configuration.Read(path).Check()
        );

    [Fact]
    public void Grids() =>
        Fuzz(
            "a.toml",
            Encoding.UTF8.GetBytes("data = 'a.toml'\ndegree = [2, 3]\n[[case]]\ntrig = true\n[slurm]\nmem = \"1G\"\n"),
            path => RobustSindy.Sweeps.Grid.Read(path, ["degree", "trig"])
        );

    [Fact]
    public void Text_tables() =>
        Fuzz(
            "a.csv",
            Encoding.UTF8.GetBytes(
                "# note\ndate;\"x\";y;who\n-;m;s;-\n2024-01-02 10:00;1,5;2;a\n2024-01-03 10:00;NA;-3e2;b\n2024-01-04 10:00;2;4;c\n"
            ),
            Load
        );

    [Fact]
    public void NumPy_arrays() => Fuzz("a.npy", NpyTests.File("<i2", "True", "3, 2", "010002000300040005000600"), Load);

    [Theory]
    [InlineData("arrays.npz", ":x")]
    [InlineData("level4.mat", ":x")]
    [InlineData("level5.mat", ":runs")]
    [InlineData("compressed.mat", ":rig.x")]
    [InlineData("Shapes/names.npy", "")]
    [InlineData("Shapes/dates.npy", "")]
    [InlineData("Shapes/records.npz", "")]
    [InlineData("Shapes/sparse4.mat", ":x")]
    [InlineData("Shapes/sparse5.mat", ":x")]
    public void Archives(string name, string selection) =>
        Fuzz(Path.GetFileName(name), File.ReadAllBytes(Scratch.Fixture(name)), path => Load(path + selection));

    [Fact]
    public void Model_files() =>
        Fuzz(
            "model.json",
            File.ReadAllBytes(Scratch.Fixture("model-format-1.json")),
            path => Model.Load(path).Equations.ToString()
        );

    internal static void Load(string path) => Scratch.Values(Recording.Load(path));

    internal static void Fuzz(string name, byte[] sample, Action<string> read, int? count = null)
    {
        var rounds = count ?? Rounds;
        using var folder = new Scratch();
        var random = new Random(1);
        var refused = 0;
        for (var round = 0; round < rounds; round++)
        {
            var bytes = sample.ToList();
            for (var edits = random.Next(1, 4); edits > 0 && bytes.Count > 1; edits--)
            {
                var at = random.Next(bytes.Count);
                switch (random.Next(8))
                {
                    case 0:
                        bytes.RemoveRange(at, bytes.Count - at);
                        break;
                    case 1:
                        bytes.RemoveAt(at);
                        break;
                    case 2:
                        bytes.Insert(at, sample[random.Next(sample.Length)]);
                        break;
                    case 3 or 4:
                        bytes[at] = sample[random.Next(sample.Length)];
                        break;
                    default:
                        bytes[at] = (byte)random.Next(256);
                        break;
                }
            }

            // Some file systems wait for the disk where a file is written over.
            File.Delete(folder[name]);
            var path = folder.Write(name, [.. bytes]);
            var (failure, allocated) = Attempt(() => read(path));
            Assert.True(allocated <= MostBytes, $"round {round}: {allocated} bytes");
            Assert.True(failure is null or InputException, $"round {round}: {failure}");
            refused += failure is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, rounds - 1);
    }

    private static (Exception? Failure, long Allocated) Attempt(Action read)
    {
        (Exception?, long) outcome = default;
        var thread = new Thread(() => outcome = (Record.Exception(read), GC.GetAllocatedBytesForCurrentThread()))
        {
            IsBackground = true,
        };
        thread.Start();
        return thread.Join(Patience) ? outcome : (new TimeoutException(), 0);
    }
}
