using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>The clean signal that a model expects.</summary>
public sealed class Forecast
{
    private readonly Model model;
    private readonly double[] times;
    private readonly Trajectory trajectory;
    private readonly Lazy<Matrix[]> ensemble;

    internal Forecast(Model model, double[] times, Trajectory trajectory, Func<Matrix[]>? ensemble = null) =>
        (this.model, this.times, this.trajectory, this.ensemble) = (model, times, trajectory, new(ensemble ?? (() => [trajectory.States])));

    /// <summary>The time of each row.</summary>
    public IReadOnlyList<double> Times => times;

    /// <summary>The time at which the solution blows up, if it does. Rows from then on are NaN.</summary>
    public double? BlowUpTime => trajectory.BlowUpTime;

    /// <summary>The channels, one row for each time.</summary>
    public double[,] GetSignal() => model.Decoder.Decode(trajectory.States).ToArray();

    /// <summary>The state, one row for each time.</summary>
    public double[,] GetStates() => trajectory.States.ToArray();

    /// <summary>For each value of the signal, how far it may be off: the standard deviation of forecasts that the errors allow.</summary>
    public double[,] GetStd() => Std(0, times.Length).ToArray();

    internal Matrix States => trajectory.States;

    internal Matrix Std(int first, int count)
    {
        var (centre, squares) = (model.Decoder.Decode(States.SliceRows(first, count)), new Matrix(count, model.Channels.Count));
        foreach (var member in ensemble.Value)
        {
            var departure = model.Decoder.Decode(member.SliceRows(first, count)).Plus(centre, -1);
            Vectors.AddProduct(squares.Values, 1.0 / ensemble.Value.Length, departure.Values, departure.Values);
        }

        return new(count, squares.Columns, Array.ConvertAll(squares.Values, Math.Sqrt));
    }

    internal IEnumerable<RowBlock> Blocks(bool std = false) => Run.Of("the forecast", States, times).Blocks(Table.BlockRows(model.Channels.Count)).Select(block =>
        new RowBlock(std ? Std(block.First, block.Count) : model.Decoder.Decode(States.SliceRows(block.First, block.Count)), times.AsMemory(block.First, block.Count)));
}
