namespace RobustSindy.Data;

/// <summary>Replaces a set of files in a folder together, and leaves the folder's other files alone.</summary>
/// <remarks>
/// The new files are written in a hidden folder. Then the old ones are all renamed away before any new one is renamed in,
/// so the folder never holds a mix. If a process dies in that instant, the next one to use the folder finishes its work.
/// </remarks>
internal static class ResultFolder
{
    private const string Draft = ".rsindy-draft";
    private const string Ready = ".rsindy-ready";
    private const string Retired = ".rsindy-retired";
    private const string Lock = ".rsindy-lock";

    /// <param name="folder">Where the results go.</param>
    /// <param name="owned">Every name that a result may have, whether or not this one writes it.</param>
    /// <param name="write">Writes the new files into the folder that it is given.</param>
    public static void Replace(string folder, IReadOnlyList<string> owned, Action<string> write)
    {
        folder = Files.CreateFolder(folder);
        using var exclusive = Locked(folder);
        var draft = Path.Combine(folder, Draft);
        Publish(folder, owned);
        Remove(draft);
        try
        {
            write(Directory.CreateDirectory(draft).FullName);
            Directory.Move(draft, Path.Combine(folder, Ready));
        }
        finally
        {
            Remove(draft);
        }

        Publish(folder, owned);
    }

    /// <summary>Finishes the work of a process that died with its new files written, but not yet all in place.</summary>
    public static void Recover(string folder, IReadOnlyList<string> owned)
    {
        if (Directory.Exists(Path.Combine(folder, Ready)))
        {
            using var exclusive = Locked(folder);
            Publish(folder, owned);
        }
    }

    private static FileStream Locked(string folder) =>
        new(
            Path.Combine(folder, Lock),
            FileMode.OpenOrCreate,
            FileAccess.Write,
            FileShare.None,
            1,
            FileOptions.DeleteOnClose
        );

    private static void Publish(string folder, IReadOnlyList<string> owned)
    {
        string ready = Path.Combine(folder, Ready);
        string retired = Path.Combine(folder, Retired);
        string retiring = Path.Combine(ready, Retired);
        if (Directory.Exists(ready))
        {
            // The retired folder appears only once every old file is in it.
            if (!Directory.Exists(retired))
            {
                MoveAll(owned, folder, Directory.CreateDirectory(retiring).FullName);
                Directory.Move(retiring, retired);
            }

            MoveAll(owned.Reverse(), ready, folder);
            Remove(ready);
        }

        Remove(retired);
    }

    private static void MoveAll(IEnumerable<string> names, string from, string to)
    {
        foreach (var name in names.Where(name => File.Exists(Path.Combine(from, name))).ToArray())
        {
            File.Move(Path.Combine(from, name), Path.Combine(to, name), overwrite: true);
        }
    }

    private static void Remove(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }
}
