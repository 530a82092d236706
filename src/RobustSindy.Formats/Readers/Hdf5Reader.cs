using PureHDF;
using PureHDF.VOL.Native;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;
using RobustSindy.Data.Mat;

namespace RobustSindy.Formats.Readers;

/// <summary>Lists the arrays of an HDF5 file.</summary>
/// <remarks>In a MATLAB 7.3 file the axes are stored in reverse, structs as groups, and cells as references.</remarks>
internal sealed class Hdf5Reader(DataFile file, NativeFile root, bool isMatlab)
{
    private readonly List<StoredArray> arrays = [];
    private readonly List<UnreadArray> unread = [];
    private int visited;

    public static Archive Read(DataFile file)
    {
        using var root = H5File.Open(file.Open());
        var isMatlab = file.Start.AsSpan().StartsWith("MATLAB"u8);
        var reader = new Hdf5Reader(file, root, isMatlab);
        reader.Visit(root, opened => opened, "", 0);
        return new(file.Name, reader.arrays) { IsMatlab = isMatlab, Unread = reader.unread };
    }

    private static int CountOf(IH5Dataset dataset) => (int)StoredArray.CountOf(Lengths(dataset));

    private static int[] Lengths(IH5Dataset dataset) =>
        [.. dataset.Space.Dimensions.Select(length => (int)Math.Min(length, int.MaxValue))];

    private static bool IsComplex(Hdf5Member[] members) =>
        Array.ConvertAll(members, member => member is { Kind: ColumnKind.Number, Width: 1 } ? member.Name : "")
            is ["real", "imag"]
                or ["r", "i"];

    // The file is opened anew to load an array, so each is kept as the way to find it.
    private void Visit(IH5Object item, Func<NativeFile, IH5Object> find, string path, int depth)
    {
        if (depth > StoredArray.DeepestNesting || ++visited > StoredArray.MostArrays)
        {
            throw new InputException(
                $"{file.Name}: it nests more than {StoredArray.DeepestNesting} deep, "
                    + $"or has more than {StoredArray.MostArrays} parts"
            );
        }

        if (item is not (IH5Group or IH5Dataset) || item.AttributeExists("MATLAB_empty"))
        {
            return;
        }

        var matlabClass = isMatlab ? Hdf5Numbers.Text(item, "MATLAB_class") : null;
        if (matlabClass == "char")
        {
            unread.Add(new(path, "text"));
        }
        else if (matlabClass == "function_handle" || item.AttributeExists("MATLAB_object_decode"))
        {
            unread.Add(UnreadArray.MatlabObject(path, matlabClass ?? "object"));
        }
        else if (item is IH5Group sparse && Hdf5Numbers.Attribute(item, "MATLAB_sparse") is [var rows])
        {
            int[] shape = [(int)rows, CountOf(sparse.Dataset("jc")) - 1];
            arrays.Add(new(path, shape, () => Load(find, opened => Sparse((IH5Group)opened, shape))));
        }
        else if (item is IH5Group group)
        {
            foreach (var child in group.Children().Where(child => !(isMatlab && child.Name.StartsWith('#'))))
            {
                var name = child.Name;
                var inner = path.Length == 0 ? name : $"{path}{(isMatlab ? '.' : '/')}{name}";
                Visit(child, opened => ((IH5Group)find(opened)).Get(name), inner, depth + 1);
            }
        }
        else if (item is IH5Dataset dataset && !NetCdfPacking.IsBareDimension(dataset))
        {
            Add(dataset, find, path, depth);
        }
    }

    private T Load<T>(Func<NativeFile, IH5Object> find, Func<IH5Object, T> read) =>
        ExtraFormats.Guarded(
            file,
            () =>
            {
                using var opened = H5File.Open(file.Open());
                return read(find(opened));
            }
        );

