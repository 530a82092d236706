using System.Buffers.Binary;
using System.Numerics;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using Parquet;
using Parquet.Data;
using Parquet.Meta;
using Parquet.Schema;
using RobustSindy.Data;
using RobustSindy.Data.Timing;

namespace RobustSindy.Formats.Readers;

/// <summary>A column of a Parquet table. Times are in seconds, and the numbers of text only hold its places.</summary>
internal sealed record ParquetColumn(string Name, ColumnKind Kind, double[] Values, string?[]? Texts = null);

/// <summary>A leaf of a Parquet file's schema, and what its stored values mean.</summary>
/// <param name="Field">As the library reads it.</param>
/// <param name="Kind">Empty for what cannot be read.</param>
/// <param name="Unit">Of a time.</param>
internal sealed record ParquetField(DataField Field, ColumnKind Kind, TickUnit Unit = default)
{
    /// <summary>A member of a struct keeps its own name. The inner levels of a list have only made-up ones.</summary>
    public string Name => Field.MaxRepetitionLevel > 0 ? Field.Path[0] : Field.Name;

    /// <summary>Call it before the reader's schema is used.</summary>
    public static ParquetField[] AllOf(ParquetReader reader)
    {
        // The library rounds times to 100 ns and refuses half floats, so it is shown only how they are stored.
        var meanings = new Dictionary<SchemaElement, (ColumnKind Kind, TickUnit Unit)>();
        foreach (var element in reader.Metadata!.Schema)
        {
            if (Meaning(element) is { } meaning)
            {
                meanings[element] = meaning;
                element.LogicalType = null;
                element.ConvertedType = null;
            }
        }

        var durations = new Lazy<Dictionary<string, TickUnit>>(() => Durations(reader));
        ParquetField Of(DataField field) =>
            meanings.TryGetValue(field.SchemaElement!, out var meaning) ? new(field, meaning.Kind, meaning.Unit)
            : field.ClrType == typeof(long) && durations.Value.TryGetValue(field.Path[0], out var unit)
                ? new(field, ColumnKind.Duration, unit)
            : field.ClrType == typeof(DateTime) ? new(field, ColumnKind.Date, new(TimeSpan.TicksPerSecond))
            : field.ClrType.IsPrimitive || field.ClrType == typeof(decimal) ? new(field, ColumnKind.Number)
            : new(field, field.ClrType == typeof(ReadOnlyMemory<char>) ? ColumnKind.Label : ColumnKind.Empty);
        return Array.ConvertAll(reader.Schema.DataFields, Of);
    }

    /// <summary>Its one column, or those of a list, or none if it cannot be read.</summary>
    public async Task<ParquetColumn[]> ReadAsync(ParquetReader reader, int rowCount)
    {
        var isList = Field.MaxRepetitionLevel > 0;
        if (Kind == ColumnKind.Empty || (isList && Kind != ColumnKind.Number))
        {
            return [];
        }

        var numbers = new List<double>();
        var ticks = new List<long>();
        var texts = new List<string?>();
        var repetitions = new List<int>();
        for (var index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            if (group.RowCount == 0)
            {
                continue;
            }

            using var chunk = await group.ReadRawColumnDataBaseAsync(Field);
            var count = (int)group.GetMetadata(Field)!.MetaData!.NumValues;
            repetitions.AddRange(isList ? chunk.RepetitionLevels[..count] : []);
            numbers.AddRange(Kind == ColumnKind.Number ? Numbers(chunk, count) : []);
            texts.AddRange(
                Kind == ColumnKind.Label
                    ? Spread<ReadOnlyMemory<char>, string?>(chunk, count, text => text.ToString(), null)
                    : []
            );
            ticks.AddRange(Kind is ColumnKind.Number or ColumnKind.Label ? [] : Ticks(chunk, count));
        }

        if (isList)
        {
            return Places(numbers, repetitions, rowCount);
        }

        if (numbers.Count + ticks.Count + texts.Count != rowCount)
        {
            throw new InvalidDataException($"the column '{Name}' does not have one value for each row");
        }

        var seconds = Unit.ToSeconds([.. ticks], Kind);
        return Kind switch
        {
            ColumnKind.Number =>
            [
                new(Name, numbers.TrueForAll(double.IsNaN) && IsNullType ? ColumnKind.Empty : Kind, [.. numbers]),
            ],
            ColumnKind.Label => [new(Name, Kind, new double[rowCount], [.. texts])],
            _ => [new(Name, Kind == ColumnKind.Clock ? ClockUnits.KindOf(seconds) : Kind, seconds)],
        };
    }

    private bool IsNullType => Field.SchemaElement!.LogicalType?.UNKNOWN is not null;

