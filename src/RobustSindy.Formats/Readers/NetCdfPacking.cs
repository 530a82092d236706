using PureHDF;
using RobustSindy.Data;
using RobustSindy.Data.Text;

namespace RobustSindy.Formats.Readers;

/// <summary>
/// NetCDF-4 files are HDF5 files whose attributes say which stored values are missing, and how the rest are scaled.
/// </summary>
internal static class NetCdfPacking
{
    /// <summary>A dimension without coordinates is stored as a dataset that holds nothing.</summary>
    public static bool IsBareDimension(IH5Dataset dataset) =>
        Hdf5Numbers.Text(dataset, "NAME")?.StartsWith("This is a netCDF dimension but", StringComparison.Ordinal)
        == true;

    /// <summary>Reads the values that were meant.</summary>
    public static double[] Read(IH5Dataset dataset, NumberType type, int count)
    {
        var values = Hdf5Numbers.Read(dataset, type, count);

        // A mark may be given with more digits than the values have.
        double[] marks =
        [
            .. Numbers(dataset, "_FillValue")
                .Concat(Numbers(dataset, "missing_value"))
                .Select(mark => type is ('f', 4, _) ? (float)mark : mark),
            DefaultFill(dataset, type),
        ];
        var scale = Numbers(dataset, "scale_factor") is [var factor, ..] ? factor : 1;
        var offset = Numbers(dataset, "add_offset") is [var shift, ..] ? shift : 0;
        var isUnsigned = type.Kind == 'i' && Hdf5Numbers.Text(dataset, "_Unsigned") is "true" or "True";
        var wrap = isUnsigned ? Math.Pow(256, type.Size) : 0;
        for (var index = 0; index < values.Length; index++)
        {
            var stored = values[index];
            values[index] = marks.Contains(stored)
                ? double.NaN
                : ((stored < 0 ? stored + wrap : stored) * scale) + offset;
        }

        return values;
    }

    // What the NetCDF library puts where nothing was written. In other HDF5 files, the whole numbers are ordinary ones.
    private static double DefaultFill(IH5Dataset dataset, NumberType type) =>
        type switch
        {
            ('f', _, _) => 9.9692099683868690e36,
            _ when !dataset.AttributeExists("_Netcdf4Coordinates") || dataset.AttributeExists("_FillValue") =>
                double.NaN,
            ('i', > 1, _) => 1 - Math.Pow(2, (8 * type.Size) - 1),
            ('u', > 1, _) => Math.Pow(2, 8 * type.Size) - 1,
            _ => double.NaN,
        };

    // Some programs write these numbers as text.
    private static double[] Numbers(IH5Dataset dataset, string attribute) =>
        NumberText.Parse(Hdf5Numbers.Text(dataset, attribute)?.Trim() ?? "", '.') is { } number
            ? [number]
            : Hdf5Numbers.Attribute(dataset, attribute);
}
