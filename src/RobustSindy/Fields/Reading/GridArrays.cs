using System.Runtime.InteropServices;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;
using RobustSindy.Data.Npy;
using RobustSindy.Fields.Grids;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Reading;

/// <summary>An array whose axes have no meaning yet. A complex one has two parts.</summary>
internal sealed record GridArray(string? Name, int[] Shape, long[] Strides, ValueReader[] Parts)
{
    // Fourier solvers leave imaginary parts of the size of their rounding and their steps' errors.
    private const double NegligibleImaginary = 1e-4;

    public static GridArray Of(string? name, int[] shape, ArrayValues values, List<string> notes)
    {
        static double Size(double[] parts) => Math.Sqrt(parts.Where(double.IsFinite).Sum(part => part * part));
        var isComplex = values.Imaginary is { } imaginary && Size(imaginary) > NegligibleImaginary * Size(values.Real);
        if (values.Imaginary is not null && !isComplex)
        {
            notes.Add("The imaginary parts are next to zero, so the field is read as real.");
        }

        return new(
            name,
            shape,
            FieldStore.StridesOf(shape),
            [FieldStore.Of(values.Real), .. isComplex ? [FieldStore.Of(values.Imaginary!)] : Array.Empty<ValueReader>()]
        );
    }

    /// <summary>Without the axes of length one, which MATLAB and plain habit add.</summary>
    public GridArray Squeezed() =>
        this with
        {
            Shape = [.. Shape.Where(length => length != 1)],
            Strides = [.. Strides.Where((_, axis) => Shape[axis] != 1)],
        };
}

/// <summary>The arrays that one argument names, and the vectors of coordinates that its file holds.</summary>
internal sealed class GridArrays
{
    private static readonly string[] TimeNames = ["t", "tt", "time", "times"];

    private readonly Archive? archive;
    private readonly string source;

    public GridArrays(string argument, FieldReadOptions options, List<string> notes)
    {
        source = argument;
        var file = Directory.Exists(argument) ? null : new DataFile(argument);
        if (file is not null && Files.Reading(file.Name, () => OnDisk(file)) is { } large)
        {
            Runs =
            [
                [large],
            ];
            return;
        }

        archive = file is null ? null : TableFiles.ArraysOf(file);
        if (archive is null)
        {
            Runs =
            [
                .. TableFiles
                    .Open(argument, new() { Shrink = 1, Grey = true })
                    .Take(1)
                    .Select(table => new[] { Of(table, options) }),
            ];
            return;
        }

        var grids = archive.Arrays.Where(array => array.Shape.Count(length => length > 1) > 1).ToArray();
        var selection = file!.Selection ?? (archive.IsAmbiguous && grids is [var only] ? only.Path : null);
        Runs = Files.Reading(
            file.Name,
            () =>
                Array.ConvertAll(
                    archive.Pick(selection),
                    run => Array.ConvertAll(run, array => GridArray.Of(array.Name, array.Shape, array.Load(), notes))
                )
        );
        if (options is { Step: null, Times: null } && TimeNames.FirstOrDefault(archive.Has) is { } name)
        {
            Times = Vector(name);
            notes.Add($"The times are the array {name}.");
        }
    }

    /// <summary>For each run, its arrays.</summary>
    public GridArray[][] Runs { get; }

    /// <summary>Times that the file gives without being asked, or as a column.</summary>
    public double[]? Times { get; private set; }

    /// <summary>The numbers of another array of the file, or of another file.</summary>
    public double[] Vector(string name)
    {
        if (archive?.Has(name) == true)
        {
            return archive.Pick(name)[0][0] is { IsVector: true } vector
                ? vector.Load().Real
                : throw new InputException(
                    $"{source}: the coordinates '{name}' must be a vector, with one number for each place along their axis"
                );
        }

        if (!File.Exists(DataFile.FileOf(name)))
        {
            throw new InputException(
                $"{source}: '{Listing.Excerpt(name)}' is neither a number, nor one of its arrays, nor a file of coordinates"
            );
        }

        var table = TableFiles.Open(name, new())[0];
        return Math.Min(table.RowCount, table.ColumnCount) == 1
            ? table.Read(0, table.RowCount).Values
            : throw new InputException($"{name}: coordinates must be one row or one column");
    }

