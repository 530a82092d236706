using System.Numerics;
using Parquet;
using Parquet.Schema;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;
using RobustSindy.Data.Text;
using RobustSindy.Numerics;

namespace RobustSindy.Formats.Readers;

/// <summary>The flat columns of a Parquet file.</summary>
internal static class ParquetTable
{
    public static Table Read(DataFile file) =>
        file.Selection is null
            ? Task.Run(() => ReadAsync(file)).GetAwaiter().GetResult()
            : throw new InputException(
                $"{file.Name}: a Parquet table has no part '{file.Selection}'; pick from it with --columns"
            );

    private static async Task<Table> ReadAsync(DataFile file)
    {
        await using var reader = await ParquetReader.CreateAsync(file.Open(), leaveStreamOpen: false);

        // pandas stores an unnamed index as a column.
        var fields = reader
            .Schema.DataFields.Where(field =>
                field.MaxRepetitionLevel == 0
                && (
                    KindOf(field) == ColumnKind.Date
                    || !field.Name.StartsWith("__index_level_", StringComparison.Ordinal)
                )
            )
            .ToArray();
        var rows = reader.RowGroups.Sum(group => (double)group.RowCount);
        StoredArray.CheckedCount(file.Name, rows * Math.Max(1, fields.Length));
        var columns = new Matrix(fields.Length, (int)rows);
        var first = 0;
        for (var index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            for (var column = 0; column < fields.Length; column++)
            {
                (await Values(group, fields[column])).CopyTo(columns.Row(column)[first..]);
            }

            first += (int)group.RowCount;
        }

        for (var column = 0; column < fields.Length; column++)
        {
            var origin =
                KindOf(fields[column]) == ColumnKind.Date
                    ? columns.Row(column).ToArray().FirstOrDefault(double.IsFinite)
                    : double.NaN;
            for (var row = 0; !double.IsNaN(origin) && row < columns.Columns; row++)
            {
                columns[column, row] = (columns[column, row] - origin) / 1e6;
            }
        }

        return new MatrixTable(file.Name, columns.Transposed())
        {
            Names = [.. fields.Select(field => field.Name)],
            Kinds = [.. fields.Select(KindOf)],
            IsTabular = true,
        };
    }

    private static ColumnKind KindOf(DataField field) =>
        field.ClrType == typeof(DateTime) || field.ClrType == typeof(DateOnly) ? ColumnKind.Date
        : field.ClrType.IsPrimitive || field.ClrType == typeof(decimal) ? ColumnKind.Number
        : IsText(field) ? ColumnKind.Label
        : ColumnKind.Empty;

    private static bool IsText(DataField field) =>
        field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>);

    // Dates come as microseconds from 1970, which a double holds exactly.
    private static Task<double[]> Values(ParquetRowGroupReader group, DataField field) =>
        Type.GetTypeCode(field.ClrType) switch
        {
            TypeCode.Double => Numbers<double>(group, field),
            TypeCode.Single => Numbers<float>(group, field),
            TypeCode.Decimal => Numbers<decimal>(group, field),
            TypeCode.Int64 => Numbers<long>(group, field),
            TypeCode.Int32 => Numbers<int>(group, field),
            TypeCode.Int16 => Numbers<short>(group, field),
            TypeCode.SByte => Numbers<sbyte>(group, field),
            TypeCode.UInt64 => Numbers<ulong>(group, field),
            TypeCode.UInt32 => Numbers<uint>(group, field),
            TypeCode.UInt16 => Numbers<ushort>(group, field),
            TypeCode.Byte => Numbers<byte>(group, field),
            TypeCode.Boolean => Converted<bool>(group, field, flag => flag ? 1 : 0),
            TypeCode.DateTime => Converted<DateTime>(group, field, date => (date - DateTime.UnixEpoch).Ticks / 10),
            _ when field.ClrType == typeof(DateOnly) => Converted<DateOnly>(
                group,
                field,
                date => (date.ToDateTime(default) - DateTime.UnixEpoch).Ticks / 10
            ),
            _ when IsText(field) => Labels(group, field),
            _ => Task.FromResult(new double[group.RowCount]),
        };

    private static Task<double[]> Numbers<T>(ParquetRowGroupReader group, DataField field)
        where T : struct, INumberBase<T> => Converted<T>(group, field, double.CreateTruncating);

    private static async Task<double[]> Converted<T>(
        ParquetRowGroupReader group,
        DataField field,
        Func<T, double> convert
    )
        where T : struct
    {
        if (!field.IsNullable)
        {
            var values = new T[group.RowCount];
            await group.ReadAsync(field, values.AsMemory());
            return [.. values.Select(convert)];
        }

        var gappy = new T?[group.RowCount];
        await group.ReadAsync<T>(field, gappy.AsMemory());
        return Array.ConvertAll(gappy, value => value is { } present ? convert(present) : double.NaN);
    }

    private static async Task<double[]> Labels(ParquetRowGroupReader group, DataField field)
    {
        var labels = new string?[group.RowCount];
        await group.ReadAsync(field, labels.AsMemory());
        return Array.ConvertAll(labels, label => label is null ? double.NaN : TextBlock.LabelCode(label));
    }
}
