using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>
/// Consecutive rows of a forecast that one model's equations give, and the other paths that its errors allow.
/// </summary>
internal sealed record ForecastLeg(Model Model, Trajectory Trajectory, Lazy<Matrix[]> Ensemble)
{
    private const double FarSpreads = 5;

    public int Count { get; init; } = Trajectory.States.Rows;

    /// <summary>The channels, where the state alone does not give them. The ensemble then holds channels too.</summary>
    public Matrix? Channels { get; init; }

    /// <summary>The standard error of each channel at a known state, where the decoder was fitted.</summary>
    public double[]? DecoderErrors { get; init; }

    public Matrix Signal(int first, int count) =>
        Channels?.SliceRows(first, count) ?? Model.Decoder.Decode(Trajectory.States.SliceRows(first, count));

    public Matrix Std(int first, int count)
    {
        var centre = Signal(first, count);
        var squares = new Matrix(count, Model.Channels.Count);
        foreach (var (index, member) in Ensemble.Value.Index())
        {
            var departure = Channels is null
                ? Decoded(index, first, count).Plus(centre, -1)
                : BoundedDeparture(member.SliceRows(first, count), centre);
            Vectors.AddProduct(squares.Values, 1.0 / Ensemble.Value.Length, departure.Values, departure.Values);
        }

        return new(count, squares.Columns, Array.ConvertAll(squares.Values, Math.Sqrt));
    }

    /// <summary>The value that a share of the ensemble lies below, for each row and channel.</summary>
    public Matrix Quantile(double share, int first, int count)
    {
        var members = Ensemble
            .Value.Select(
                (member, index) => Channels is null ? Decoded(index, first, count) : member.SliceRows(first, count)
            )
            .ToArray();
        return Matrix.From(
            count,
            Model.Channels.Count,
            (row, channel) =>
                MathNet.Numerics.Statistics.Statistics.Quantile(
                    members.Select(member => member[row, channel]).Where(double.IsFinite),
                    share
                )
        );
    }

    // The members share out the quantiles of the decoder's error.
    private Matrix Decoded(int member, int first, int count)
    {
        var signal = Model.Decoder.Decode(Bounded(Ensemble.Value[member], first, count));
        var score = MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, (member + 0.5) / Ensemble.Value.Length);
        for (var row = 0; row < count && DecoderErrors is not null; row++)
        {
            Vectors.AddScaled(signal.Row(row), score, DecoderErrors);
        }

        return signal;
    }

    private Matrix BoundedDeparture(Matrix member, Matrix centre)
    {
        var sizes = Channels!
            .Transposed()
            .PerRow(values => Statistics.Rms([.. values.ToArray().Where(double.IsFinite)]));
        double At(int row, int channel)
        {
            var own = centre[row, channel];
            var reach = FarSpreads * (Model.Noise.Std[channel] + sizes[channel] + Math.Abs(own));
            return double.MinNumber(Math.Abs(member[row, channel] - own), reach);
        }

        return Matrix.From(centre.Rows, centre.Columns, At);
    }

    // A member that blows up says that the forecast may be far off, and must not make the band infinite.
    private Matrix Bounded(Matrix member, int first, int count)
    {
        var middle = Model.Landmarks.Transposed().PerRow(Statistics.Mean);
        double At(int row, int state)
        {
            var own = Trajectory.States[first + row, state];
            var reach = FarSpreads * (Model.Noise.Spread[state] + Math.Abs(own - middle[state]));
            return double.MaxNumber(own - reach, double.MinNumber(member[first + row, state], own + reach));
        }

        return Matrix.From(count, member.Columns, At);
    }
}