    /// <summary>A NumPy file of real numbers stays on disk, whatever its size and the order of its axes.</summary>
    private static GridArray? OnDisk(DataFile file)
    {
        if (
            file is not { Selection: null, LocalPath: not null }
            || !file.Start.AsSpan().StartsWith(NpyHeader.Magic)
            || !NpyTable.IsLarge(file)
        )
        {
            return null;
        }

        using var stream = file.Open();
        var header = NpyHeader.Read(stream, file.Name);
        var start = stream.Position;
        header.CheckFits(file.Name, stream.Length - start);
        if (header.Fields is not [{ IsComplex: false, Name: "", Kind: ColumnKind.Number, Type: var type }])
        {
            return null;
        }

        // The handle lives as long as the recording does, and its finaliser closes it.
        var handle = File.OpenHandle(file.LocalPath);
        void Read(long first, Span<double> destination)
        {
            var bytes = type.IsNativeDouble
                ? MemoryMarshal.AsBytes(destination)
                : new byte[destination.Length * type.Size];
            Limits.Check(
                RandomAccess.Read(handle, bytes, start + (first * type.Size)) < bytes.Length
                    ? $"{file.Name}: it was cut short while it was read"
                    : null
            );
            if (!type.IsNativeDouble)
            {
                type.Convert(bytes, destination);
            }
        }

        var strides = header.FortranOrder
            ? [.. Enumerable.Reverse(FieldStore.StridesOf([.. Enumerable.Reverse(header.Shape)]))]
            : FieldStore.StridesOf(header.Shape);
        return new(null, header.Shape, strides, [Read]);
    }

    /// <summary>A table has one row for each frame, and may have a column of times. A film has pictures for rows.</summary>
    private GridArray Of(Table table, FieldReadOptions options)
    {
        StoredArray.CheckedCount(source, (double)table.RowCount * table.ColumnCount);
        var values = table.Read(0, table.RowCount);
        var time =
            options.Times is { } name && !File.Exists(DataFile.FileOf(name))
                ? Ranges.Column(name, table)
                : table.Names?.ToList().FindIndex(own => TimeNames.Contains(own, StringComparer.OrdinalIgnoreCase))
                    ?? -1;
        Times =
            time >= 0 ? TimeColumnOf(table, values, time)
            : options.Step is null ? table.Times
            : null;
        int[] cells = [.. Enumerable.Range(0, table.ColumnCount).Where(column => column != time)];
        if (
            cells.FirstOrDefault(column => table.KindOf(column) is not (ColumnKind.Number or ColumnKind.Empty), -1)
            is >= 0
                and var text
        )
        {
            throw table.Error($"{table.Describe(text)} holds no numbers, and so is no place of a grid");
        }

        static bool IsRuler(double[] line) => line.Length > 2 && line[^1] > line[0] && new GridAxis(line).IsEven;
        if (
            table.IsTabular
            && cells.Length > 1
            && ((time < 0 && IsRuler(values.Column(0))) || IsRuler(values.Row(0)[1..].ToArray()))
        )
        {
            throw table.Error(
                "its first row or column rises evenly, as coordinates do; name a column of times with --time 1, and take any other coordinates out of the table"
            );
        }

        int[] shape = [table.RowCount, .. table.FrameShape ?? [cells.Length]];
        return new(
            null,
            shape,
            FieldStore.StridesOf(shape),
            [FieldStore.Of(values.Pick([.. Enumerable.Range(0, table.RowCount)], cells).Values)]
        );
    }

    private static double[] TimeColumnOf(Table table, Matrix values, int column) =>
        table.KindOf(column) is ColumnKind.Label or ColumnKind.Empty
            ? throw table.Error($"{table.Describe(column)} holds no times")
            : values.Column(column);
}
