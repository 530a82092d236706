using System.Text;
using RobustSindy.Formats.Readers;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Data;

/// <summary>The files that Fixtures/Shapes/make.py writes.</summary>
public sealed class ShapeTests
{
    public ShapeTests() => ExtraFormats.Register();

    [Theory]
    [InlineData("names.npy", null, 0.5)]
    [InlineData("dates.npy", null, 1e-9)]
    [InlineData("records.npz", null, 0.5)]
    [InlineData("shapes.h5:big", "t", 0.5)]
    [InlineData("shapes.h5:fixed", null, 0.5)]
    [InlineData("shapes.h5:free", null, 0.5)]
    [InlineData("shapes.h5:packed", "t", 0.5)]
    [InlineData("sparse4.mat:x", "t", 0.5)]
    [InlineData("sparse5.mat:x", "t", 0.5)]
    [InlineData("durations.parquet", null, 0.5)]
    [InlineData("instants.parquet", null, 1e-9)]
    [InlineData("index.parquet", null, 0.5)]
    [InlineData("periods.parquet", null, 1)]
    [InlineData("lists.parquet", null, 0.5)]
    [InlineData("1900.xlsx", null, 86_400)]
    [InlineData("1904.xlsx", null, 900)]
    [InlineData("fine.xlsx", null, 0.00025)]
    public void Every_shape_gives_the_same_recording(string file, string? time, double step)
    {
        var recording = Load(file, time);
        var times = Assert.Single(recording.Runs).Times;
        Numbers.Close([0, 1, 3], [.. times.Select(own => (own - times[0]) / step)], 1e-12);
        Assert.Equal([1.5, -2, 2.25, 0, 0.5, 4], Scratch.Values(recording).Values);
    }

    [Fact]
    public void A_field_may_have_any_name() => Assert.Equal(["x [m], 'shape': (2,)", "Δy"], Load("names.npy").Channels);

    [Theory]
    [InlineData("records.npz")]
    [InlineData("shapes.h5:fixed")]
    [InlineData("shapes.h5:free")]
    public void A_field_of_text_is_left_out_with_a_note(string file) =>
        Assert.Contains("Left out as text or dates: column 'who'.", Load(file).Notes);

    [Theory]
    [InlineData("fill")]
    [InlineData("missing")]
    [InlineData("text")]
    [InlineData("unwritten")]
    public void What_NetCDF_marks_is_missing(string name) =>
        Assert.Equal([2, double.NaN, 0], Scratch.Values(Load($"shapes.h5:{name}", "t")).Values);

    [Theory]
    [InlineData("deep")]
    [InlineData("stack.tif")]
    public void Pictures_keep_sixteen_bits(string file) =>
        Numbers.Close([100, 101, 300, 301, 65000, 65001], Scratch.Values(Load(file)).Scale(65535).Values, 0.01);

    [Theory]
    [InlineData("table", "writetable(T, ")]
    [InlineData("timetable", "writetimetable(T, ")]
    public void A_MATLAB_table_is_refused_with_the_way_to_save_it(string kind, string advice)
    {
        // An opaque matrix, of class 17, opens with its name, its class system and its class.
        static byte[] Element(int type, byte[] data) =>
            [
                .. BitConverter.GetBytes(type),
                .. BitConverter.GetBytes(data.Length),
                .. data,
                .. new byte[-data.Length & 7],
            ];
        var names = new[] { "T", "MCOS", kind }.SelectMany(text => Element(1, Encoding.ASCII.GetBytes(text)));
        var header = File.ReadAllBytes(Scratch.Fixture("level5.mat"))[..128];
        using var scratch = new Scratch();
        var path = scratch.Write("a.mat", [.. header, .. Element(14, [.. Element(6, [17, .. new byte[7]]), .. names])]);
        Scratch.Refuse(["inspect", path], advice);
        Scratch.Refuse(["inspect", path + ":T"], advice);
    }

    private static Recording Load(string file, string? time = null) =>
        Recording.Load(Scratch.Fixture(Path.Combine("Shapes", file)), new ReadOptions { TimeColumn = time });
}