    private static (ColumnKind, TickUnit)? Meaning(SchemaElement element)
    {
        static TickUnit UnitOf(Parquet.Meta.TimeUnit unit) =>
            new(
                unit.MILLIS is not null ? 1e3
                : unit.MICROS is not null ? 1e6
                : 1e9
            );
        return element switch
        {
            { Type: Parquet.Meta.Type.INT96 } => null,
            { LogicalType.FLOAT16: not null } => (ColumnKind.Number, default),
            { LogicalType.TIMESTAMP: { } stamp } => (ColumnKind.Date, UnitOf(stamp.Unit)),
            { LogicalType.TIME: { } clock } => (ColumnKind.Clock, UnitOf(clock.Unit)),
            { LogicalType.DATE: not null } or { ConvertedType: ConvertedType.DATE } => (
                ColumnKind.Date,
                new(1, WrittenTime.SecondsInDay)
            ),
            { ConvertedType: ConvertedType.TIMESTAMP_MILLIS } => (ColumnKind.Date, new(1e3)),
            { ConvertedType: ConvertedType.TIMESTAMP_MICROS } => (ColumnKind.Date, new(1e6)),
            { ConvertedType: ConvertedType.TIME_MILLIS } => (ColumnKind.Clock, new(1e3)),
            { ConvertedType: ConvertedType.TIME_MICROS } => (ColumnKind.Clock, new(1e6)),
            _ => null,
        };
    }

    // Parquet has no durations. Arrow stores them as whole numbers, and their units in a schema of its own.
    private static Dictionary<string, TickUnit> Durations(ParquetReader reader)
    {
        var units = new Dictionary<string, TickUnit>();
        if (reader.CustomMetadata.TryGetValue("ARROW:schema", out var encoded))
        {
            using var arrow = new ArrowStreamReader(Convert.FromBase64String(encoded));
            foreach (var field in arrow.Schema.FieldsList)
            {
                if (field.DataType is DurationType duration)
                {
                    // Its units are numbered from the second, in steps of a thousand.
                    units[field.Name] = new(Math.Pow(1000, (int)duration.Unit));
                }
            }
        }

        return units;
    }

    private double[] Numbers(RawColumnData chunk, int count) =>
        chunk switch
        {
            RawColumnData<double> => Widened<double>(chunk, count),
            RawColumnData<float> => Widened<float>(chunk, count),
            RawColumnData<decimal> => Widened<decimal>(chunk, count),
            RawColumnData<long> => Widened<long>(chunk, count),
            RawColumnData<int> => Widened<int>(chunk, count),
            RawColumnData<short> => Widened<short>(chunk, count),
            RawColumnData<sbyte> => Widened<sbyte>(chunk, count),
            RawColumnData<ulong> => Widened<ulong>(chunk, count),
            RawColumnData<uint> => Widened<uint>(chunk, count),
            RawColumnData<ushort> => Widened<ushort>(chunk, count),
            RawColumnData<byte> => Widened<byte>(chunk, count),
            RawColumnData<bool> => Spread<bool, double>(chunk, count, flag => flag ? 1 : 0, double.NaN),
            _ => Spread<ReadOnlyMemory<byte>, double>(
                chunk,
                count,
                bytes => (double)BinaryPrimitives.ReadHalfLittleEndian(bytes.Span),
                double.NaN
            ),
        };

    private double[] Widened<T>(RawColumnData chunk, int count)
        where T : struct, INumberBase<T> => Spread<T, double>(chunk, count, double.CreateTruncating, double.NaN);

    private long[] Ticks(RawColumnData chunk, int count) =>
        chunk switch
        {
            RawColumnData<int> => Spread<int, long>(chunk, count, tick => tick, TickUnit.Missing),
            RawColumnData<DateTime> => Spread<DateTime, long>(chunk, count, date => date.Ticks, TickUnit.Missing),
            _ => Spread<long, long>(chunk, count, tick => tick, TickUnit.Missing),
        };

    // Only the values that are there are stored. A definition level below the highest marks one that is not.
    private TResult[] Spread<T, TResult>(RawColumnData chunk, int count, Func<T, TResult> convert, TResult missing)
        where T : struct
    {
        var stored = ((RawColumnData<T>)chunk).Values;
        var highest = Field.MaxDefinitionLevel;
        var levels = highest > 0 ? chunk.DefinitionLevels : [];
        var values = new TResult[count];
        var taken = 0;
        for (var index = 0; index < count; index++)
        {
            values[index] = highest == 0 || levels[index] == highest ? convert(stored[taken++]) : missing;
        }

        return values;
    }

    // A repetition level of zero starts a row. A row whose list is null or empty has one missing value.
    private ParquetColumn[] Places(List<double> values, List<int> repetitions, int rowCount)
    {
        int[] starts = [.. Enumerable.Range(0, values.Count).Where(index => repetitions[index] == 0), values.Count];
        var lengths = starts
            .Zip(starts.Skip(1), (start, next) => next == start + 1 && double.IsNaN(values[start]) ? 0 : next - start)
            .ToArray();
        if (lengths.Length != rowCount || lengths.Where(length => length > 0).Distinct().ToArray() is not [var width])
        {
            return [];
        }

        Data.Arrays.StoredArray.CheckedCount($"the column '{Name}'", (double)width * rowCount);
        double[] Place(int place) =>
            [.. lengths.Select((length, row) => length > 0 ? values[starts[row] + place] : double.NaN)];
        return
        [
            .. Enumerable
                .Range(0, width)
                .Select(place => new ParquetColumn(width > 1 ? $"{Name}{place + 1}" : Name, Kind, Place(place))),
        ];
    }
}
