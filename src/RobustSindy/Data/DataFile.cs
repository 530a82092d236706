namespace RobustSindy.Data;

/// <summary>A file that can be opened again and again, and what follows the colon in <c>FILE:NAME</c>.</summary>
internal sealed class DataFile
{
    public const string StandardInput = "-";

    private const int SniffedBytes = 520;

    private readonly string path;

    // The content of a pipe, which can be read only once.
    private readonly byte[]? held;

    public DataFile(string argument)
    {
        // The name of a file may have colons of its own, so the longest one that exists wins.
        var colon = File.Exists(argument)
            ? -1
            : Enumerable
                .Range(0, argument.Length)
                .LastOrDefault(
                    at => argument[at] == ':' && (argument[..at] == StandardInput || File.Exists(argument[..at])),
                    -1
                );
        (Name, Selection) = colon < 0 ? (argument, null) : (argument[..colon], argument[(colon + 1)..]);
        (path, Name) =
            Name == StandardInput
                ? (Name, "standard input")
                : (Files.Reading(Name, () => Path.GetFullPath(Name)), Name);
        using var stream = path == StandardInput ? Console.OpenStandardInput() : Files.Reading(Name, Open);
        if (!stream.CanSeek)
        {
            using var copy = new MemoryStream();
            stream.CopyTo(copy);
            held = copy.ToArray();
        }

        using var again = Open();
        Start = new byte[Math.Min(SniffedBytes, Length = again.Length)];
        again.ReadExactly(Start);
    }

    public string Name { get; }

    public string? Selection { get; }

    /// <summary>Where another program can open it, or null for a pipe.</summary>
    public string? LocalPath => held is null && path != StandardInput ? path : null;

    public long Length { get; }

    /// <summary>The first bytes, which tell the format.</summary>
    public byte[] Start { get; }

    public Stream Open() =>
        held is null
            ? new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)
            : new MemoryStream(held, writable: false);

    public byte[] ReadAll() =>
        Length <= Array.MaxLength
            ? held ?? File.ReadAllBytes(path)
            : throw new InvalidDataException("files of this format may have 2 GB");
}
