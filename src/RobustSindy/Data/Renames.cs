namespace RobustSindy.Data;

/// <summary>Renames that belong together. If one fails, those before it are undone.</summary>
internal sealed class Renames
{
    private readonly Stack<(string From, string To)> done = [];

    /// <summary>Moves those of the files that exist.</summary>
    public void MoveFiles(IEnumerable<string> names, string from, string to)
    {
        foreach (var name in names.Where(name => File.Exists(Path.Combine(from, name))))
        {
            Move(Path.Combine(from, name), Path.Combine(to, name));
        }
    }

    /// <summary>Moves a file or a folder.</summary>
    public void Move(string from, string to)
    {
        try
        {
            Rename(from, to);
            done.Push((from, to));
        }
        catch (Exception problem) when (problem is IOException or UnauthorizedAccessException)
        {
            while (done.TryPop(out var last))
            {
                Rename(last.To, last.From);
            }

            throw new IOException(
                $"{from}: it cannot be replaced, so earlier results are untouched; is it open in another program? {problem.Message}",
                problem
            );
        }
    }

    private static void Rename(string from, string to)
    {
        if (Directory.Exists(from))
        {
            Directory.Move(from, to);
        }
        else
        {
            File.Move(from, to, overwrite: true);
        }
    }
}