    private int CheckedCount(IH5Dataset dataset)
    {
        var count = StoredArray.CountOf(Lengths(dataset));
        StoredArray.CheckedCount(file.Name, count * Math.Max(1, dataset.Type.Size / (double)sizeof(double)));
        return (int)count;
    }

    // Plain numbers, or complex ones, which are records of two.
    private ArrayValues Numbers(IH5Dataset dataset)
    {
        var count = CheckedCount(dataset);
        if (Hdf5Numbers.TypeOf(dataset.Type) is { } type)
        {
            return new(NetCdfPacking.Read(dataset, type, count));
        }

        var records = Hdf5Member.ReadRecords(dataset, count);
        var parts = Hdf5Member.Of(dataset.Type, []).Select(member => member.Read(records, count).Real).ToArray();
        return new(parts[0], parts[1]);
    }

    // A matrix of nothing but zeros has no rows and no values.
    private ArrayValues Sparse(IH5Group group, int[] shape)
    {
        ArrayValues Part(string name) => group.LinkExists(name) ? Numbers(group.Dataset(name)) : new([]);
        double[] Dense(double[] values) =>
            SparseMatrix.FromColumns(file.Name, shape, Part("ir").Real, Part("jc").Real, values);
        var (real, imaginary) = Part("data");
        return new(Dense(real), imaginary is null ? null : Dense(imaginary));
    }

    private void Add(IH5Dataset dataset, Func<NativeFile, IH5Object> find, string path, int depth)
    {
        int[] shape = isMatlab ? [.. Enumerable.Reverse(Lengths(dataset))] : Lengths(dataset);
        var isCompound = dataset.Type.Class == H5DataTypeClass.Compound;
        var members = isCompound ? Hdf5Member.Of(dataset.Type, []).ToArray() : [];
        if (Hdf5Numbers.TypeOf(dataset.Type) is not null || IsComplex(members))
        {
            double[] InRowOrder(double[] values) => isMatlab ? StoredArray.FromColumnOrder(values, shape) : values;
            ArrayValues Read()
            {
                var (real, imaginary) = Load(find, opened => Numbers((IH5Dataset)opened));
                return new(InRowOrder(real), imaginary is null ? null : InRowOrder(imaginary));
            }

            arrays.Add(new(path, shape, Read) { Name = isMatlab ? path.Split('.')[^1] : dataset.Name });
        }
        else if (isCompound)
        {
            AddMembers(members, Lengths(dataset), find, path);
        }
        else if (
            isMatlab
            && dataset.Type.Class == H5DataTypeClass.Reference
            && StoredArray.CountOf(shape) <= StoredArray.MostArrays
        )
        {
            foreach (var (index, reference) in dataset.Read<NativeObjectReference1[]>().Index())
            {
                var cell = $"{path}{{{StoredArray.MatlabIndex(index, shape)}}}";
                Visit(root.Get(reference), opened => opened.Get(reference), cell, depth + 1);
            }
        }
        else
        {
            unread.Add(new(path, "no array of numbers"));
        }
    }

    private void AddMembers(Hdf5Member[] members, int[] shape, Func<NativeFile, IH5Object> find, string path)
    {
        var records = new Lazy<object>(() =>
            Load(find, opened => Hdf5Member.ReadRecords((IH5Dataset)opened, CheckedCount((IH5Dataset)opened)))
        );
        foreach (var member in members)
        {
            if (member.Kind == ColumnKind.Empty || (member.Kind == ColumnKind.Label && shape.Length != 1))
            {
                unread.Add(new($"{path}.{member.Name}", "no array of numbers"));
                continue;
            }

            ArrayValues Read() =>
                ExtraFormats.Guarded(file, () => member.Read(records.Value, (int)StoredArray.CountOf(shape)));
            int[] own = member.Width > 1 ? [.. shape, member.Width] : shape;
            arrays.Add(
                new($"{path}.{member.Name}", own, Read)
                {
                    Name = member.Name,
                    Records = path,
                    Kind = member.Kind,
                }
            );
        }
    }
}
