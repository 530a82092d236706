using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Reports;

/// <summary>The figures of a map, a delay equation or a diffusion, each over the data's own.</summary>
internal sealed class ProcessFigures(FitResult fit)
{
    private const int ShownRows = 400;
    private const int MapRows = 100;
    private const int Points = 1_500;
    private const int Bins = 24;
    private const int FewestInBin = 20;

    private readonly Model model = fit.Model;
    private readonly Matrix measured = Matrix.Stack([.. fit.Recording.Runs.Select(run => run.Read(0, run.RowCount))]);

    private IReadOnlyList<string> Names => model.Equations.Variables;

    /// <summary>The data and the fitted path at the start of the first run.</summary>
    public Figure Overview()
    {
        var count = Math.Min(
            fit.Recording.Runs[0].RowCount,
            model.Equations.Kind == DynamicsKind.Map ? MapRows : ShownRows
        );
        var times = fit.Timeline.Times[..count];
        Plot Of(int own) =>
            new(
                model.Channels[own],
                "time",
                model.Channels[own],
                new("data", Mark.Dots, Plot.Grey, times, measured.SliceRows(0, count).Column(own)),
                new("fit", Mark.Line, Plot.Blue, times, fit.States.SliceRows(0, count).Column(own))
            );
        return new(
            "fit",
            Plot.Stack("the fit", [.. Timeline.Indices(Names.Count, Plot.MostStacked).Select(Of)]),
            $"The data and the fitted path, over {count} of {measured.Rows} rows."
        );
    }

    public IEnumerable<Figure> Law() =>
        Enumerable
            .Range(0, Names.Count)
            .SelectMany(own => model.Diffusion is null ? [Return(own)] : Moments(own).Prepend(Density(own)));

    // Each value against the one a row or a lag before it.
    private Figure Return(int own)
    {
        var lags = model.Equations.Lags;
        var lag = model.Equations.Kind == DynamicsKind.Map ? new Lag(own, model.Layout.Step) : lags[0];
        var back = Math.Max(1, (int)Math.Round(lag.Time / model.Layout.Step));
        var all = Pairs(back);
        int[] rows = [.. Timeline.Indices(all.Length, Points).Select(index => all[index])];
        Series Of(string label, string colour, Matrix values) =>
            new(
                label,
                Mark.Dots,
                colour,
                Array.ConvertAll(rows, row => values[row, lag.Variable]),
                Array.ConvertAll(rows, row => values[row + back, own])
            );
        var earlier = $"{Names[lag.Variable]}, {Listing.Count(back, "row")} before";
        return new(
            $"return-{own + 1}",
            new Plot(
                Names[own],
                earlier,
                Names[own],
                Of("data", Plot.Grey, measured),
                Of("fit", Plot.Blue, fit.States)
            ).Draw(),
            $"{Names[own]} against {earlier}."
        );
    }

    private Figure Density(int own)
    {
        var values = Array.FindAll(measured.Column(own), double.IsFinite);
        var (low, width) = (values.Min(), (values.Max() - values.Min()) / Bins);
        double[] centres = [.. Enumerable.Range(0, Bins).Select(bin => low + ((bin + 0.5) * width))];
        double[] Shares(double[] drawn) =>
            Array.ConvertAll(
                centres,
                centre => drawn.Count(value => Math.Abs(value - centre) <= width / 2) / width / drawn.Length
            );
        var plot = new Plot(
            $"the density of {Names[own]}",
            Names[own],
            "density",
            new("data", Mark.Bars, Plot.Grey, centres, Shares(values)),
            new("simulated", Mark.Line, Plot.Blue, centres, Shares(fit.Findings.Simulated!.Row(own).ToArray()))
        );
        return new(
            $"density-{own + 1}",
            plot.Draw(),
            $"How {Names[own]} is spread, in the data and in simulated runs of the same lengths."
        );
    }

    // The model's side is read from simulated measurements in the same way, so the noise and the step bias both alike.
    private IEnumerable<Figure> Moments(int own)
    {
        var simulated = fit.Findings.Simulated!.Transposed();
        var step = model.Layout.Step;
        var values = Array.FindAll(measured.Column(own), double.IsFinite);
        var (low, width) = (values.Min(), (values.Max() - values.Min()) / Bins);
        var rows = Pairs(1);
        Series Of(string label, Mark mark, string colour, Matrix table, Func<double[], double> moment)
        {
            var bins = rows.Where(row => row + 1 < table.Rows && double.IsFinite(table[row, own] + table[row + 1, own]))
                .GroupBy(
                    row => Math.Floor((table[row, own] - low) / width),
                    row => table[row + 1, own] - table[row, own]
                )
                .Where(bin => bin.Count() >= FewestInBin)
                .OrderBy(bin => bin.Key)
                .ToArray();
            return new(
                label,
                mark,
                colour,
                Array.ConvertAll(bins, bin => low + ((bin.Key + 0.5) * width)),
                Array.ConvertAll(bins, bin => moment([.. bin]) / step)
            );
        }

        Figure Draw(string name, Func<double[], double> moment, string caption) =>
            new(
                $"{name}-{own + 1}",
                new Plot(
                    $"the {name} of {Names[own]}",
                    Names[own],
                    name,
                    Of("data", Mark.Markers, Plot.Grey, measured, moment),
                    Of("simulated", Mark.Line, Plot.Blue, simulated, moment)
                ).Draw(),
                $"{caption} of {Names[own]} from one row to the next, for a unit of time. Both include the noise of the measurements."
            );
        return
        [
            Draw("drift", changes => Statistics.Mean(changes), "The mean change"),
            Draw("variance", changes => Math.Pow(Statistics.Spread(changes), 2), "The variance of the change"),
        ];
    }

    // The rows that have another so many later in their run.
    private int[] Pairs(int back) =>
        [
            .. Enumerable
                .Range(0, fit.Timeline.RunCount)
                .SelectMany(run =>
                    Enumerable.Range(fit.Timeline.Starts[run], Math.Max(0, fit.Timeline.Of(run).Length - back))
                ),
        ];
}
