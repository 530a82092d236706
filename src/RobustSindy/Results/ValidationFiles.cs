using System.Text.Json;
using RobustSindy.Data;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Results;

/// <summary>The figures and the series of a validation, as files.</summary>
internal static class ValidationFiles
{
    public const string Page = "validation.html";
    public const string Figures = "validation.json";

    public static ResultNames Names { get; } = new([Figures, Page], ["validation.csv"], ["validation.npy"]);

    public static void Save(
        Validation validation,
        string folder,
        Action<Stream> page,
        CancellationToken cancellation
    ) =>
        ResultFolder.Replace(
            folder,
            Names,
            draft =>
            {
                SaveSeries(validation, Path.Combine(draft, "validation"), cancellation);
                Files.Create(Path.Combine(draft, Page), page);
                Files.Create(
                    Path.Combine(draft, Figures),
                    stream => JsonWriting.Document(stream, json => Write(validation, json))
                );
            }
        );

    public static void Write(Validation validation, Utf8JsonWriter json)
    {
        json.Strings("channels", validation.Model.Channels);
        json.Numbers("rms", validation.Rms);
        json.Numbers("fit", validation.Fit);
        json.WriteNumber("rows", validation.RowCount);
        json.Number("ahead", validation.Ahead);
    }

    /// <summary>The measured channels, and then their forecasts: as a table if the data were one, and otherwise as an array.</summary>
    public static void SaveSeries(Validation validation, string stem, CancellationToken cancellation)
    {
        var channels = validation.Model.Channels;
        var writer = new RowWriter(
            [.. channels, .. channels.Select(name => $"{name} forecast")],
            validation.RowCount
        ).Beside(validation.Data, "t");
        var blocks =
            from stretch in validation.Stretches.Index()
            from block in stretch.Item.Blocks()
            select new RowBlock(Matrix.Beside(block.Measured, block.Forecast), block.Times, stretch.Index);
        writer.Save(stem + (validation.Data.Runs[0].Table.IsTabular ? ".csv" : ".npy"), blocks, cancellation);
    }
}
