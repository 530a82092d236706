namespace RobustSindy.Data;

/// <summary>A file that can be opened again and again, and what follows the colon in <c>FILE:NAME</c>.</summary>
internal sealed class DataFile
{
    public const string StandardInput = "-";

    private const int SniffedBytes = 520;

    private readonly string path;

    // The content of a pipe, which can be read only once, or of a gzip file.
    private readonly ArraySegment<byte>? held;

    public DataFile(string argument)
    {
        var name = FileOf(argument);
        Selection = name.Length < argument.Length ? argument[(name.Length + 1)..] : null;
        Name = name == StandardInput ? "standard input" : name;
        path = name == StandardInput ? name : Files.Reading(name, () => Path.GetFullPath(name));
        using var stream = path == StandardInput ? Console.OpenStandardInput() : Files.Reading(Name, Open);
        if (!stream.CanSeek)
        {
            held = Held(stream, $"{Name}: it is too large to hold in memory; save it as a file");
        }

        Start = ReadStart();
        if (Gzip.Matches(Start))
        {
            using var packed = Open();
            held = Files.Reading(Name, () => Gzip.Unpack(packed, Name));
            Start = ReadStart();
        }

        using var again = Open();
        Length = again.Length;
    }

    public string Name { get; }

    public string? Selection { get; }

    /// <summary>Where another program can open it, or null for a pipe or a gzip file.</summary>
    public string? LocalPath => held is null && path != StandardInput ? path : null;

    public long Length { get; }

    /// <summary>The first bytes, which tell the format.</summary>
    public byte[] Start { get; }

    /// <summary>
    /// The file that an argument names. A name may have colons of its own, so the longest that exists wins.
    /// </summary>
    public static string FileOf(string argument)
    {
        bool EndsName(int at) =>
            argument[at] == ':' && (argument[..at] == StandardInput || File.Exists(argument[..at]));
        return File.Exists(argument)
            ? argument
            : argument[..Enumerable.Range(0, argument.Length).LastOrDefault(EndsName, argument.Length)];
    }

    /// <summary>All of a stream whose length is not known, unless it would crowd the memory.</summary>
    public static ArraySegment<byte> Held(Stream stream, string refusal)
    {
        // A growing buffer takes up to three times its content.
        var most = Math.Min(Array.MaxLength, MemoryBudget.Bytes / 4);
        var buffer = new byte[1 << 16];
        using var copy = new MemoryStream();
        while (stream.Read(buffer) is > 0 and var count)
        {
            copy.Write(buffer, 0, copy.Length + count <= most ? count : throw new InputException(refusal));
        }

        return new(copy.GetBuffer(), 0, (int)copy.Length);
    }

    public Stream Open() =>
        held is { Array: { } bytes, Count: var count }
            ? new MemoryStream(bytes, 0, count, writable: false)
            : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    public byte[] ReadAll() =>
        Length <= Array.MaxLength
            ? held?.ToArray() ?? File.ReadAllBytes(path)
            : throw new InvalidDataException("files of this format may have 2 GB");

    private byte[] ReadStart()
    {
        using var stream = Open();
        var start = new byte[Math.Min(SniffedBytes, stream.Length)];
        stream.ReadExactly(start);
        return start;
    }
}
