using System.Reflection;
using System.Runtime.InteropServices;
using PureHDF;
using RobustSindy.Data;

namespace RobustSindy.Formats.Readers;

/// <summary>Reads HDF5's numbers from their bytes, since the library converts no byte order.</summary>
internal static class Hdf5Numbers
{
    // Bytes are read so many at a time, which bounds the memory and lets a dataset be larger than an array of bytes.
    private const long SlabBytes = 1 << 28;

    /// <summary>Null for a type that is no plain number.</summary>
    public static NumberType? TypeOf(IH5DataType type)
    {
        NumberType number = type.Class switch
        {
            H5DataTypeClass.FloatingPoint => new('f', type.Size),
            H5DataTypeClass.FixedPoint => new(type.FixedPoint.IsSigned ? 'i' : 'u', type.Size),
            _ => default,
        };
        return number.IsKnown ? number with { BigEndian = IsBigEndian(type) } : null;
    }

    public static double[] Read(IH5Dataset dataset, NumberType type, int count)
    {
        var values = new double[count];
        var lengths = dataset.Space.Dimensions;
        if ((long)count * type.Size <= SlabBytes)
        {
            type.Convert(count == 0 ? [] : Bytes(dataset, count), values);
            return values;
        }

        var perRow = count / (int)lengths[0];
        var slabRows = (int)Math.Max(1, SlabBytes / ((long)perRow * type.Size));
        for (var first = 0; first < (int)lengths[0]; first += slabRows)
        {
            var rows = Math.Min(slabRows, (int)lengths[0] - first);
            ulong[] starts = [(ulong)first, .. new ulong[lengths.Length - 1]];
            var slab = new PureHDF.Selections.HyperslabSelection(
                lengths.Length,
                starts,
                [(ulong)rows, .. lengths[1..]]
            );
            type.Convert(Bytes(dataset, rows * perRow, slab), values.AsSpan(first * perRow, rows * perRow));
        }

        return values;
    }

    public static byte[] Bytes(IH5Dataset dataset, int count, PureHDF.Selections.Selection? part = null)
    {
        var bytes = new byte[(long)count * dataset.Type.Size];
        dataset.Read(bytes, part, memoryDims: [(ulong)count]);
        return bytes;
    }

    /// <summary>None, if the item has no such attribute of numbers.</summary>
    public static double[] Attribute(IH5Object item, string name) =>
        item.AttributeExists(name) && item.Attribute(name) is var attribute && TypeOf(attribute.Type) is { } type
            ? type.Decode(Bytes(attribute))
            : [];

    /// <summary>Null, if the item has no such attribute of text.</summary>
    public static string? Text(IH5Object item, string name) =>
        item.AttributeExists(name)
        && item.Attribute(name) is { Type.Class: H5DataTypeClass.String or H5DataTypeClass.VariableLength } attribute
        && attribute.Space.Type != H5DataspaceType.Null
            ? attribute.Read<string[]>().FirstOrDefault()
            : null;

    // Unlike a dataset, an attribute is only read into numbers of its own size.
    private static ReadOnlySpan<byte> Bytes(IH5Attribute attribute) =>
        attribute switch
        {
            { Space.Type: H5DataspaceType.Null } => [],
            { Type.Size: 1 } => attribute.Read<byte[]>(),
            { Type.Size: 2 } => MemoryMarshal.AsBytes<ushort>(attribute.Read<ushort[]>()),
            { Type.Size: 4 } => MemoryMarshal.AsBytes<uint>(attribute.Read<uint[]>()),
            _ => MemoryMarshal.AsBytes<ulong>(attribute.Read<ulong[]>()),
        };

    // The library knows the order but does not show it. Should a later version hide it elsewhere, the file is refused.
    private static bool IsBigEndian(IH5DataType type)
    {
        const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
        static object? Property(object? owner, string name) => owner?.GetType().GetProperty(name, Any)?.GetValue(owner);
        var message = type.GetType().GetField("_dataType", Any)?.GetValue(type);
        return Property(Property(message, "BitField"), "ByteOrder")?.ToString() switch
        {
            "LittleEndian" => false,
            "BigEndian" => true,
            _ => throw new InvalidDataException("the byte order of its numbers is not known"),
        };
    }
}
