namespace RobustSindy.Data;

/// <summary>File access whose failures name the file, and whose writes are all or nothing.</summary>
internal static class Files
{
    /// <summary>Runs <paramref name="read"/>, and reports what the file system refuses as bad input.</summary>
    public static T Reading<T>(string path, Func<T> read)
    {
        try
        {
            return path.Length == 0 ? throw new InputException("a file's name is empty")
                : Directory.Exists(path) ? throw new InputException($"{path}: this is a folder, not a file")
                : read();
        }
        catch (Exception problem) when (problem is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            var cause = problem switch
            {
                FileNotFoundException or DirectoryNotFoundException => "there is no such file",
                UnauthorizedAccessException => "there is no permission to read it",
                EndOfStreamException => "the file is cut short",
                InvalidDataException => $"the file is damaged: {problem.Message}",
                _ => problem.Message,
            };
            throw new InputException($"{path}: {cause}", problem);
        }
    }

    /// <summary>
    /// Writes beside <paramref name="path"/> and then renames, so that an earlier file stays whole until the new one
    /// is.
    /// </summary>
    public static void Replace(string path, Action<Stream> write)
    {
        if (path.Length == 0 || Directory.Exists(path))
        {
            throw new InputException($"'{path}' is a folder or no name at all, where a file's name is needed");
        }

        var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        var draft = Path.Combine(CreateFolder(folder), $".{Path.GetFileName(path)}.{Path.GetRandomFileName()}");
        try
        {
            Create(draft, write);
            Flush(draft);
            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    /// <summary>
    /// Waits until the file is on the disk. A rename can get there sooner, and a power cut would leave it empty.
    /// </summary>
    public static void Flush(string path)
    {
        using var handle = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        RandomAccess.FlushToDisk(handle);
    }

    /// <summary>Refuses a folder that cannot be made, before the work that is to go into it.</summary>
    public static void CheckFolder(string folder)
    {
        for (
            var part =
                folder.Length > 0 ? Path.GetFullPath(folder) : throw new InputException("a folder's name is empty");
            part is not null;
            part = Path.GetDirectoryName(part)
        )
        {
            Limits.Check(File.Exists(part) ? $"{folder}: a file is in the way of this folder" : null);
        }
    }

    public static void Create(string path, Action<Stream> write)
    {
        using var stream = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.None, 1 << 16);
        write(stream);
    }

    public static string CreateFolder(string folder)
    {
        try
        {
            return Directory.CreateDirectory(folder).FullName;
        }
        catch (Exception problem) when (problem is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{folder}: this folder cannot be made: {problem.Message}", problem);
        }
    }
}
