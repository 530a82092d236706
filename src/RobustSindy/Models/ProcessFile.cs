using System.Text.Json;
using RobustSindy.Equations;

namespace RobustSindy.Models;

/// <summary>The members of a model and of its summary that tell its kind of dynamics.</summary>
internal static class ProcessFile
{
    public static void Write(Model model, Utf8JsonWriter json)
    {
        var equations = model.Equations;
        json.WriteString("kind", equations.Kind.Name());
        json.WriteString("time", equations.Kind == DynamicsKind.Map ? "discrete" : "continuous");
        json.Strings("lags", equations.Drivers.Lags);
        if (model.Diffusion is { } variance)
        {
            ModelWriter.WriteEquations(variance.Terms, json, "diffusion");
        }
        else
        {
            json.WriteNull("diffusion");
        }
    }

    public static DynamicsKind KindOf(JsonPart root) =>
        root.Optional("kind") is { } kind ? ModelReader.Choice<DynamicsKind>(kind) : DynamicsKind.Flow;

    public static string[] Lags(JsonPart root, string[] variables)
    {
        var names = root.Optional("lags")?.Items(item => Lag.Of(item.Text, variables).Name(variables)) ?? [];
        var suits = KindOf(root) switch
        {
            DynamicsKind.Map => true,
            DynamicsKind.Delay => names.Length > 0,
            _ => names.Length == 0,
        };
        var isPlain =
            KindOf(root) == DynamicsKind.Flow
            || (root["order"].Number == 1 && root["channels"].Items(item => item).Length == variables.Length);
        return suits && isPlain ? names : throw root["kind"].Wrong("does not suit the lags, the order or the channels");
    }
}
