using System.Text;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Data;

public sealed class TextTableTests : IDisposable
{
    private const string Clean = "t,x,y\n0,1.5,-2\n0.5,2.25,1000.5\n1,0.5,4\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(Clean)]
    [InlineData("t;x;y\r\n0;1,5;-2\r\n0,5;2,25;1.000,5\r\n1;0,5;4")]
    [InlineData("t\tx\ty\r0\t1.5\t−2\r0.5\t2.25\t1,000.5\r1\t.5\t4\r")]
    [InlineData("# t x y\n  0   1.5  -2\n  0.5 2.25 1.0005D3\n\n  1 5e-1 +4\n")]
    [InlineData(
        "% a comment, with \"one quote\n\"t\", \"x\", \"y\"\n\"0\",\"1,5\",\"-2\"\n\"0,5\",\"2,25\",\"1000,5\"\n\"1\",\"0,5\",\"4\"\n"
    )]
    [InlineData("My title,,\nOperator,7\n\nt,x,y,\n0,1.5,-2,\n,,\n0.5,2.25,1000.5,\n1,0.5,4,\n")]
    [InlineData("```csv\nt,x,y\n０,1.5,-2\n0.5,2.25,1000.5\n1,0.5,4\nTotal,4.25,1002.5\n```\n")]
    [InlineData(",t,x,y\n0,0,1.5,-2\n1,0.5,2.25,1000.5\n2,1,0.5,4\n")]
    [InlineData("x,note,y,t\n1.5,\"a,\nb\",-2,0\n2.25,c,1000.5,0.5\n0.5,d,4,1\n")]
    [InlineData(
        "when,x,y\n2024-03-01T23:59:59.5,1.5,-2\n2024-03-02T00:00:00,2.25,1000.5\n2024-03-02T01:00:00.5+01:00,0.5,4\n"
    )]
    public void Every_spelling_gives_the_same_recording(string text) => AssertClean(scratch.Write("a.csv", text));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    public void A_byte_order_mark_is_heeded(string encoding) =>
        AssertClean(scratch.Write("a.csv", Clean, Encoding.GetEncoding(encoding)));

    [Fact]
    public void A_row_of_units_joins_the_names() =>
        Assert.Equal(
            ["x (m)", "y (m/s)"],
            Recording.Load(scratch.Write("a.csv", Clean.Replace("y\n", "y\ns,m,m/s\n"))).Channels
        );

    [Fact]
    public void Without_a_header_only_a_rising_first_column_is_the_time()
    {
        Assert.Equal(["x1"], Recording.Load(scratch.Write("a.txt", "1 5\n2 3\n4 4\n")).Channels);
        Assert.Equal(["x1", "x2"], Recording.Load(scratch.Write("b.txt", "1 5\n3 3\n2 4\n")).Channels);
        Assert.Equal(["x1", "x2"], Recording.Load(scratch["a.txt"], new ReadOptions { Step = 0.1 }).Channels);
    }

    [Fact]
    public void Missing_values_are_NaN_in_every_spelling() =>
        Numbers.Close(
            [1, double.NaN, double.NaN, 2, double.NaN, double.NaN],
            Scratch.Values(Recording.Load(scratch.Write("a.csv", "t,x,y\n0,1,\n1,NA,2\n2,#N/A,nan\n"))).Values,
            0
        );

    [Fact]
    public void Rows_columns_and_runs_are_picked()
    {
        var path = scratch.Write("a.csv", "who,t,x,y\nA,0,1,5\nB,0,2,6\nA,1,3,7\nB,1,4,8\n");
        var recording = Recording.Load(
            path,
            new ReadOptions
            {
                RunColumn = "who",
                Columns = "y,3",
                Rows = "2:",
            }
        );
        Assert.Equal([7, 3, 8, 4], Scratch.Values(recording).Values);
        Assert.Equal(2, recording.Runs.Count);
    }

    [Fact]
    public void A_picked_column_is_a_signal_though_it_is_named_like_a_time() =>
        Assert.Equal(
            ["day", "x"],
            Recording.Load(scratch.Write("a.csv", "day,x\n3,1\n1,2\n2,3\n"), new ReadOptions { Columns = ":" }).Channels
        );

