using RobustSindy.Analysis;
using RobustSindy.Denoising;

namespace RobustSindy.Reports;

/// <summary>An oscillator's frequency and decay against its amplitude, with their bands and the data's own cycles.</summary>
internal static class BackboneFigures
{
    private const int MostCycles = 400;
    private const int MostRows = 200_000;
    private const int MostRuns = 12;

    public static IEnumerable<Figure> Of(FitResult fit)
    {
        if (fit.Oscillation is not { Backbone.Length: > 1 } oscillation)
        {
            yield break;
        }

        var swings = oscillation.Backbone;
        var errors = fit.SwingErrors?[oscillation.Modes.Length..];
        var cycles = Cycles(fit, oscillation);
        cycles = Array.ConvertAll(Timeline.Indices(cycles.Length, MostCycles), index => cycles[index]);
        (string Name, Func<Swing, double> Of)[] parts =
        [
            ("frequency", swing => swing.Frequency),
            ("decay rate", swing => swing.DecayRate),
        ];

        // The table leaves out a decay that is only the integrator's error.
        foreach (var (name, part) in parts.Where(own => oscillation.Table()[0].Contains(own.Name)))
        {
            double[] amplitudes = [.. swings.Select(swing => swing.Amplitude)];
            IEnumerable<double> Edge(int side) =>
                swings.Select((swing, index) => part(swing) + (side * (errors is null ? 0 : 2 * part(errors[index]))));

            // The smallest cycles of the data are mostly noise, and must not set the frame.
            var large = Array.FindAll(cycles, cycle => cycle.Amplitude >= amplitudes[0]);
            var plot = new Plot(
                $"backbone, {name}",
                $"amplitude of {fit.Model.Equations.Variables[0]}",
                name,
                new(
                    null,
                    Mark.Area,
                    Plot.PaleBlue,
                    [.. amplitudes, .. Enumerable.Reverse(amplitudes)],
                    [.. Edge(1), .. Edge(-1).Reverse()]
                ),
                new(
                    large.Length > 0 ? "data" : null,
                    large.Length < 60 ? Mark.Markers : Mark.Dots,
                    Plot.Grey,
                    [.. large.Select(cycle => cycle.Amplitude)],
                    [.. large.Select(part)]
                ),
                new("model", Mark.Line, Plot.Blue, amplitudes, [.. swings.Select(part)])
            );
            yield return new(
                $"backbone-{name.Split(' ')[0]}",
                plot.Draw(),
                $"The {name} of a free swing against its size. The band is two standard deviations wide on each side{(large.Length > 0 ? ", and each point is two cycles of the data themselves" : "")}."
            );
        }
    }

    // Only a channel that is the first variable itself shows that variable's amplitude.
    private static Swing[] Cycles(FitResult fit, Oscillation oscillation) =>
        fit.Model.Equations.Variables[0] != Equations.Identifiers.For([fit.Model.Channels[0]])[0]
            ? []
            :
            [
                .. fit
                    .Recording.Runs.Take(MostRuns)
                    .Select(run => run.Slice(0, Math.Min(run.RowCount, MostRows)).Pick([0]))
                    .SelectMany(run =>
                        Backbone.OfData(
                            run.Times,
                            run.Read(0, run.RowCount).Values,
                            oscillation.Equilibrium[0],
                            fit.Model.NoiseStd[0]
                        )
                    ),
            ];
}
