namespace RobustSindy.Formats;

/// <summary>The formats whose readers need further libraries.</summary>
public static class DataFormats
{
    /// <summary>
    /// Lets <see cref="Recording.Load"/> read Excel, HDF5, NetCDF-4, MATLAB 7.3, Parquet and TIFF files, and folders of
    /// pictures. Call it once, before reading.
    /// </summary>
    public static void Register() => Readers.ExtraFormats.Register();
}
