using System.Text.Encodings.Web;
using System.Text.Json;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>
/// Writes JSON by hand, which starts far sooner than a serializer. A number that is not finite becomes null.
/// </summary>
internal static class JsonWriting
{
    /// <summary>Writes one indented object, and a line break.</summary>
    public static void Document(Stream stream, Action<Utf8JsonWriter> members)
    {
        using (
            var json = new Utf8JsonWriter(
                stream,
                new JsonWriterOptions
                {
                    Indented = true,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        )
        {
            json.WriteStartObject();
            members(json);
            json.WriteEndObject();
        }

        stream.WriteByte((byte)'\n');
    }

    public static void Number(this Utf8JsonWriter json, string name, double? value)
    {
        json.WritePropertyName(name);
        json.WriteRawValue(Text(value ?? double.NaN));
    }

    /// <summary>On one line, however many there are.</summary>
    public static void Numbers(this Utf8JsonWriter json, string? name, IEnumerable<double>? values)
    {
        json.Name(name);
        json.WriteRawValue(values is null ? "null" : Text(values), skipInputValidation: true);
    }

    public static void Rows(this Utf8JsonWriter json, string name, Matrix matrix)
    {
        json.WritePropertyName(name);
        json.WriteRawValue(
            $"[{string.Join(", ", matrix.Values.Chunk(Math.Max(matrix.Columns, 1)).Select(Text))}]",
            skipInputValidation: true
        );
    }

    public static void Strings(this Utf8JsonWriter json, string name, IEnumerable<string> values) =>
        json.List(name, values, json.WriteStringValue);

    /// <summary>An array, named unless it is an item of another.</summary>
    public static void List<T>(this Utf8JsonWriter json, string? name, IEnumerable<T> items, Action<T> write)
    {
        json.Name(name);
        json.WriteStartArray();
        foreach (var item in items)
        {
            write(item);
        }

        json.WriteEndArray();
    }

    public static void Object(this Utf8JsonWriter json, string? name, Action members)
    {
        json.Name(name);
        json.WriteStartObject();
        members();
        json.WriteEndObject();
    }

    private static void Name(this Utf8JsonWriter json, string? name)
    {
        if (name is not null)
        {
            json.WritePropertyName(name);
        }
    }

    private static string Text(double value) =>
        double.IsFinite(value) ? value.ToString("R", System.Globalization.CultureInfo.InvariantCulture) : "null";

    private static string Text(IEnumerable<double> values) => $"[{string.Join(", ", values.Select(Text))}]";
}
