using System.IO.Compression;
using System.Text;

namespace RobustSindy.Tests.Data;

/// <summary>Which rows and columns of a table count, and what is said of the others.</summary>
public sealed class SheetTests : IDisposable
{
    private const double NaN = double.NaN;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_first_row_of_0_and_1_under_a_header_is_data()
    {
        var recording = Load("t,x\n0,1\n0.1,0.9\n0.2,0.8\n");
        Assert.Equal(["x"], recording.Channels);
        Assert.Equal([1, 0.9, 0.8], Scratch.Values(recording).Values);
    }

    [Fact]
    public void The_numbers_that_pandas_gives_to_columns_are_no_data() =>
        Assert.Equal([5.5, 2.5, 3.5, 7.5], Scratch.Values(Load("0,1\n5.5,2.5\n3.5,7.5\n", step: 1)).Values);

    [Theory]
    [InlineData("x,y\n1,2\n,\n3,4\n", new[] { 1, NaN, 3 })]
    [InlineData("x,y\n,\n1,2\n3,4\n", new[] { NaN, 1, 3 })]
    [InlineData("nan,nan\nnan,nan\n1,2\n3,4\n", new[] { NaN, NaN, 1, 3 })]
    [InlineData("x\n1\n\n3\n4\n", new[] { 1, NaN, 3, 4 })]
    [InlineData("x\n1\n\"\"\n3\n4\n", new[] { 1, NaN, 3, 4 })]
    [InlineData("x,y\n1,2\n\n3,4\n,\n,\n", new double[] { 1, 3 })]
    public void An_empty_row_keeps_its_place_where_places_are_times(string text, double[] first) =>
        Assert.Equal(first, Scratch.Values(Load(text, step: 0.5)).Column(0));

    [Theory]
    [InlineData("t,x\n0,1\n1,2\n2,4\n\nSource: rig 2, second attempt\n", "from line 6 on")]
    [InlineData("t,x\n0,1\n1,2\n2,4\nMeasured in 2024\nby the night shift\n", "from line 5 on")]
    [InlineData("t,x\n0,1\n1,2\n2,4\nTotal,7\n", "summary of other rows: line 5")]
    [InlineData("who,t,x\na,0,1\nb,1,2\nc,2,4\nTotal,3,7\n", "summary of other rows: line 5")]
    [InlineData("Rig 2\n\nt,x\ns,m\n0,1\n1,2\n2,4\n", "from 'Rig 2' on")]
    [InlineData("t,x,who\n0,1,a\n1,2,b\n2,4,c\n", "text or dates: column 'who'")]
    [InlineData("t,spare,x\n0,,1\n1,,2\n2,,4\n", "empty: column 'spare'")]
    public void What_is_left_out_is_named(string text, string note)
    {
        var recording = Load(text);
        Assert.Equal([1, 2, 4], Scratch.Values(recording).Values);
        Assert.Contains(recording.Notes, own => own.Contains(note));
    }

    [Fact]
    public void Text_between_rows_is_no_note() =>
        Assert.Contains(
            "line 4",
            Assert.Throws<InputException>(() => Load("t,x\n0,1\n1,2\nrig restarted\n2,4\n3,5\n")).Message
        );

    [Fact]
    public void A_column_whose_values_start_late_is_a_channel()
    {
        var rows = Enumerable.Range(0, 1000).Select(row => $"{row},1,{(row == 999 ? "7.5" : "")}\n");
        var recording = Load("t,x,y\n" + string.Concat(rows));
        Assert.Equal(["x", "y"], recording.Channels);
        Assert.Equal([1, NaN, 1, 7.5], Scratch.Values(recording).Values[^4..]);
    }

    [Fact]
    public void A_value_beyond_a_limit_is_missing_and_noted()
    {
        var recording = Load("t,x\n0,<LOD\n1,2\n2,3\n3,< 0.5\n4,BLQ\n");
        Assert.Equal([NaN, 2, 3, NaN, NaN], Scratch.Values(recording).Values);
        Assert.Contains(recording.Notes, note => note.Contains("3 in column 'x'"));
    }

    [Theory]
    [InlineData("t,variable,value\n0,x,1\n1,x,2\n2,x,3\n0,y,4\n2,y,6\n")]
    [InlineData("sensor,reading,time\nx,1,0\ny,4,0\nx,2,1\nx,3,2\ny,6,2\n")]
    [InlineData("t,what,amount\n0,x,1\n0,y,4\n1,x,2\n1,y,NA\n2,x,3\n2,y,6\n")]
    public void A_tidy_table_has_a_channel_for_each_name(string text)
    {
        var recording = Load(text);
        Assert.Equal(["x", "y"], recording.Channels);
        Assert.Equal([0, 1, 2], recording.Runs[0].Times);
        Assert.Equal([1, 4, 2, NaN, 3, 6], Scratch.Values(recording).Values);
    }

    [Fact]
    public void A_channel_may_be_called_total() =>
        Assert.Equal([1, 3, 2, 4], Scratch.Values(Load("name,t,value\nx,0,1\nx,1,2\ntotal,0,3\ntotal,1,4\n")).Values);

    [Theory]
    [InlineData("t,subject,x\n0,a,1\n1,a,2\n2,a,3\n0,b,4\n1,b,5\n2,b,6\n")]
    [InlineData("t,name,value\n0,x,1\n0,y,2\n0,x,3\n1,x,4\n1,y,5\n")]
    public void Runs_do_not_pass_for_channels(string text) =>
        Assert.Contains("--run-column", Assert.Throws<InputException>(() => Load(text)).Message);

    [Fact]
    public void A_gzip_file_is_unpacked_and_a_cut_one_is_refused()
    {
        var packed = Gzipped("t,x\n0,1\n1,2\n2,4\n");
        Assert.Equal([1, 2, 4], Scratch.Values(Recording.Load(scratch.Write("a.csv.gz", packed))).Values);
        Scratch.Refuse(["inspect", scratch.Write("b.csv.gz", packed[..^10])], "b.csv.gz");
    }

    internal static byte[] Gzipped(string text)
    {
        using var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Optimal))
        {
            stream.Write(Encoding.UTF8.GetBytes(text));
        }

        return packed.ToArray();
    }

    private Recording Load(string text, double? step = null) =>
        Recording.Load(scratch.Write("a.csv", text), new ReadOptions { Step = step });
}
