using RobustSindy.Formats.Readers;

namespace RobustSindy.Tests.Data;

public class ArrayFileTests
{
    public ArrayFileTests() => ExtraFormats.Register();

    [Theory]
    [InlineData("fields.npy", null, null, 1)]
    [InlineData("arrays.npz:x", "t", null, 1)]
    [InlineData("arrays.npz:waves", "t", null, 1)]
    [InlineData("arrays.npz:real", "t", null, 1)]
    [InlineData("arrays.npz:stack", "t", "ctr", 2)]
    [InlineData("level4.mat:x", "t", null, 1)]
    [InlineData("level5.mat:runs", null, null, 2)]
    [InlineData("level5.mat:runs{2,2}", "runs{2,1}", null, 1)]
    [InlineData("level5.mat:a,b", "t", null, 1)]
    [InlineData("compressed.mat:rig", null, null, 1)]
    [InlineData("compressed.mat:rig.x", "rig.t", "ct", 1)]
    [InlineData("version73.mat:runs", null, null, 2)]
    [InlineData("version73.mat:rig.x", "rig.t", null, 1)]
    [InlineData("plain.h5:/rig/x", "rig/t", null, 1)]
    [InlineData("plain.h5:table", null, null, 1)]
    [InlineData("table.parquet", null, null, 1)]
    [InlineData("book.xlsx", null, null, 1)]
    [InlineData("book.xlsx:Run 1", "t", null, 1)]
    public void Every_format_gives_the_same_recording(string file, string? time, string? layout, int runs)
    {
        var recording = Recording.Load(Scratch.Fixture(file), new ReadOptions { TimeColumn = time, Layout = layout });
        Assert.Equal(runs, recording.Runs.Count);
        Assert.All(
            recording.Runs,
            run =>
            {
                Assert.Equal([0, 0.5, 1], run.Times);
                Assert.Equal([1.5, -2, 2.25, 1000.5, 0.5, 4], run.Read(0, 3).Values);
            }
        );
    }

    [Theory]
    [InlineData("level5.mat", "runs (6 cells), a (1 × 3)")]
    [InlineData("level5.mat:rusn", "did you mean 'runs'")]
    [InlineData("arrays.npz:x,stack", "not signals of one length")]
    [InlineData("book.xlsx:Nope", "only About, Run 1")]
    public void A_bad_choice_says_what_there_is(string file, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Recording.Load(Scratch.Fixture(file))).Message);

    [Theory]
    [InlineData("table.parquet")]
    [InlineData("plain.h5")]
    [InlineData("book.xlsx")]
    public void Half_a_file_is_refused(string name)
    {
        using var scratch = new Scratch();
        var bytes = File.ReadAllBytes(Scratch.Fixture(name));
        Scratch.Refuse(["inspect", scratch.Write(name, bytes[..(bytes.Length / 8)])], name);
    }
}
