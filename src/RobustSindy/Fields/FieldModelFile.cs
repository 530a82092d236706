using System.Text.Json;
using RobustSindy.Data;
using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Reading;
using RobustSindy.Fields.Terms;
using RobustSindy.Models;

namespace RobustSindy.Fields;

/// <summary>Writes and reads the <c>model.json</c> of a field, which its member <c>grid</c> tells from any other.</summary>
internal static class FieldModelFile
{
    private const int Format = 2;
    private const int MostCells = 1 << 30;

    /// <summary>Whether the path names the model of a field. Whatever else is wrong with it is for its reader to say.</summary>
    public static bool Holds(string path)
    {
        try
        {
            using var document = JsonDocument.Parse(File.ReadAllBytes(FileOf(path)));
            return ModelReader.IsOfField(document.RootElement);
        }
        catch (Exception problem)
            when (problem is JsonException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            return false;
        }
    }

    public static FieldModel Read(string path)
    {
        path = FileOf(path);
        using var document = Files.Reading(path, () => ModelReader.Parse(path));
        try
        {
            return Read(new JsonPart(document.RootElement, ""));
        }
        catch (Exception problem) when (problem is InputException or InvalidOperationException)
        {
            throw new InputException($"{path}: it is not a whole model of a field: {problem.Message}", problem);
        }
    }

    public static void Write(FieldModel model, Stream stream) =>
        JsonWriting.Document(
            stream,
            json =>
            {
                WriteSummary(model, json);
                json.Numbers("means", model.Means);
                json.Number("noiseFloor", model.NoiseFloor);
                if (model.Start is { } start)
                {
                    json.List("start", start, values => json.Numbers(null, values));
                }
            }
        );

    public static void WriteSummary(FieldModel model, Utf8JsonWriter json)
    {
        json.WriteNumber("format", Format);
        json.WriteString("recipe", "auto");
        json.Strings("variables", model.Variables);
        json.WriteNumber("order", model.Order);
        json.Strings("inputs", model.Inputs);
        json.Strings("channels", model.Fields);
        ModelWriter.WriteEquations(model.Terms, json);
        LawFile.WriteConstants(json, "constants", model.Constants, false);
        json.List("grid", model.Axes.Index(), own => json.Object(null, () => WriteAxis(model, own.Index, json)));
        json.Numbers("noiseStd", model.NoiseStd);
        json.WriteString("verdict", model.Verdict.Name());
        json.Strings("reasons", model.Reasons);
    }

    private static string FileOf(string path) =>
        Directory.Exists(path) ? Path.Combine(path, ModelWriter.FileName) : path;

    private static void WriteAxis(FieldModel model, int index, Utf8JsonWriter json)
    {
        var axis = model.Axes[index];
        json.WriteString("axis", $"{FieldSymbols.AxisNames[index]}");
        json.WriteNumber("count", axis.Count);
        json.Number("first", axis.Places[0]);
        json.Number("step", axis.Step);
        if (!axis.IsEven)
        {
            json.Numbers("places", axis.Places);
        }

        if (index > 0)
        {
            json.WriteBoolean("periodic", model.Periodic[index - 1]);
        }
    }

    private static FieldModel Read(JsonPart root)
    {
        root["format"].Whole(Format, ModelWriter.Format);
        var grid = root["grid"].Items(part => part);
        var fields = root["channels"].Items(part => part.Text);
        var inputs = root["inputs"].Items(part => part.Text);
        var order = root["order"].Whole(1, 2);
        Limits.Check(
            grid.Length is < 2 or > 4 ? "'grid' must have time and one to three axes of space" : null,
            fields.Length is < 1 or > GridLayout.MostFields
                ? $"'channels' must have one to {GridLayout.MostFields} fields"
                : FieldRecording.NameFault(fields),
            inputs.Except(fields).Any() || !fields.Except(inputs).Any() ? "'inputs' must be some of the channels" : null
        );
        var counts = Array.ConvertAll(grid, part => part["count"].Whole(GridLayout.FewestSamples, 1 << 26));
        Limits.Check(Data.Arrays.StoredArray.CountOf(counts[1..]) > MostCells ? "'grid' has too many cells" : null);
        var axes = grid.Zip(counts, ReadAxis).ToArray();
        var terms = root["equations"]
            .Items(
                equation =>
                    equation.Items(term => new Term(
                        term["term"].Text,
                        term["coefficient"].Number,
                        term.Optional("standardError")?.Number
                    )),
                fields.Except(inputs).Count()
            );
        var model = new FieldModel(new(fields, axes.Length - 1), inputs, order, terms, axes)
        {
            Periodic = [.. grid[1..].Select(part => part["periodic"].Flag)],
            Constants = LawFile.ReadConstants(root, "constants"),
            NoiseStd = root["noiseStd"].Numbers(fields.Length),
            Means = root["means"].Numbers(fields.Length),
            NoiseFloor = Math.Max(FieldReduction.LeastFloor, root["noiseFloor"].Positive),
            Verdict = ModelReader.Choice<Verdict>(root["verdict"]),
            Reasons = root["reasons"].Items(part => part.Text),
            Start = root.Optional("start")
                ?.Items(part => part.Numbers(Tensor.Count(counts[1..])), fields.Length * order),
        };
        var hasRate = model
            .RightSides.SelectMany(model.Symbols.DerivativesIn)
            .Any(symbol => model.Symbols[symbol].Orders.T >= order);
        return hasRate ? throw root["equations"].Wrong("of first order cannot hold a rate") : model;
    }

    private static GridAxis ReadAxis(JsonPart part, int count) =>
        part.Optional("places")?.Numbers(count) is not { } places
            ? GridAxis.Even(count, part["step"].Positive, part["first"].Number)
        : places.Zip(places.Skip(1)).All(own => own.First < own.Second) ? new(places)
        : throw part["places"].Wrong("must rise");
}
