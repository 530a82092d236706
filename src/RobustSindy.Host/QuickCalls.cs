using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using RobustSindy.Models;
using RobustSindy.Sweeps;

namespace RobustSindy.Host;

/// <summary>
/// Answers a request to simulate or to encode without touching a file, since scripts ask for thousands. Numbers travel
/// as the bytes of doubles, in base 64.
/// </summary>
internal sealed class QuickCalls
{
    // A script seldom alternates between more models than these, and one that is dropped is only read again.
    private const int MostKept = 16;

    private readonly Dictionary<string, Model> models = [];

    public JsonObject Run(JsonNode request)
    {
        try
        {
            var model = Open((string)request["model"]!);
            var times = Numbers(request["times"])!;
            var columns = Numbers(request["rows"]) is { } values ? Rows(values, (int)request["columns"]!) : null;
            var setting = request["setting"]!.AsObject().ToDictionary(own => own.Key, own => (double)own.Value!);
            if ((string)request["call"]! == "encode")
            {
                return Reply(Encode(Setting.Of(model, setting), columns!, times), []);
            }

            var run = model.Simulate(Numbers(request["start"]), times, columns, setting, (int)request["seed"]!);
            return Reply((bool)request["state"]! ? run.GetStates() : run.GetSignal(), run.Warnings);
        }
        catch (InputException problem)
        {
            return new() { ["status"] = Failure.BadInputStatus, ["error"] = $"{Failure.Prefix}{problem.Message}\n" };
        }
    }

    // The columns are the channels, and then the inputs.
    private static double[,] Encode(Setting setting, double[,] columns, double[] times)
    {
        var model = setting.Model;
        var data = Recording.FromSamples(
            columns,
            times,
            [.. model.Channels, .. model.Layout.Inputs.Select(rule => rule.Column)]
        );
        var parameters = setting.Parameters;
        return model.Encode(
            parameters.Length == 0
                ? data
                : data.WithParameters(model.Equations.Parameters, Rows(parameters, parameters.Length))
        );
    }

    private static JsonObject Reply(double[,] rows, IEnumerable<string> warnings) =>
        new()
        {
            ["status"] = 0,
            ["output"] = Text(rows),
            ["error"] = string.Concat(warnings.Select(warning => $"warning: {warning}\n")),
        };

    private static double[]? Numbers(JsonNode? text) =>
        text is null ? null : [.. MemoryMarshal.Cast<byte, double>(Convert.FromBase64String((string)text!))];

    private static double[,] Rows(double[] values, int columns)
    {
        var rows = new double[values.Length / columns, columns];
        Buffer.BlockCopy(values, 0, rows, 0, values.Length * sizeof(double));
        return rows;
    }

    private static string Text(double[,] rows)
    {
        var bytes = new byte[Buffer.ByteLength(rows)];
        Buffer.BlockCopy(rows, 0, bytes, 0, bytes.Length);
        return Convert.ToBase64String(bytes);
    }

    // Python never writes two models to one path.
    private Model Open(string path)
    {
        if (models.TryGetValue(path, out var model))
        {
            return model;
        }

        if (models.Count == MostKept)
        {
            models.Clear();
        }

        return models[path] = Model.Load(path);
    }
}
