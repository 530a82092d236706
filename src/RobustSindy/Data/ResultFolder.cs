namespace RobustSindy.Data;

/// <summary>Replaces a set of files in a folder together, and leaves the folder's other files alone.</summary>
/// <remarks>
/// The new files are written in a hidden folder. Then the old ones are all renamed away before any new one is renamed
/// in, so the folder never holds a mix. If a process dies in that instant, the next one to use the folder finishes its
/// work.
/// </remarks>
internal static class ResultFolder
{
    private const string Draft = ".rsindy-draft";
    private const string Ready = ".rsindy-ready";
    private const string Retired = ".rsindy-retired";
    private const string Lock = ".rsindy-lock";

    /// <summary>
    /// Refuses a folder that cannot be made, or in which a result would take the place of a user's file.
    /// </summary>
    public static void Check(string folder, ResultNames names)
    {
        Files.CheckFolder(folder);
        Recover(folder, names);
        ResultManifest.CheckOwned(folder, names);
    }

    /// <param name="folder">Where the results go.</param>
    /// <param name="names">Every name that a result may have, whether or not this one writes it.</param>
    /// <param name="write">Writes the new files into the folder that it is given.</param>
    public static void Replace(string folder, ResultNames names, Action<string> write)
    {
        folder = Files.CreateFolder(folder);
        using var exclusive = Locked(folder);
        var draft = Path.Combine(folder, Draft);
        Publish(folder, names, new());
        Remove(draft);
        try
        {
            write(Directory.CreateDirectory(draft).FullName);
            ResultManifest.CheckOwned(folder, names);
            ResultManifest.Write(draft, folder, names);
            Array.ForEach(Directory.GetFiles(draft), Files.Flush);
            var renames = new Renames();
            renames.Move(draft, Path.Combine(folder, Ready));
            Publish(folder, names, renames);
        }
        finally
        {
            Remove(draft);
        }
    }

    /// <summary>
    /// Finishes the work of a process that died with its new files written, but not yet all in place.
    /// </summary>
    public static void Recover(string folder, ResultNames names)
    {
        if (Directory.Exists(Path.Combine(folder, Ready)))
        {
            using var exclusive = Locked(folder);
            Publish(folder, names, new());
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

    private static void Publish(string folder, ResultNames names, Renames renames)
    {
        var ready = Path.Combine(folder, Ready);
        var retired = Path.Combine(folder, Retired);
        var retiring = Path.Combine(ready, Retired);
        string[] all = [.. names, ResultManifest.Name];
        if (Directory.Exists(ready))
        {
            // The retired folder appears only once every old file is in it.
            if (!Directory.Exists(retired))
            {
                renames.MoveFiles(all, folder, Directory.CreateDirectory(retiring).FullName);
                renames.Move(retiring, retired);
            }

            renames.MoveFiles(Enumerable.Reverse(all), ready, folder);
            Remove(ready);
        }

        Remove(retired);
    }

    private static void Remove(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }
}
