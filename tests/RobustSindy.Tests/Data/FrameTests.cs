using RobustSindy.Data;
using RobustSindy.Formats.Readers;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Data;

public sealed class FrameTests : IDisposable
{
    private readonly Scratch scratch = new();

    public FrameTests() => ExtraFormats.Register();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Pictures_are_read_in_the_order_of_their_numbers()
    {
        foreach (var number in new[] { 10, 2, 1 })
        {
            scratch.Write($"frame {number}.tga", Picture(4, 3, (x, y) => (number, 10 * x, 100 * y)));
        }

        scratch.Write("notes.txt", "not a picture");
        var recording = Recording.Load(scratch.Root);
        Assert.Equal([3, 4, 3], recording.FrameShape);
        var values = Scratch.Values(recording).Scale(255);
        Numbers.Close([1, 2, 10], values.Column(0), 1e-4);
        Numbers.Close([10, 30, 200], values.Row(2)[^3..].ToArray(), 1e-4);
    }

    [Fact]
    public void Large_grey_pictures_are_scaled_down_to_means()
    {
        scratch.Write("1.tga", Picture(200, 100, (x, _) => (x, x, x)));
        var recording = Recording.Load(scratch.Root);
        Assert.Equal([50, 100], recording.FrameShape);
        Numbers.Close([0.5, 2.5, 4.5], Scratch.Values(recording).Scale(255).Values[..3], 1e-4);
    }

    [Fact]
    public void An_array_of_frames_is_cropped_scaled_and_made_grey()
    {
        var frames = Matrix.From(
            2,
            6 * 8 * 3,
            (frame, cell) => (1000 * frame) + (100 * (cell / 24)) + (10 * (cell / 3 % 8)) + (cell % 3)
        );
        new RowWriter([], 2) { FrameShape = [6, 8, 3] }.Save(
            scratch["film.npy"],
            [new RowBlock(frames, default)],
            TestContext.Current.CancellationToken
        );
        var recording = Recording.Load(
            scratch["film.npy"],
            new ReadOptions
            {
                Crop = "3,1,5,2",
                Shrink = 2,
                Grey = true,
            }
        );
        Assert.Equal([1, 2], recording.FrameShape);
        Numbers.Close([186, 206, 1186, 1206], Scratch.Values(recording).Values, 1e-3);
    }

    [Theory]
    [InlineData("--crop", "1,2,3", "LEFT,TOP,WIDTH,HEIGHT")]
    [InlineData("--crop", "2,0,3,3", "outside its frames of 4 × 3")]
    [InlineData("--crop", "-1,0,2,2", "whole pixels")]
    [InlineData("--shrink", "4", "from 1 to 3")]
    public void Wishes_that_the_frames_cannot_meet_are_refused(string flag, string value, string words)
    {
        scratch.Write("1.tga", Picture(4, 3, (x, y) => (x, y, 0)));
        Scratch.Refuse(["inspect", scratch.Root, $"{flag}={value}"], words);
    }

    [Fact]
    public void Faults_of_a_folder_name_their_file()
    {
        Scratch.Refuse(["inspect", scratch.Root], "holds no pictures");
        scratch.Write("1.tga", Picture(4, 3, (x, y) => (x, y, 0)));
        scratch.Write("2.tga", Picture(3, 4, (x, y) => (x, y, 0)));
        Scratch.Refuse(["inspect", scratch.Root], "2.tga", "4 × 3");
        File.Delete(scratch["2.tga"]);
        scratch.Write("2.png", "no picture at all");
        Scratch.Refuse(["inspect", scratch.Root], "2.png", "damaged");
    }

    [Fact]
    public void Rows_that_are_not_frames_take_no_crop_and_make_no_film()
    {
        Scratch.Refuse(
            ["inspect", scratch.Write("rows.npy", Numbers.Normal(5, 4, 0)), "--crop", "0,0,1,1"],
            "not frames"
        );
        Assert.Contains(
            "only frames",
            Assert
                .Throws<InputException>(() =>
                    new RowWriter(["x"], 1).Save(scratch["x.mp4"], [], TestContext.Current.CancellationToken)
                )
                .Message
        );
    }

    // An uncompressed TGA: 18 bytes of header, then blue, green and red, from the top row down.
    private static byte[] Picture(byte width, byte height, Func<int, int, (int Red, int Green, int Blue)> colour) =>
        [
            0,
            0,
            2,
            .. new byte[9],
            width,
            0,
            height,
            0,
            24,
            32,
            .. Enumerable
                .Range(0, width * height)
                .Select(pixel => colour(pixel % width, pixel / width))
                .SelectMany(own => new[] { (byte)own.Blue, (byte)own.Green, (byte)own.Red }),
        ];
}
