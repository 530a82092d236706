using System.Text;
using RobustSindy.Data;
using RobustSindy.Fields;
using RobustSindy.Fields.Grids;
using RobustSindy.Formats.Exporters;
using RobustSindy.Models;

namespace RobustSindy.Cli.Fields;

/// <summary><c>forecast</c>, <c>simulate</c>, <c>validate</c> and <c>export</c> for the model of a field.</summary>
internal static class FieldRunCommands
{
    private const string HeldEnds = "open, and its ends keep their first values";

    public static void Forecast(FieldRequest request)
    {
        var path = request.Output("--out", ".npy");
        var model = request.ModelToRun();
        var data = request.Data(model);
        var steps = request.Value<int>("--steps");
        Write(
            request,
            model,
            path,
            steps,
            data.Runs[0].Axes[1..],
            FieldRuns.Forecast(model, data, steps, request.Workers)
        );
    }

    public static void Simulate(FieldRequest request)
    {
        var path = request.Output("--out", ".npy");
        var model = request.ModelToRun();
        var (time, space) = (model.Axes[0], model.Axes[1..]);
        var steps = request.Value<int?>("--steps") ?? time.Count;
        var step = request.Value<double?>("--dt") ?? time.Step;
        Limits.Check(Limits.Whole("the number of steps", steps, 1), Limits.Positive("the time step", step));
        var start = request.Value<string?>("--start") is { } file
            ? Start(model, file)
            : model.Start
                ?? throw new InputException(
                    "the model does not hold the first frame, which is too large or partly missing, so give --start FILE"
                );
        var times = Enumerable.Range(0, steps).Select(frame => time.Places[0] + (frame * step));
        Write(
            request,
            model,
            path,
            steps,
            space,
            FieldRuns.From(model, space, start, time.Places[0], times, request.Terminal.Cancellation)
        );
    }

    public static void Validate(FieldRequest request)
    {
        var terminal = request.Terminal;
        var model = request.ModelToRun();
        var errors = FieldRuns.Validate(model, request.Data(model), request.Value<int?>("--warm-up"), request.Workers);
        terminal.Note($"Boundaries: {model.Boundaries("open, and its ends follow the data")}.");
        if (request.Value<bool>("--json"))
        {
            terminal.PrintJson(json =>
            {
                json.Strings("channels", model.Variables);
                json.Numbers("rms", errors.Rms);
                json.Numbers("spread", errors.Spread);
                json.WriteNumber("rows", errors.Frames);
            });
            return;
        }

        terminal.Print($"A free run over {Listing.Count(errors.Frames, "frame")}:");
        terminal.PrintTable([
            ["field", "RMS error", "spread", "noise in the fit"],
            .. model.Places.Select(
                (field, variable) =>
                    new[]
                    {
                        model.Fields[field],
                        double.IsFinite(errors.Rms[variable]) ? $"{errors.Rms[variable]:G3}" : "blows up",
                        $"{errors.Spread[variable]:G3}",
                        $"{model.NoiseStd[field]:G3}",
                    }
            ),
        ]);
    }

    public static void Export(FieldRequest request)
    {
        var target = request.Value<string?>("--out");
        var format = request.Value<string?>("--format") ?? Formats.Exporters.Export.FormatOf(target ?? "");
        var text = FieldExport.Text(request.Model(), format, Path.GetFileNameWithoutExtension(target) ?? "model");
        if (target is null)
        {
            request.Terminal.Print(text.TrimEnd('\n'));
            return;
        }

        OutputFile.CheckNoInput(request.Parsed, target);
        Files.Replace(target, stream => stream.Write(Encoding.UTF8.GetBytes(text)));
        request.Terminal.Note($"Wrote {target}.");
    }

    /// <summary>One frame on the model's grid, with the fields along a last axis. Rates that are not given are zero.</summary>
    private static double[][] Start(FieldModel model, string file)
    {
        int[] space = [.. model.Axes[1..].Select(axis => axis.Count)];
        var fields = model.Fields.Count;
        var array = TableFiles.ArraysOf(new(file))?.Pick(new DataFile(file).Selection)[0][0];
        int[] shape = [.. array?.Shape.Where(length => length > 1) ?? []];
        var parts = shape.Length == space.Length ? 1 : shape.LastOrDefault();
        if (
            !shape.Take(space.Length).SequenceEqual(space)
            || shape.Length > space.Length + 1
            || (parts != fields && parts != fields * model.Order)
        )
        {
            throw new InputException(
                $"{file}: --start takes an array of {string.Join(" × ", fields > 1 ? [.. space, fields] : space)} numbers{(model.Order == 2 ? ", with any rates after the fields on a last axis" : "")}"
            );
        }

        var values = array!.Load();
        Limits.Check(
            values.Imaginary is null && values.Real.All(double.IsFinite)
                ? null
                : $"{file}: a start must have a real number in every cell"
        );
        return
        [
            .. Enumerable
                .Range(0, fields * model.Order)
                .Select(part =>
                    part < parts
                        ? [.. values.Real.Where((_, place) => place % parts == part)]
                        : new double[Tensor.Count(space)]
                ),
        ];
    }

    private static void Write(
        FieldRequest request,
        FieldModel model,
        string path,
        int steps,
        GridAxis[] space,
        IEnumerable<double[][]> frames
    )
    {
        var finite = 0;
        double[][] Counted(double[][] frame)
        {
            finite += double.IsNaN(frame[0][0]) ? 0 : 1;
            return frame;
        }

        Files.Replace(
            path,
            stream =>
                FieldFiles.WriteFrames(
                    stream,
                    steps,
                    [.. space.Select(axis => axis.Count)],
                    model.Fields.Count,
                    frames.Select(Counted)
                )
        );
        if (finite < steps)
        {
            request.Terminal.Warn(
                $"the solution blows up after {Listing.Count(finite, "frame")}, and is NaN from there on"
            );
        }

        request.Terminal.Note(
            $"Wrote {Listing.Count(steps, "frame")} to {path}. Boundaries: {model.Boundaries(HeldEnds)}."
        );
    }
}
