using System.Numerics;
using PureHDF;
using PureHDF.VOL.Native;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;

namespace RobustSindy.Formats.Readers;

/// <summary>The numeric datasets of an HDF5 file. In a MATLAB 7.3 file the axes are stored in reverse, structs as groups, and cells as references.</summary>
internal sealed class Hdf5Reader(DataFile file, NativeFile root, bool isMatlab)
{
    private readonly List<StoredArray> arrays = [];
    private int visited;

    public static Archive Read(DataFile file)
    {
        using var root = H5File.Open(file.Open());
        var reader = new Hdf5Reader(file, root, file.Start.AsSpan().StartsWith("MATLAB"u8));
        reader.Visit(root, opened => opened, "", 0);
        return new(file.Name, reader.arrays) { IsMatlab = file.Start.AsSpan().StartsWith("MATLAB"u8) };
    }

    private static NumberType? TypeOf(IH5DataType type) =>
        type.Class switch
        {
            H5DataTypeClass.FloatingPoint => new('f', type.Size),
            H5DataTypeClass.FixedPoint => new(type.FixedPoint.IsSigned ? 'i' : 'u', type.Size),
            _ => default(NumberType),
        }
            is { IsKnown: true } known
            ? known
            : null;

    // The library refuses numbers that are stored in the other byte order.
    private static double[] Plain(IH5Dataset dataset, NumberType type) =>
        (type.Kind, type.Size) switch
        {
            ('f', 8) => dataset.Read<double[]>(),
            ('f', 4) => Widened<float>(dataset),
            ('f', _) => Widened<Half>(dataset),
            ('i', 8) => Widened<long>(dataset),
            ('i', 4) => Widened<int>(dataset),
            ('i', 2) => Widened<short>(dataset),
            ('i', _) => Widened<sbyte>(dataset),
            (_, 8) => Widened<ulong>(dataset),
            (_, 4) => Widened<uint>(dataset),
            (_, 2) => Widened<ushort>(dataset),
            _ => Widened<byte>(dataset),
        };

    private static double[] Widened<T>(IH5Dataset dataset)
        where T : INumberBase<T> => Array.ConvertAll(dataset.Read<T[]>(), double.CreateTruncating);

    private static double[] Member(IH5Dataset dataset, string name, int count)
    {
        var member = dataset.Type.Compound.Members.First(member => member.Name == name);
        var values = new double[count];
        var bytes = new byte[(long)count * dataset.Type.Size];
        dataset.Read(bytes);
        TypeOf(member.Type)!
            .Value.Gather(
                bytes.AsSpan(member.Offset),
                dataset.Type.Size,
                new byte[(long)count * member.Type.Size],
                values
            );
        return values;
    }

    // The file is opened anew to load an array, so each is kept as the way to find it.
    private void Visit(IH5Object item, Func<NativeFile, IH5Object> find, string path, int depth)
    {
        if (depth > StoredArray.DeepestNesting || ++visited > StoredArray.MostArrays)
        {
            throw new InputException(
                $"{file.Name}: it nests more than {StoredArray.DeepestNesting} deep, or has more than {StoredArray.MostArrays} parts"
            );
        }

        if (item is IH5Group group)
        {
            foreach (var child in group.Children().Where(child => !(isMatlab && child.Name.StartsWith('#'))))
            {
                var name = child.Name;
                Visit(
                    child,
                    opened => ((IH5Group)find(opened)).Get(name),
                    path.Length == 0 ? name : $"{path}{(isMatlab ? '.' : '/')}{name}",
                    depth + 1
                );
            }
        }
        else if (
            item is IH5Dataset dataset
            && !dataset.AttributeExists("MATLAB_empty")
            && !dataset.AttributeExists("MATLAB_object_decode")
            && !IsMatlabText(dataset)
        )
        {
            Add(dataset, find, path, depth);
        }
    }

    private bool IsMatlabText(IH5Dataset dataset) =>
        isMatlab
        && dataset.AttributeExists("MATLAB_class")
        && dataset.Attribute("MATLAB_class").Read<string>() == "char";

    private void Add(IH5Dataset dataset, Func<NativeFile, IH5Object> find, string path, int depth)
    {
        int[] stored = [.. dataset.Space.Dimensions.Select(length => (int)Math.Min(length, int.MaxValue))];
        int[] shape = isMatlab ? [.. Enumerable.Reverse(stored)] : stored;
        StoredArray Array(string name, params Func<IH5Dataset, int, double[]>[] parts) =>
            new(
                name,
                shape,
                () =>
                    ExtraFormats.Guarded(
                        file,
                        () =>
                        {
                            var count = StoredArray.CheckedCount(file.Name, StoredArray.CountOf(shape));
                            using var opened = H5File.Open(file.Open());
                            var values = parts
                                .Select(read => read((IH5Dataset)find(opened), count))
                                .Select(part => isMatlab ? StoredArray.FromColumnOrder(part, shape) : part)
                                .ToArray();
                            return new ArrayValues(values[0], values.ElementAtOrDefault(1));
                        }
                    )
            );

        if (TypeOf(dataset.Type) is { } type)
        {
            arrays.Add(Array(path, (opened, _) => Plain(opened, type)));
        }
        else if (dataset.Type.Class == H5DataTypeClass.Compound)
        {
            var members = dataset
                .Type.Compound.Members.Where(member => TypeOf(member.Type) is not null)
                .Select(member => member.Name)
                .ToArray();
            Func<IH5Dataset, int, double[]> Reader(string member) => (opened, count) => Member(opened, member, count);
            arrays.AddRange(
                members is ["real", "imag"] or ["r", "i"]
                    ? [Array(path, [.. members.Select(Reader)])]
                    : members.Select(member => Array($"{path}.{member}", Reader(member)))
            );
        }
        else if (
            isMatlab
            && dataset.Type.Class == H5DataTypeClass.Reference
            && StoredArray.CountOf(shape) <= StoredArray.MostArrays
        )
        {
            foreach (var (index, reference) in dataset.Read<NativeObjectReference1[]>().Index())
            {
                Visit(
                    root.Get(reference),
                    opened => opened.Get(reference),
                    $"{path}{{{StoredArray.MatlabIndex(index, shape)}}}",
                    depth + 1
                );
            }
        }
    }
}
