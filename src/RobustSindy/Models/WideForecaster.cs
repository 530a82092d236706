using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Wide;

namespace RobustSindy.Models;

/// <summary>Marks a model of many variables, whose state is found through its links alone.</summary>
/// <param name="Wrapped">The channels that are phases within one turn.</param>
internal sealed record WideForecaster(int[] Wrapped)
{
    // Rows further back than this many times the path's memory tell nothing more.
    private const int Memories = 6;

    // The last state of a path is known to about this share of the noise.
    private const double ErrorShare = 0.4;

    public LastState LastState(Model model, Recording data, Run run)
    {
        var count = Math.Min(run.RowCount, (int)(Memories * SparsePath.Memory));
        var series = WideSeries.Of(data.With([run.Slice(run.RowCount - count, count)]), Wrapped) with
        {
            Noise = model.Noise.Std,
        };
        double[] strays =
        [
            .. series.Noise.Select(
                (noise, variable) =>
                    model.Noise.ProcessStd?[variable] * Math.Sqrt(series.Timeline.Step) ?? noise / SparsePath.Memory
            ),
        ];
        Expression[] rightSides = [.. strays.Select((_, equation) => model.Equations.RightSide(equation))];
        var path = new SparsePath(series, rightSides, strays, Workers.Serial).Solve(
            series.Symbols.SliceRows(0, series.Count)
        );
        var state = path.Column(count - 1);

        // A phase goes on from the turn of its last measurement.
        var last = Gaps.Bridge(run.Read(run.RowCount - count, count));
        Array.ForEach(
            Wrapped,
            channel =>
                state[channel] =
                    last[count - 1, channel] + Math.IEEERemainder(state[channel] - last[count - 1, channel], Math.Tau)
        );
        return new(
            state,
            Matrix.Diagonal([
                .. series.Noise.Select(noise => Math.Pow(noise * Math.Max(ErrorShare, 1 / Math.Sqrt(count)), 2)),
            ])
        );
    }
}
