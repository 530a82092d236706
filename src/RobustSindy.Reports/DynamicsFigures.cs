using RobustSindy.Analysis;
using RobustSindy.Equations;

namespace RobustSindy.Reports;

/// <summary>The figures that show how the motion depends on a parameter.</summary>
internal static class DynamicsFigures
{
    private const int MapPoints = 100;

    /// <summary>Of the first state that a bifurcation's centre manifold runs along.</summary>
    public static Figure Diagram(Diagram diagram, IReadOnlyList<string> states)
    {
        var state =
            diagram
                .Bifurcations.Select(found => found.Reduction.Manifold?.Kept[0])
                .FirstOrDefault(kept => kept is not null)
            ?? 0;

        // A piece ends at the first point of the other kind, so that the colours meet. NaN parts the pieces.
        Series Pieces(string label, string colour, Func<BranchPoint, bool> belongs)
        {
            var points = (
                from branch in diagram.Branches
                from side in new Func<BranchPoint, double[]>[] { point => point.Lowest, point => point.Highest }.Take(
                    branch[0].Period is null ? 1 : 2
                )
                from index in Enumerable.Range(0, branch.Length + 1)
                select index < branch.Length && (belongs(branch[index]) || (index > 0 && belongs(branch[index - 1])))
                    ? (X: branch[index].Value, Y: side(branch[index])[state])
                    : (X: double.NaN, Y: double.NaN)
            ).ToArray();
            return new(
                points.Any(point => double.IsFinite(point.X)) ? label : null,
                Mark.Line,
                colour,
                [.. points.Select(point => point.X)],
                [.. points.Select(point => point.Y)]
            );
        }

        var plot = new Plot(
            "bifurcation diagram",
            diagram.Parameter,
            states[state],
            new(null, Mark.Line, "none", [diagram.Sweep.Low, diagram.Sweep.High], [double.NaN, double.NaN]),
            Pieces("stable", Plot.Blue, point => point is { IsStable: true, Period: null }),
            Pieces("unstable", Plot.Orange, point => point is { IsStable: false, Period: null }),
            Pieces("stable cycle", Plot.Green, point => point is { IsStable: true, Period: not null }),
            Pieces("unstable cycle", Plot.Grey, point => point is { IsStable: false, Period: not null }),
            new(
                null,
                Mark.Markers,
                "#1c2430",
                [.. diagram.Bifurcations.Select(found => found.Value)],
                [.. diagram.Bifurcations.Select(found => found.Reduction.State[state])]
            )
        );
        return new(
            $"diagram-{diagram.Parameter}",
            plot.Draw(),
            $"The equilibria over {diagram.Parameter}, and the lowest and highest values of the cycles that are born from them. Dots are bifurcations."
        );
    }

    public static Figure Map(ParameterMap map, string control, double[] settings)
    {
        double[] controls =
        [
            .. Enumerable.Range(0, MapPoints + 1).Select(index => map.Low + ((map.High - map.Low) * index / MapPoints)),
        ];
        var plot = new Plot(
            "parameter map",
            control,
            map.Name,
            new(null, Mark.Line, Plot.Blue, controls, Array.ConvertAll(controls, map.Encode)),
            new("settings", Mark.Markers, Plot.Grey, settings, Array.ConvertAll(settings, map.Encode))
        );
        return new(
            $"map-{control}",
            plot.Draw(),
            $"The parameter {map.Name} that the equations hold, as a function of {control}."
        );
    }
}