    [Theory]
    [InlineData("400,450,500", 20)]
    [InlineData("900.5,700,-300", 20)]
    [InlineData("\"1\",\"2\",\"3\"", 20)]
    [InlineData("\"0.5\",\"0.25\",\"2\"", 20)]
    [InlineData("1,2,3", 21)]
    [InlineData("400,300,500", 21)]
    [InlineData("0.5,450,500", 21)]
    public void A_first_row_of_numbers_is_a_header_only_where_it_stands_apart(string first, int samples)
    {
        var rows = Enumerable
            .Range(1, 20)
            .Select(row => FormattableString.Invariant($"{Math.Sin(row)},{Math.Cos(row)},{row % 3}.5"));
        var path = scratch.Write("a.csv", $"{first}\n{string.Join('\n', rows)}\n");
        var values = Scratch.Values(Recording.Load(path, new() { Step = 1 }));
        Assert.Equal((samples, 3), (values.Rows, values.Columns));
        Assert.Equal(Math.Sin(1), values[samples - 20, 0]);
    }

    [Fact]
    public void Runs_may_order_their_columns_differently()
    {
        var recording = Recording.LoadAll([
            scratch.Write("a.csv", "t,x,y\n0,1,2\n1,3,4\n"),
            scratch.Write("b.csv", "t,y,x\n0,2,1\n1,4,3\n"),
        ]);
        Assert.Equal([1, 2, 3, 4, 1, 2, 3, 4], Scratch.Values(recording).Values);
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("t,x\n", "no numbers")]
    [InlineData("t,x\n0,1\n1,oops\n2,3\n3,4\n", "line 3, column 'x': 'oops'")]
    [InlineData("t,x,y\n0,oops,1\n1,2,1\n2,3,1\n3,4,1\n", "line 2, column 'x': 'oops'")]
    [InlineData("t,x\nabout 0,1.5\n1,2\n2,3\n3,4\n", "line 2, column 't': 'about 0'")]
    [InlineData("name,t,value\nx,about 0,1\nx,1,2\ny,0,3\ny,1,4\n", "line 2, column 't': 'about 0'")]
    [InlineData("t,x,y\n0,1,2\n1,3\n2,4,5\n3,4,5\n", "line 3: it has 2 cells")]
    [InlineData("t,x\n0,1\n1,3,7\n2,4\n3,4\n4,4\n5,4\n6,4\n", "line 3: it has 3 cells")]
    [InlineData("t,x\n0,1\n\n1,inf\n2,3\n", "line 4, column 'x': the value is infinite")]
    [InlineData("t,x\n0,1\n2,2\n1,3\n", "line 4: the time runs backwards")]
    [InlineData("t,x\n0,1\n#DIV/0!,2\n1,3\n", "line 3: the time is missing")]
    [InlineData("t,x\n0,1\n0,2\n1,3\n", "line 3: the time repeats")]
    [InlineData("t\tx\n0\t1,234\n1\t2,345\n", "--decimal")]
    [InlineData("date,x\n01/02/2024,1\n02/02/2024,2\n03/02/2024,3\n", "--dates")]
    public void A_fault_is_refused_with_its_place(string text, string cause)
    {
        var message = Assert.Throws<InputException>(() => Recording.Load(scratch.Write("a.csv", text))).Message;
        Assert.Contains(cause, message);
        Assert.StartsWith(scratch["a.csv"], message);
    }

    [Fact]
    public void A_file_of_several_chunks_reads_back_exactly_and_counts_its_lines()
    {
        var values = Numbers.Normal(80_000, 7, 1);
        Assert.Equal(values.Values, Scratch.Array(scratch.Write("a.csv", values)).Values);
        File.AppendAllText(scratch["a.csv"], "1,2\n");
        Assert.Contains("line 80002:", Assert.Throws<InputException>(() => Scratch.Array(scratch["a.csv"])).Message);
    }

    [Fact]
    public void Names_stay_text_in_a_written_table_and_read_back()
    {
        string[] names = ["=1+1", "a,\"b\"", "#c"];
        new RobustSindy.Data.RowWriter(names, 2).Save(
            scratch["a.csv"],
            [new(new Matrix(2, 3, [3, 2, 1, 0, 5, 6]), default)],
            TestContext.Current.CancellationToken
        );
        Assert.StartsWith("'=1+1,", File.ReadAllText(scratch["a.csv"]));
        Assert.Equal(names, Recording.Load(scratch["a.csv"]).Channels);
    }

    private static void AssertClean(string path)
    {
        var recording = Recording.Load(path);
        Assert.Equal(["x", "y"], recording.Channels);
        Assert.Equal([0, 0.5, 1], recording.Runs[0].Times);
        Assert.Equal([1.5, -2, 2.25, 1000.5, 0.5, 4], Scratch.Values(recording).Values);
    }
}
