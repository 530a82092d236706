namespace RobustSindy.Data.Video;

/// <summary>Runs the user's own ffmpeg, of any version from 4.4, with frames going through a pipe.</summary>
internal static class Ffmpeg
{
    private const string Advice =
        "install it with 'apt install ffmpeg', 'brew install ffmpeg' or 'winget install ffmpeg', and put it on the PATH";

    private static string? timingOption;

    /// <summary>A path that ffmpeg can take for neither an option nor a protocol.</summary>
    public static string Local(string path) => "file:" + Path.GetFullPath(path);

    /// <summary>The options under which no frame is doubled or dropped to keep a steady rate.</summary>
    /// <remarks>
    /// Version 5.1 renamed the option, and 9 has only the new name. A version's number need not be one.
    /// </remarks>
    public static string[] KeepEveryFrame(string source)
    {
        timingOption ??= Start(source, ["-h", "long"]).Output.Contains("-fps_mode", StringComparison.Ordinal)
            ? "-fps_mode"
            : "-vsync";
        return [timingOption, "passthrough"];
    }

    /// <summary>Returns the lines of its log. A failure names <paramref name="source"/>.</summary>
    public static string[] Run(
        string source,
        IEnumerable<string> arguments,
        Action<Stream>? feed = null,
        Action<Stream>? consume = null
    )
    {
        var result = Start(source, ["-nostats", "-loglevel", "level+info", .. arguments], feed, consume);
        var log = result.Error.Split('\n', StringSplitOptions.TrimEntries);
        var complaint = Messages(log, "error", "fatal").FirstOrDefault() ?? $"it ended with the status {result.Status}";
        return result.Status == 0 ? log : throw new InputException($"{source}: ffmpeg failed on it: {complaint}");
    }

    /// <summary>What a log says at these levels.</summary>
    public static IEnumerable<string> Messages(string[] log, params string[] levels)
    {
        var marks = Array.ConvertAll(levels, level => $"[{level}] ");
        return from line in log
            let parts = line.Split(marks, 2, StringSplitOptions.None)
            where parts.Length == 2
            select parts[1];
    }

    private static ChildResult Start(
        string source,
        string[] arguments,
        Action<Stream>? feed = null,
        Action<Stream>? consume = null
    )
    {
        try
        {
            return new ChildProcess([Find(), "-hide_banner", .. arguments]) { Feed = feed, Consume = consume }.Run();
        }
        catch (FileNotFoundException problem)
        {
            throw new InputException(
                $"{source}: video needs the program ffmpeg, which cannot be run; {Advice}",
                problem
            );
        }
    }

    // A bare name would also be looked for in the current folder, among the data.
    private static string Find() =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Where(Path.IsPathRooted)
            .Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? "ffmpeg.exe" : "ffmpeg"))
            .FirstOrDefault(File.Exists)
        ?? throw new FileNotFoundException();
}
