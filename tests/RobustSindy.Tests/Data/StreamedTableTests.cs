using RobustSindy.Cli;
using RobustSindy.Data;
using RobustSindy.Data.Npy;
using RobustSindy.Data.Sheets;
using RobustSindy.Data.Text;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Data;

public sealed class StreamedTableTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("ct", false, 5, 7)]
    [InlineData("tc", true, 5, 7)]
    [InlineData("ct", true, 5, 7)]
    [InlineData("rtc", false, 3, 5, 7)]
    [InlineData("rct", false, 3, 5, 7)]
    [InlineData("tcr", true, 5, 7, 3)]
    public void An_array_on_disk_reads_as_it_does_in_memory(string layout, bool fortran, params int[] shape)
    {
        using var bytes = new MemoryStream();
        NpyHeader.Write(bytes, shape.Select(length => (long)length));
        var header = System
            .Text.Encoding.Latin1.GetString(bytes.ToArray())
            .Replace("False", fortran ? "True " : "False");
        var path = scratch.Write(
            "a.npy",
            [
                .. System.Text.Encoding.Latin1.GetBytes(header),
                .. Enumerable
                    .Range(0, shape.Aggregate((a, b) => a * b))
                    .SelectMany(value => BitConverter.GetBytes((double)value)),
            ]
        );
        var held = new RobustSindy.Data.Arrays.ArrayTables(path, layout, false).Of(
            NpyArrays.Single(new DataFile(path)).Pick(null)[0],
            null
        );
        Assert.Equal(
            held.Select(table => table.Read(1, 3).Values),
            NpyTable.TryOpen(new DataFile(path), layout).Select(table => table.Read(1, 3).Values)
        );
    }

    [Fact]
    public void Spilled_text_reads_back()
    {
        var (dialect, layout, _, _) = TextSample.Of("1,2\n3,4\n", new ReadOptions(), "text");
        var file = new SpillFile();
        SheetBlock[] blocks =
        [
            TextTable.Parse("1,2\n3,4\n", dialect, layout),
            TextTable.Parse("5,6\n7,8\n", dialect, layout),
        ];
        var read = new double[3];
        Array.ForEach(blocks, block => block.SpillTo(file));
        blocks[1].Read(1, read);
        Assert.Equal([6, 7, 8], read);
    }

    [Fact]
    public void A_thinned_run_has_every_third_row()
    {
        var run = ThinnedTable.Of(
            Run.Of("run", Matrix.From(40_000, 2, (row, column) => row + (0.5 * column)), TimeColumn.Even(40_000, 2)),
            3
        );
        Assert.Equal(
            Matrix.From(13_333, 2, (row, column) => (3 * (row + 1)) + (0.5 * column)).Values,
            run.Read(1, 13_333).Values
        );
        Assert.Equal((13_334, 79_998), (run.RowCount, run.Times[^1]));
    }

    [Theory]
    [InlineData("800MB", 8e8)]
    [InlineData("1.5 gb", 1.5e9)]
    [InlineData("2GiB", 2147483648)]
    [InlineData("4G", 4e9)]
    public void A_size_is_read(string size, double bytes) => Assert.Equal(bytes, MemoryLimit.Bytes(size));

    [Theory]
    [InlineData("1000000000")]
    [InlineData("50MB")]
    [InlineData("GB")]
    [InlineData("1GBs")]
    public void Any_other_size_is_refused(string size) =>
        Scratch.Refuse(["fit", "a.csv", "--memory", size], "--memory", size);
}
