using System.Runtime.CompilerServices;
using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>An affine map from features to the channels.</summary>
/// <param name="Layer">The map.</param>
/// <param name="ResidualStd">What it leaves of each channel.</param>
/// <param name="Counts">How many values each channel has.</param>
internal sealed record ChannelFit(AffineLayer Layer, double[] ResidualStd, double[] Counts);

/// <summary>Regresses every channel on a few clean features, in one pass over the blocks.</summary>
internal sealed class ChannelRegression
{
    private const int Shares = 4;

    private readonly Matrix gram;
    private readonly Matrix cross;
    private readonly double[] squares;

    // For a channel with gaps, the part of the Gram matrix that its missing rows make.
    private readonly Matrix?[] unseen;

    private ChannelRegression(int features, int channels)
    {
        gram = new(features, features);
        cross = new(features, channels);
        squares = new double[channels];
        unseen = new Matrix?[channels];
    }

    /// <summary>The features have a row for each row of the recording.</summary>
    public static ChannelFit Fit(Recording recording, Matrix features, Workers workers)
    {
        var starts = Samples.TimesOf(recording).Starts;
        var channels = recording.Channels.Count;
        var count = features.Columns;
        var blocks = recording
            .Runs.SelectMany(
                (run, index) =>
                    run.Blocks().Select(block => (Run: run, block.First, block.Count, At: starts[index] + block.First))
            )
            .ToArray();

        // Sums about a typical row keep their digits where the data have a large offset.
        var origin = Data.Gaps.Bridge(blocks[0].Run.Read(0, blocks[0].Count)).Row(0).ToArray();
        var design = Matrix.Beside(features, Matrix.From(features.Rows, 1, (_, _) => 1));
        var parts = workers.Map(
            [.. Enumerable.Range(0, Shares)],
            share =>
            {
                var part = new ChannelRegression(count + 1, channels);
                for (var index = share; index < blocks.Length; index += Shares)
                {
                    part.Add(
                        design.SliceRows(blocks[index].At, blocks[index].Count),
                        blocks[index].Run.Read(blocks[index].First, blocks[index].Count),
                        origin
                    );
                }

                return part;
            }
        );

        var gram = parts.Select(part => part.gram).Aggregate((sum, part) => sum.Plus(part));
        var cross = parts.Select(part => part.cross).Aggregate((sum, part) => sum.Plus(part));
        var weights = LeastSquares.Solve(gram, cross);
        var std = new double[channels];
        var counts = new double[channels];
        for (var channel = 0; channel < channels; channel++)
        {
            var seen = parts
                .Select(part => part.unseen[channel])
                .OfType<Matrix>()
                .Aggregate(gram, (rest, missing) => rest.Plus(missing, -1));
            var own =
                seen == gram
                    ? weights.Column(channel)
                    : LeastSquares.Solve(seen.AddToDiagonal(1e-6), cross.SliceColumns(channel, 1)).Values;
            counts[channel] = seen[count, count];
            std[channel] = Math.Sqrt(
                Math.Max(0, parts.Sum(part => part.squares[channel]) - Vectors.Dot(own, cross.Column(channel)))
                    / Math.Max(1, seen[count, count] - count - 1)
            );
            for (var feature = 0; feature <= count; feature++)
            {
                weights[feature, channel] = own[feature] + (feature == count ? origin[channel] : 0);
            }
        }

        return new(new AffineLayer(weights.SliceRows(0, count), weights.Row(count).ToArray()), std, counts);
    }

    [MethodImpl(Simd.Hot)]
    private void Add(Matrix design, Matrix rows, double[] origin)
    {
        var gappy = !Vectors.AllFinite(rows.Values);
        for (var row = 0; row < rows.Rows; row++)
        {
            var values = rows.Row(row);
            Vectors.AddScaled(values, -1, origin);
            var own = gappy ? design.SliceRows(row, 1).Gram() : null;
            for (var channel = 0; own is not null && channel < values.Length; channel++)
            {
                if (double.IsNaN(values[channel]))
                {
                    values[channel] = 0;
                    (unseen[channel] ??= new Matrix(gram.Rows, gram.Rows)).Add(1, own);
                }
            }

            Vectors.AddProduct(squares, 1, values, values);
        }

        gram.Add(1, design.Gram());
        cross.Add(1, design.TransposedTimes(rows));
    }
}
