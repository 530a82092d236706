using System.Runtime.InteropServices;
using System.Text;
using PureHDF;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;

namespace RobustSindy.Formats.Readers;

/// <summary>A number, an array of numbers or a string in each record of an HDF5 dataset.</summary>
/// <param name="Names">Its own, after those of the records that it is nested in.</param>
/// <param name="Offset">Its place in a record.</param>
/// <param name="Size">Its bytes.</param>
/// <param name="Kind">Empty for what cannot be read.</param>
/// <param name="Number">Null for text.</param>
internal sealed record Hdf5Member(string[] Names, int Offset, int Size, ColumnKind Kind, NumberType? Number)
{
    public string Name => string.Join('.', Names);

    /// <summary>The numbers in each record.</summary>
    public int Width => Number is { } number ? Size / number.Size : 1;

    public static IEnumerable<Hdf5Member> Of(IH5DataType type, string[] names, int offset = 0)
    {
        if (type.Class == H5DataTypeClass.Compound && names.Length < StoredArray.DeepestNesting)
        {
            return type.Compound.Members.SelectMany(member =>
                Of(member.Type, [.. names, member.Name], offset + member.Offset)
            );
        }

        var number = Hdf5Numbers.TypeOf(type.Class == H5DataTypeClass.Array ? type.Array.BaseType : type);
        var kind =
            number is not null ? ColumnKind.Number
            : type.Class == H5DataTypeClass.String || IsVariableText(type) ? ColumnKind.Label
            : ColumnKind.Empty;
        return [new(names, offset, type.Size, kind, number)];
    }

    /// <summary>
    /// The dataset's bytes, or where its records point to values that lie elsewhere, the library's dictionaries.
    /// </summary>
    public static object ReadRecords(IH5Dataset dataset, int count) =>
        PointsElsewhere(dataset.Type)
            ? dataset.Read<Dictionary<string, object>[]>(memoryDims: [(ulong)count])
            : Hdf5Numbers.Bytes(dataset, count);

    /// <summary>Its values in the <paramref name="records"/> that <see cref="ReadRecords"/> gave.</summary>
    public ArrayValues Read(object records, int count)
    {
        if (Number is not { } number)
        {
            return ArrayValues.OfTexts([.. Enumerable.Range(0, count).Select(record => Text(records, record, count))]);
        }

        var values = new double[count * Width];
        if (records is byte[] bytes)
        {
            number.Gather(bytes.AsSpan(Offset), bytes.Length / count, Width, values);
            return new(values);
        }

        for (var record = 0; record < count; record++)
        {
            number.Convert(StoredBytes(Item(records, record)), values.AsSpan(record * Width, Width));
        }

        return new(values);
    }

    private static bool IsVariableText(IH5DataType type) =>
        type.Class == H5DataTypeClass.VariableLength && type.VariableLength.BaseType.Size == 1;

    private static bool PointsElsewhere(IH5DataType type) =>
        type.Class switch
        {
            H5DataTypeClass.Compound => type.Compound.Members.Any(member => PointsElsewhere(member.Type)),
            H5DataTypeClass.Array => PointsElsewhere(type.Array.BaseType),
            _ => type.Class == H5DataTypeClass.VariableLength,
        };

    // The library has made its numbers from the stored bytes as they lay, whatever their order.
    private Span<byte> StoredBytes(object? item)
    {
        if (item is not Array array)
        {
            array = Array.CreateInstance(
                item?.GetType() ?? throw new InvalidDataException($"'{Name}' has no value"),
                1
            );
            array.SetValue(item, 0);
        }

        return array.Length == Width && Marshal.SizeOf(array.GetType().GetElementType()!) == Number!.Value.Size
            ? MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(array), Size).ToArray()
            : throw new InvalidDataException($"'{Name}' has another size than its type");
    }

    private object? Item(object records, int record) =>
        Names.Aggregate<string, object?>(
            ((Dictionary<string, object>[])records)[record],
            (inner, name) => ((Dictionary<string, object>)inner!)[name]
        );

    private string? Text(object records, int record, int count) =>
        records is byte[] bytes
            ? Encoding.UTF8.GetString(bytes, (record * (bytes.Length / count)) + Offset, Size).Split('\0')[0].TrimEnd()
            : Item(records, record) as string;
}
