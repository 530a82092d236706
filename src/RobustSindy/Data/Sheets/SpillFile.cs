using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace RobustSindy.Data.Sheets;

/// <summary>
/// Parsed numbers that memory has no room for, in a temporary file that lasts no longer than this object or its
/// process.
/// </summary>
internal sealed class SpillFile
{
    private readonly SafeFileHandle handle;
    private long count;

    public SpillFile()
    {
        // Windows deletes the file with its last handle. Elsewhere an open file needs no name.
        var path = Path.GetTempFileName();
        handle = File.OpenHandle(
            path,
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None
        );
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }
    }

    /// <summary>Returns the place of the first of the values.</summary>
    public long Append(ReadOnlySpan<double> values)
    {
        RandomAccess.Write(handle, MemoryMarshal.AsBytes(values), count * sizeof(double));
        count += values.Length;
        return count - values.Length;
    }

    /// <summary>Several threads may call it at once.</summary>
    public void Read(long place, Span<double> destination)
    {
        var bytes = MemoryMarshal.AsBytes(destination);
        for (var done = 0; done < bytes.Length; )
        {
            done += RandomAccess.Read(handle, bytes[done..], (place * sizeof(double)) + done) is > 0 and var read
                ? read
                : throw new EndOfStreamException();
        }
    }
}
