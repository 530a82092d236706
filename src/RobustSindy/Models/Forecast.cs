using RobustSindy.Data;
using RobustSindy.Equations;

namespace RobustSindy;

/// <summary>The clean signal that a model expects.</summary>
public sealed class Forecast
{
    private readonly Model model;
    private readonly double[] times;
    private readonly Trajectory trajectory;

    internal Forecast(Model model, double[] times, Trajectory trajectory) => (this.model, this.times, this.trajectory) = (model, times, trajectory);

    /// <summary>The time of each row.</summary>
    public IReadOnlyList<double> Times => times;

    /// <summary>The time at which the solution blows up, if it does. Rows from then on are NaN.</summary>
    public double? BlowUpTime => trajectory.BlowUpTime;

    /// <summary>The channels, one row for each time.</summary>
    public double[,] GetSignal() => model.Decoder.Decode(trajectory.States).ToArray();

    /// <summary>The state, one row for each time.</summary>
    public double[,] GetStates() => trajectory.States.ToArray();

    internal IEnumerable<RowBlock> Blocks(bool decoded = true) => Run.Of("the forecast", trajectory.States, times).Blocks(Table.BlockRows(model.Channels.Count)).Select(block =>
        new RowBlock(decoded ? model.Decoder.Decode(trajectory.States.SliceRows(block.First, block.Count)) : trajectory.States.SliceRows(block.First, block.Count), times.AsMemory(block.First, block.Count)));
}
