using System.IO.Compression;
using RobustSindy.Data.Arrays;

namespace RobustSindy.Data.Npy;

/// <summary>
/// Reads <c>.npy</c> and <c>.npz</c> files into memory. The fields of a structured array are arrays of their own.
/// </summary>
internal static class NpyArrays
{
    public static Archive Single(DataFile file) =>
        Of(file.Name, "", file.Open, file.Length, file.Open) with
        {
            IsOneTable = true,
        };

    public static Archive Zipped(DataFile file)
    {
        using var zip = new ZipArchive(file.Open());
        var arrays = new List<StoredArray>();
        var unread = new List<UnreadArray>();
        var refusal = default(InputException);
        foreach (var (index, entry) in zip.Entries.Index().Take(StoredArray.MostArrays))
        {
            if (!entry.Name.EndsWith(".npy", StringComparison.Ordinal))
            {
                unread.AddRange(
                    entry.Name.Length > 0 ? [new(entry.FullName, "a file in a zip archive", "unpack it first")] : []
                );
                continue;
            }

            var name = entry.FullName[..^".npy".Length];
            try
            {
                var available = Math.Min(entry.Length, StoredArray.MostCompression * file.Length);
                var member = Of(file.Name, name, () => Unzipped(file, index), available, entry.Open);
                arrays.AddRange(member.Arrays);
                unread.AddRange(member.Unread);
            }
            catch (InputException problem)
            {
                // Text or objects beside the numbers do no harm.
                refusal ??= problem;
                unread.Add(new(name, "no whole array of numbers"));
            }
        }

        return arrays.Count > 0 || refusal is null ? new(file.Name, arrays) { Unread = unread } : throw refusal;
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

    private static Archive Of(string source, string name, Func<Stream> open, double available, Func<Stream> peek)
    {
        using var start = peek();
        var header = NpyHeader.Read(start, source);
        header.CheckFits(source, available);
        string PathOf(NpyField field) => string.Join('.', new[] { name, field.Name }.Where(part => part.Length > 0));
        var isRead = header.Fields.ToLookup(field =>
            field.Kind == ColumnKind.Label ? header.Shape.Length == 1 : field.Kind != ColumnKind.Empty
        );
        var arrays = isRead[true]
            .Select(field => new StoredArray(
                PathOf(field),
                [.. header.Shape, .. field.Shape],
                () => Load(source, open, field)
            )
            {
                Name = field.Name.Length > 0 ? field.Name : name.Split('.', '/')[^1],
                Records = field.Name.Length > 0 ? name : null,
                Kind = field.Kind,
            });
        return new(source, [.. arrays])
        {
            Unread = [.. isRead[false].Select(field => new UnreadArray(PathOf(field), $"of the type {field.Code}"))],
        };
    }

    private static ArrayValues Load(string source, Func<Stream> open, NpyField field)
    {
        using var stream = open();
        var header = NpyHeader.Read(stream, source);
        var perItem = (int)StoredArray.CountOf(field.Shape);
        var count = StoredArray.CountOf(header.Shape);
        StoredArray.CheckedCount(source, count * Math.Max(perItem, 1));
        var values = field.Read(stream, header.ItemSize, (int)count);
        if (!header.FortranOrder || header.Shape.Length < 2)
        {
            return values;
        }

        // Only the items are in column order, and not the values inside each.
        var axes = header.Shape.Length;
        double[] InRowOrder(double[] part) =>
            StoredArray.Permuted(
                part,
                [.. Enumerable.Reverse(header.Shape), perItem],
                [.. Enumerable.Range(0, axes).Reverse(), axes]
            );
        return new(InRowOrder(values.Real), values.Imaginary is { } imaginary ? InRowOrder(imaginary) : null);
    }
}
