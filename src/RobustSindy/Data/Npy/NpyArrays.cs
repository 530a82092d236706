using System.IO.Compression;
using RobustSindy.Data.Arrays;

namespace RobustSindy.Data.Npy;

/// <summary>Reads <c>.npy</c> and <c>.npz</c> files into memory. The fields of a structured array are arrays of their own.</summary>
internal static class NpyArrays
{
    public static Archive Single(DataFile file) =>
        new(file.Name, Of(file.Name, "", file.Open, file.Length)) { IsOneTable = true };

    public static Archive Zipped(DataFile file)
    {
        using var zip = new ZipArchive(file.Open());
        var arrays = new List<StoredArray>();
        var refusal = default(InputException);
        foreach (
            var (index, entry) in zip
                .Entries.Index()
                .Where(entry => entry.Item.Name.EndsWith(".npy", StringComparison.Ordinal))
                .Take(StoredArray.MostArrays)
        )
        {
            try
            {
                arrays.AddRange(
                    Of(
                        file.Name,
                        entry.FullName[..^4],
                        () => Unzipped(file, index),
                        Math.Min(entry.Length, StoredArray.MostCompression * file.Length),
                        entry.Open
                    )
                );
            }
            catch (InputException problem)
            {
                // Text or objects beside the numbers do no harm.
                refusal ??= problem;
            }
        }

        return arrays.Count > 0 || refusal is null ? new(file.Name, arrays) : throw refusal;
    }

    private static MemoryStream Unzipped(DataFile file, int index)
    {
        using var zip = new ZipArchive(file.Open());
        using var entry = zip.Entries[index].Open();
        var whole = new MemoryStream();
        entry.CopyTo(whole);
        whole.Position = 0;
        return whole;
    }

    private static StoredArray[] Of(
        string source,
        string name,
        Func<Stream> open,
        double available,
        Func<Stream>? peek = null
    )
    {
        using var start = (peek ?? open)();
        var header = NpyHeader.Read(start, source);
        header.CheckFits(source, available);
        return
        [
            .. header.Fields.Select(field => new StoredArray(
                string.Join('.', new[] { name, field.Name }.Where(part => part.Length > 0)),
                header.Shape,
                () => Load(source, open, field)
            )),
        ];
    }

    private static ArrayValues Load(string source, Func<Stream> open, NpyField field)
    {
        using var stream = open();
        var header = NpyHeader.Read(stream, source);
        var count = StoredArray.CheckedCount(source, StoredArray.CountOf(header.Shape));
        var size = field.Type.Size;
        var parts = Enumerable.Range(0, field.IsComplex ? 2 : 1).Select(_ => new double[count]).ToArray();
        var chunk = Math.Max(1, (1 << 16) / header.ItemSize);
        byte[] items = new byte[chunk * header.ItemSize];
        byte[] packed = new byte[chunk * size];
        for (var first = 0; first < count; first += chunk)
        {
            var length = Math.Min(chunk, count - first);
            stream.ReadExactly(items, 0, length * header.ItemSize);
            for (var part = 0; part < parts.Length; part++)
            {
                field.Type.Gather(
                    items.AsSpan(field.Offset + (part * size)),
                    header.ItemSize,
                    packed,
                    parts[part].AsSpan(first, length)
                );
            }
        }

        parts = header.FortranOrder
            ? Array.ConvertAll(parts, values => StoredArray.FromColumnOrder(values, header.Shape))
            : parts;
        return new(parts[0], parts.ElementAtOrDefault(1));
    }
}
