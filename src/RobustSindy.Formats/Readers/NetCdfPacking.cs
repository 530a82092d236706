using PureHDF;
using RobustSindy.Data;

namespace RobustSindy.Formats.Readers;

/// <summary>NetCDF-4 files are HDF5 files whose attributes say which stored values are missing, and how the rest are scaled.</summary>
internal static class NetCdfPacking
{
    // What the NetCDF library puts where no real number was ever written.
    private const double DefaultFill = 9.9692099683868690e36;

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
            .. Hdf5Numbers
                .Attribute(dataset, "_FillValue")
                .Concat(Hdf5Numbers.Attribute(dataset, "missing_value"))
                .Select(mark => type is ('f', 4, _) ? (float)mark : mark),
            DefaultFill,
        ];
        var scale = Hdf5Numbers.Attribute(dataset, "scale_factor") is [var factor, ..] ? factor : 1;
        var offset = Hdf5Numbers.Attribute(dataset, "add_offset") is [var shift, ..] ? shift : 0;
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
}
