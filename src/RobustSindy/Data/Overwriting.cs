namespace RobustSindy.Data;

/// <summary>Refuses to write over a file that is the user's.</summary>
internal static class Overwriting
{
    // Linux follows no more than these.
    private const int MostLinks = 40;

    /// <summary>Refuses to put a result in the place of the data that it comes from, by whatever path.</summary>
    public static void CheckInputs(IEnumerable<string> inputs, IEnumerable<string> outputs)
    {
        var taken = outputs.Where(File.Exists).ToArray();
        var present = taken.Length > 0 ? inputs.Where(File.Exists).ToArray() : [];
        foreach (var output in taken)
        {
            if (InPlaceOf(Path.GetFullPath(output), present) is { } input)
            {
                throw new InputException($"{input}: this input would be overwritten by the result; give another --out");
            }
        }
    }

    /// <summary>Refuses a file that holds something, unless it starts as ours do.</summary>
    public static void CheckStart(string path, ReadOnlySpan<byte> signature)
    {
        if (!File.Exists(path))
        {
            return;
        }

        using var file = Files.Reading(path, () => File.OpenRead(path));
        var start = new byte[Math.Min(file.Length, signature.Length)];
        file.ReadExactly(start);
        if (start.Length > 0 && !signature.SequenceEqual(start))
        {
            throw Foreign(path);
        }
    }

    public static InputException Foreign(string path) =>
        new($"{path}: it is no earlier result of this tool, and would be lost; move it, or give another --out");

    // Only the file system knows which folders are one, and which spellings of a name. So a probe is made beside the
    // output, with its name and a random end, and is looked for beside each input.
    private static string? InPlaceOf(string output, string[] inputs)
    {
        var ending = "." + Path.GetRandomFileName();
        try
        {
            using var probe = File.Create(output + ending, 1, FileOptions.DeleteOnClose);
            return Array.Find(
                inputs,
                input => File.Exists(input + ending) || File.Exists(Resolved(Path.GetFullPath(input)) + ending)
            );
        }
        catch (Exception problem) when (problem is IOException or UnauthorizedAccessException)
        {
            // Where no probe can be made, neither can the draft that would replace the output.
            return null;
        }
    }

    // A link's target starts from the folder that really holds the link.
    private static string Resolved(string path, int links = 0)
    {
        if (Path.GetDirectoryName(path) is not { } parent || links > MostLinks)
        {
            return path;
        }

        var folder = Resolved(parent, links);
        var place = Path.Combine(folder, Path.GetFileName(path));
        return new FileInfo(place).LinkTarget is { } target
            ? Resolved(Path.GetFullPath(target, folder), links + 1)
            : place;
    }
}
