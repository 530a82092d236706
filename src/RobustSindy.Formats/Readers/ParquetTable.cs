using Parquet;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;
using RobustSindy.Numerics;

namespace RobustSindy.Formats.Readers;

/// <summary>
/// The columns of a Parquet file. A list of numbers in each row gives a column for each of its places.
/// </summary>
internal static class ParquetTable
{
    public static Table Read(DataFile file, ReadOptions options) =>
        file.Selection is null
            ? Task.Run(() => ReadAsync(file, options)).GetAwaiter().GetResult()
            : throw new InputException(
                $"{file.Name}: a Parquet table has no part '{file.Selection}'; pick from it with --columns"
            );

    private static async Task<Table> ReadAsync(DataFile file, ReadOptions options)
    {
        await using var reader = await ParquetReader.CreateAsync(file.Open(), leaveStreamOpen: false);
        var fields = ParquetField.AllOf(reader);
        var rows = reader.RowGroups.Sum(group => (double)group.RowCount);
        var cells = reader
            .RowGroups.SelectMany(group => group.RowGroup.Columns)
            .Sum(chunk => (double)chunk.MetaData!.NumValues);
        StoredArray.CheckedCount(file.Name, Math.Max(cells, rows * Math.Max(1, fields.Length)));

        var columns = new List<ParquetColumn>();
        var unread = new List<string>();
        foreach (var field in fields)
        {
            var own = await field.ReadAsync(reader, (int)rows);
            columns.AddRange(own);
            unread.AddRange(own.Length == 0 ? [$"column '{field.Name}'"] : []);
        }

        var index = PandasIndex.Place(reader.CustomMetadata.GetValueOrDefault("pandas"), columns, (int)rows);
        var values = Matrix.From((int)rows, columns.Count, (row, column) => columns[column].Values[row]);
        var names = columns.ConvertAll(column => column.Name);
        ColumnKind[] kinds = [.. columns.Select(column => column.Kind)];
        var text = new TextColumns(values, kinds, names, columns.Select(column => column.Texts), options);
        return new MatrixTable(file.Name, values)
        {
            Names = names,
            Kinds = kinds,
            Labels = text.Labels,
            Readings = text.Readings,
            IndexColumn = index,
            Notes =
                unread.Count > 0 ? [$"Left out as no numbers, or lists of unequal length: {Listing.Of(unread)}."] : [],
            IsTabular = true,
        };
    }
}
