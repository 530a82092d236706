using RobustSindy.Data;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>The clean signal that a model expects.</summary>
public sealed class Forecast
{
    private readonly Model model;
    private readonly double[] times;
    private readonly ForecastLeg[] legs;

    internal Forecast(Model model, double[] times, ForecastLeg[] legs)
    {
        this.model = model;
        this.times = times;
        this.legs = legs;
    }

    /// <summary>The time of each row.</summary>
    public IReadOnlyList<double> Times => times;

    /// <summary>The time at which the solution blows up, if it does. Rows from then on are NaN.</summary>
    public double? BlowUpTime => legs[^1].Trajectory.BlowUpTime;

    /// <summary>The channels, one row for each time.</summary>
    public double[,] GetSignal() => Signal(0, times.Length).ToArray();

    /// <summary>The state, one row for each time.</summary>
    public double[,] GetStates() => States.ToArray();

    /// <summary>
    /// For each value of the signal, how far it may be off: the standard deviation of forecasts that the errors allow.
    /// </summary>
    public double[,] GetStd() => Std(0, times.Length).ToArray();

    /// <summary>For each value of the signal, the level that this share of the possible forecasts stays below.</summary>
    /// <exception cref="InputException">The share is not between 0 and 1.</exception>
    public double[,] GetQuantile(double share) => Quantile(share, 0, times.Length).ToArray();

    internal Matrix States =>
        Joined(
            0,
            times.Length,
            (leg, first, count) =>
                leg.Model == model
                    ? leg.Trajectory.States.SliceRows(first, count)
                    : model.Encoder.Variables(leg.Signal(first, count))
        );

    internal Matrix Signal(int first, int count) => Joined(first, count, (leg, own, rows) => leg.Signal(own, rows));

    internal Matrix Std(int first, int count) => Joined(first, count, (leg, own, rows) => leg.Std(own, rows));

    internal Matrix Quantile(double share, int first, int count) =>
        share is > 0 and < 1
            ? Joined(first, count, (leg, own, rows) => leg.Quantile(share, own, rows))
            : throw new InputException($"a quantile lies between 0 and 1, and {share} does not");

    internal IEnumerable<RowBlock> Blocks(bool std = false) => Blocks(std ? Std : Signal);

    internal IEnumerable<RowBlock> Blocks(Func<int, int, Matrix> read) =>
        Enumerable
            .Range(0, times.Length)
            .Chunk(Table.BlockRows(model.Channels.Count))
            .Select(rows => new RowBlock(read(rows[0], rows.Length), times.AsMemory(rows[0], rows.Length)));

    private Matrix Joined(int first, int count, Func<ForecastLeg, int, int, Matrix> read) =>
        Matrix.Stack([
            .. from leg in legs.Index()
            let start = legs[..leg.Index].Sum(earlier => earlier.Count)
            let own = Math.Max(0, first - start)
            let rows = Math.Min(leg.Item.Count, first + count - start) - own
            where rows > 0
            select read(leg.Item, own, rows),
        ]);
}
