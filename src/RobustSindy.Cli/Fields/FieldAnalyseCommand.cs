using System.Text;
using RobustSindy.Data;
using RobustSindy.Fields;
using RobustSindy.Fields.Terms;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Reports;

namespace RobustSindy.Cli.Fields;

/// <summary><c>analyse</c> for the model of a field: its dispersion relation.</summary>
internal static class FieldAnalyseCommand
{
    // Of the wavenumbers, which are thus a factor of two apart.
    private static readonly int[] Printed = [0, 45, 64, 91, 128, 181, 256, 362, 512];

    public static void Run(FieldRequest request)
    {
        var model = request.Model();
        var dispersion = new Dispersion(model, SetFlag.Parse(request.Value<string[]>("--set")));
        Wave[][][] axes = [.. Enumerable.Range(1, model.Symbols.Dimensions).Select(dispersion.Along)];
        if (request.Value<string?>("--plot") is not null)
        {
            Files.Replace(
                request.Output("--plot", ".svg"),
                stream => stream.Write(Encoding.UTF8.GetBytes($"{FieldReport.Draw(axes[0])}"))
            );
        }

        if (request.Value<string?>("--out") is { } path)
        {
            double[] rows =
            [
                .. axes.SelectMany(
                    (waves, axis) =>
                        waves
                            .SelectMany(own => own)
                            .SelectMany(wave => new[] { axis + 1, wave.Wavenumber, wave.Growth, wave.Frequency })
                ),
            ];
            new RowWriter(["axis", "wavenumber", "growth", "frequency"], rows.Length / 4).Save(
                OutputFile.Checked(request.Parsed, path),
                [new(new Matrix(rows.Length / 4, 4, rows), default)],
                request.Terminal.Cancellation
            );
        }

        if (request.Value<bool>("--json"))
        {
            request.Terminal.PrintJson(json =>
            {
                json.Strings("channels", model.Fields);
                json.Numbers("state", dispersion.State);
                json.Numbers("drift", dispersion.Drift);
                json.List("dispersion", axes.Index(), own => json.Object(null, () => Write(own.Index, own.Item, json)));
            });
            return;
        }

        Print(model, dispersion, axes, request.Terminal);
    }

    private static void Write(int axis, Wave[][] waves, System.Text.Json.Utf8JsonWriter json)
    {
        json.WriteString("axis", $"{FieldSymbols.AxisNames[axis + 1]}");
        json.Numbers("wavenumber", waves.Select(own => own[0].Wavenumber));
        json.Rows("growth", Matrix.From(waves.Length, waves[0].Length, (row, branch) => waves[row][branch].Growth));
        json.Rows(
            "frequency",
            Matrix.From(waves.Length, waves[0].Length, (row, branch) => waves[row][branch].Frequency)
        );
    }

    private static void Print(FieldModel model, Dispersion dispersion, Wave[][][] axes, Terminal terminal)
    {
        terminal.Print($"{model}\n\nSmall waves on the uniform state {dispersion.StateText}.");
        if (!dispersion.IsAtRest)
        {
            terminal.Print("That state is not at rest, so these rates hold only for the moment.");
        }

        foreach (var (axis, waves) in axes.Index())
        {
            var fastest = waves.Select(own => own[0]).MaxBy(wave => wave.Growth)!;
            var summary =
                fastest.Growth <= 0 ? "no wave grows"
                : fastest.Wavenumber == 0 ? $"a uniform change grows fastest, at the rate {fastest.Growth:G3}"
                : fastest == waves[^1][0]
                    ? "the shortest waves grow fastest, so the equations are ill-posed and a run of them blows up"
                : $"waves of length {2 * Math.PI / fastest.Wavenumber:G3} grow fastest, at the rate {fastest.Growth:G3}";
            terminal.Print($"\nAlong {FieldSymbols.AxisNames[axis + 1]}, {summary}.");
            terminal.PrintTable([
                ["wavenumber", "growth rate", "frequency"],
                .. Printed
                    .Select(index => waves[index])
                    .Select(own =>
                        new[]
                        {
                            $"{own[0].Wavenumber:G3}",
                            Listed(own, wave => wave.Growth),
                            Listed(own, wave => wave.Frequency),
                        }
                    ),
            ]);
        }
    }

    private static string Listed(Wave[] waves, Func<Wave, double> value) =>
        string.Join(", ", waves.Select(wave => $"{value(wave):G3}"));
}
