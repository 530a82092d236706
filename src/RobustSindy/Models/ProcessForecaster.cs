using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Processes;

namespace RobustSindy.Models;

/// <summary>Forecasts of maps, delay equations and diffusions.</summary>
internal static class ProcessForecaster
{
    // Beyond the lags, rows further back than these tell nothing more of the last state.
    private const int WindowRows = 400;

    // Paths of a diffusion. They give its mean to a twentieth of its spread. A very long forecast gets fewer.
    private const int Paths = 400;
    private const int MostValues = 20_000_000;

    // The least process noise with which data are followed, as a share of their noise.
    private const double LeastProcessShare = 0.01;

    public static ForecastLeg Simulate(Model model, double[] start, Forcing forcing, double[] times, int seed)
    {
        var random = model.Diffusion is null ? null : new Random(seed);
        var trajectory = new Runner(model.Equations, model.Diffusion, model.Layout.Step).Run(
            new(1, start.Length, start),
            forcing,
            times[0],
            times,
            random
        );
        return new(model, trajectory, new([trajectory.States]));
    }

    /// <summary>The rows from which a model finds its state.</summary>
    public static int RowsNeeded(Model model, double step) =>
        1 + (int)Math.Ceiling((model.Equations.Lags.Select(lag => lag.Time).DefaultIfEmpty().Max() / step) - 1e-6);

    public static ForecastLeg Leg(Model model, Recording data, Run run, double[] times)
    {
        var step = run.Step ?? model.Layout.Step;
        var needed = RowsNeeded(model, step);
        var rows = Math.Min(run.RowCount, needed + WindowRows);
        Limits.Check(
            rows < needed
                ? $"{data.Source}: this model needs at least {needed} rows to find its state, and there are {rows}"
                : null,
            model.Equations.Kind == DynamicsKind.Map && Math.Abs((step / model.Layout.Step) - 1) > 0.01
                ? $"{data.Source}: its step is {step:G6}, and this map goes in steps of {model.Layout.Step:G6}"
                : null
        );
        var window = run.Slice(run.RowCount - rows, rows);
        var values = window.Read(0, rows);
        Limits.Check(
            values.Transposed().PerRow(own => own.ToArray().Count(double.IsFinite)).Contains(0)
                ? $"{data.Source}: its last rows have no values to start from"
                : null
        );
        Sequence? Of(Matrix own) =>
            rows == 1
                ? null
                : Sequence.Of(
                    data.With([Run.Of(data.Source, own, window.Times).Under(window.Forcing)]),
                    model.Noise.Spread
                )
                    ?? throw new InputException(
                        $"{data.Source}: maps, delay equations and diffusions need evenly spaced rows"
                    );
        return model.Diffusion is null
            ? OfPath(model, window, values, Of, times)
            : OfPaths(model, window, values, Of(values), times);
    }

    private static ForecastLeg OfPath(
        Model model,
        Run window,
        Matrix values,
        Func<Matrix, Sequence?> sequence,
        double[] times
    )
    {
        var step = sequence(values)?.Step ?? model.Layout.Step;
        Trajectory From(EquationSystem equations, Matrix own, Random? random) =>
            new Runner(equations, null, step) { ProcessStd = model.Noise.ProcessStd }.Run(
                sequence(own) is { } rows ? Followed(model, equations, rows) : own,
                window.Forcing,
                window.Times[^1],
                times,
                random
            );

        // The path through data that have been given more noise is a draw from what the data allow.
        Matrix Member(int index)
        {
            var random = new Random(index);
            var drawn = Matrix.From(
                values.Rows,
                values.Columns,
                (row, own) => values[row, own] + (model.Noise.Std[own] * random.NextNormal())
            );
            return From(Drawn(model, index), drawn, random).States;
        }

        return new(
            model,
            From(model.Equations, values, null),
            new(() => [.. Enumerable.Range(0, ForecastEnsemble.Members).Select(Member)])
        );
    }

    private static ForecastLeg OfPaths(Model model, Run window, Matrix values, Sequence? rows, double[] times)
    {
        double[] noise = [.. model.Noise.Std.Select(std => std * std)];
        var filter = rows is null
            ? null
            : new MomentFilter(
                rows,
                model.Equations.Derivatives(),
                model.Diffusion!.Derivatives(),
                noise,
                Workers.Serial
            );
        var mean = filter?.Means.Column(rows!.Count - 1) ?? values.Values;
        var variance = filter?.Spreads.Column(rows!.Count - 1) ?? noise;
        Runner[] runners =
        [
            .. Enumerable
                .Range(0, ForecastEnsemble.Members)
                .Select(index => new Runner(Drawn(model, index), model.Diffusion, model.Layout.Step)),
        ];
        var random = new Random(0);
        Matrix Member(int index)
        {
            double[] start =
            [
                .. mean.Zip(variance, (centre, own) => centre + (Math.Sqrt(Math.Max(own, 0)) * random.NextNormal())),
            ];
            return runners[index % runners.Length]
                .Run(new(1, start.Length, start), window.Forcing, window.Times[^1], times, random)
                .States;
        }

        Matrix[] members =
        [
            .. Enumerable.Range(0, Math.Clamp(MostValues / times.Length / mean.Length, 2, Paths)).Select(Member),
        ];
        var centre = Matrix.From(
            times.Length,
            mean.Length,
            (row, own) =>
                members.Select(path => path[row, own]).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average()
        );
        var lost = Array.FindIndex(centre.Values, double.IsNaN);
        return new(model, new(centre, lost < 0 ? null : times[lost / mean.Length]), new(members));
    }

    private static EquationSystem Drawn(Model model, int index) =>
        model.Draws.Count > 0 ? model.Draws[index % model.Draws.Count] : model.Equations;

    // The process noise falls by degrees from the size of the noise itself.
    private static Matrix Followed(Model model, EquationSystem equations, Sequence rows)
    {
        var draft = new Draft(
            rows.Names.Length,
            equations.Derivatives(),
            [.. equations.Lags.Select(lag => new Late(lag.Variable, new Number(lag.Time)))],
            []
        );
        var path = rows.Values;
        for (var share = 1.0; share > LeastProcessShare / 2; share /= Estimation.ProcessNoise.Step)
        {
            double[] process =
            [
                .. model.Noise.Std.Select(
                    (std, own) => Math.Max(share * std, (model.Noise.ProcessStd?[own] ?? 0) * Math.Sqrt(rows.Step))
                ),
            ];
            var noise = new NoiseSizes(model.Noise.Std, process, model.Noise.Spread);
            path = new PathFit(rows, equations.Kind == DynamicsKind.Map, draft, path, noise).Followed(2).Defects.Path;
        }

        return path.Transposed();
    }
}
