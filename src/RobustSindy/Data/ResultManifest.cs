using System.Buffers.Binary;
using System.Numerics;

namespace RobustSindy.Data;

/// <summary>
/// A hidden list of the files that results have put into a folder, which tells them from the user's own.
/// </summary>
/// <remarks>
/// Each line is a name, a tab and a stamp of the content. It holds no times, so a copied folder stays valid.
/// </remarks>
internal static class ResultManifest
{
    public const string Name = ".rsindy-files";

    // The length and both ends show nearly any edit, and a result of many gigabytes need not be read again.
    private const int StampedBytes = 1 << 20;

    /// <summary>Refuses a folder in which one of the names is taken by anything but an unchanged result.</summary>
    public static void CheckOwned(string folder, ResultNames names)
    {
        var listed = Read(folder);

        // The first release wrote no list.
        var unlisted = names.Any(listed.ContainsKey) ? [] : names.WholeIn(folder).ToArray();
        foreach (var name in names.Except(unlisted))
        {
            var path = Path.Combine(folder, name);
            if (Path.Exists(path) && !listed.ContainsKey(name))
            {
                throw Overwriting.Foreign(path);
            }

            if (Path.Exists(path) && Files.Reading(path, () => Stamp(path)) != listed[name])
            {
                throw new InputException(
                    $"{path}: it has been changed since it was written, and would be lost; move it, or give another --out"
                );
            }
        }
    }

    /// <summary>Writes the list into the draft of a result. It keeps the folder's results of other kinds.</summary>
    public static void Write(string draft, string folder, ResultNames names)
    {
        var others = Read(folder).Where(entry => !names.Contains(entry.Key));
        var own = names
            .Where(name => File.Exists(Path.Combine(draft, name)))
            .Select(name => KeyValuePair.Create(name, Stamp(Path.Combine(draft, name))));
        var lines = others.Concat(own).Select(entry => $"{entry.Key}\t{entry.Value}\n");
        File.WriteAllText(Path.Combine(draft, Name), string.Concat(lines));
    }

    private static Dictionary<string, string> Read(string folder)
    {
        var path = Path.Combine(folder, Name);
        var stamps = new Dictionary<string, string>();
        foreach (var line in File.Exists(path) ? File.ReadAllLines(path) : [])
        {
            if (line.Split('\t') is [var name, var stamp])
            {
                stamps[name] = stamp;
            }
        }

        return stamps;
    }

    private static string Stamp(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        var length = file.Length;
        var bytes = new byte[Math.Min(length, 2 * StampedBytes)];
        var head = bytes.Length / 2;
        file.ReadExactly(bytes.AsSpan(..head));
        file.Position = length - (bytes.Length - head);
        file.ReadExactly(bytes.AsSpan(head..));
        return $"{length} {Checksum(bytes):x8}";
    }

    [System.Runtime.CompilerServices.MethodImpl(Numerics.Simd.Hot)]
    private static uint Checksum(ReadOnlySpan<byte> bytes)
    {
        var checksum = uint.MaxValue;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            checksum = BitOperations.Crc32C(checksum, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        }

        foreach (var value in bytes)
        {
            checksum = BitOperations.Crc32C(checksum, value);
        }

        return checksum;
    }
}
