using System.Text.Json;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>A place in a JSON file. Each way to read it checks what is there, and says where if it is wrong.</summary>
internal readonly record struct JsonPart(JsonElement Element, string Path)
{
    public JsonPart this[string name] => Optional(name) ?? throw new JsonPart(default, Child(name)).Wrong("is missing");

    public string Text =>
        Element.ValueKind == JsonValueKind.String ? Element.GetString()! : throw Wrong("must be text");

    public bool Flag =>
        Element.ValueKind is JsonValueKind.True or JsonValueKind.False
            ? Element.GetBoolean()
            : throw Wrong("must be true or false");

    public double Number =>
        Element.ValueKind == JsonValueKind.Number && Element.TryGetDouble(out var value) && double.IsFinite(value)
            ? value
            : throw Wrong("must be a number");

    public double Positive => Number > 0 ? Number : throw Wrong("must be positive");

    public JsonPart? Optional(string name) =>
        Element.ValueKind != JsonValueKind.Object ? throw Wrong("must be an object")
        : Element.TryGetProperty(name, out var member) && member.ValueKind != JsonValueKind.Null
            ? new JsonPart(member, Child(name))
        : null;

    public int Whole(int least, int most) =>
        double.IsInteger(Number) && Number >= least && Number <= most
            ? (int)Number
            : throw Wrong($"must be a whole number from {least} to {most}");

    public T[] Items<T>(Func<JsonPart, T> read, int? count = null)
    {
        var path = Path;
        return Element.ValueKind != JsonValueKind.Array ? throw Wrong("must be a list")
            : count is not null && Element.GetArrayLength() != count ? throw Wrong($"must have {count} entries")
            : [.. Element.EnumerateArray().Select(item => read(new JsonPart(item, path)))];
    }

    public double[] Numbers(int? count = null) => Items(item => item.Number, count);

    public Matrix Rows(int? rows = null, int? columns = null)
    {
        var values = Items(row => row.Numbers(columns), rows);
        return values is [[_, ..] first, ..] && values.All(row => row.Length == first.Length)
            ? new(values.Length, first.Length, [.. values.SelectMany(row => row)])
            : throw Wrong("must be rows of one length");
    }

    public InputException Wrong(string fault) => new($"{(Path.Length == 0 ? "its content" : $"'{Path}'")} {fault}");

    private string Child(string name) => Path.Length == 0 ? name : $"{Path}.{name}";
}
