using System.Text.Json.Nodes;
using RobustSindy.Data;

namespace RobustSindy.Formats.Readers;

/// <summary>The index of a data frame that pandas has saved as Parquet. It is often the time.</summary>
internal static class PandasIndex
{
    private const string Unnamed = "__index_level_";

    /// <summary>
    /// Takes the made-up names off the index, adds one that is stored as a range, and returns its column.
    /// </summary>
    /// <param name="metadata">What pandas says of the frame, in JSON.</param>
    /// <param name="columns">The file's.</param>
    /// <param name="rowCount">Their length.</param>
    public static int? Place(string? metadata, List<ParquetColumn> columns, int rowCount)
    {
        var frame = metadata is null ? null : JsonNode.Parse(metadata);
        var levels = frame?["index_columns"] as JsonArray;
        if (levels is [JsonObject range])
        {
            var name = range["name"]?.ToString() ?? "";
            var start = range["start"]!.GetValue<double>();
            var step = range["step"]!.GetValue<double>();

            // The default index says nothing, and a range that no longer fits was left by another program.
            var fits = Math.Ceiling((range["stop"]!.GetValue<double>() - start) / step) == rowCount;
            if (!fits || (name.Length == 0 && step == 1))
            {
                return null;
            }

            columns.Add(
                new(name, ColumnKind.Number, [.. Enumerable.Range(0, rowCount).Select(row => start + (row * step))])
            );
            return columns.Count - 1;
        }

        var innermost = levels?.LastOrDefault()?.ToString() ?? $"{Unnamed}0__";
        var place = columns.FindIndex(column => column.Name == innermost);
        for (var column = 0; column < columns.Count; column++)
        {
            if (columns[column].Name.StartsWith(Unnamed, StringComparison.Ordinal))
            {
                // An outer level groups the rows, and is no signal even if it is a number.
                var isOuter = column != place && columns[column].Kind == ColumnKind.Number;
                columns[column] = isOuter
                    ? columns[column] with
                    {
                        Kind = ColumnKind.Label,
                    }
                    : columns[column] with
                    {
                        Name = PeriodName(frame, columns[column].Name),
                    };
            }
        }

        return place < 0 ? null : place;
    }

    // Periods are stored as their counts since 1970, which without a name would pass for the rows' numbers.
    private static string PeriodName(JsonNode? frame, string field)
    {
        const string Period = "period";
        var column = (frame?["columns"] as JsonArray)?.FirstOrDefault(own => own?["field_name"]?.ToString() == field);
        var type = column?["numpy_type"]?.ToString() ?? "";
        return type.StartsWith(Period, StringComparison.Ordinal) ? $"time {type[Period.Length..]}" : "";
    }
}
