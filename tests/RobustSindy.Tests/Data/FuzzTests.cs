using System.Text;

namespace RobustSindy.Tests.Data;

/// <summary>Damaged files may be read or refused, but nothing else.</summary>
public class FuzzTests
{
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
    public void Archives(string name, string selection) =>
        Fuzz(name, File.ReadAllBytes(Scratch.Fixture(name)), path => Load(path + selection));

    [Fact]
    public void Model_files() =>
        Fuzz(
            "model.json",
            File.ReadAllBytes(Scratch.Fixture("model-format-1.json")),
            path => Model.Load(path).Equations.ToString()
        );

    internal static void Load(string path) => Scratch.Values(Recording.Load(path));

    internal static void Fuzz(string name, byte[] sample, Action<string> read, int rounds = 600)
    {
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

            var failure = Record.Exception(() => read(folder.Write(name, [.. bytes])));
            Assert.True(failure is null or InputException, $"round {round}: {failure}");
            refused += failure is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, rounds - 1);
    }
}
