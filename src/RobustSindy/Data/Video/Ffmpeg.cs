using System.ComponentModel;
using System.Diagnostics;

namespace RobustSindy.Data.Video;

/// <summary>Runs the user's own ffmpeg, with frames going through a pipe.</summary>
internal static class Ffmpeg
{
    private const string Advice =
        "install it with 'apt install ffmpeg', 'brew install ffmpeg' or 'winget install ffmpeg', and put it on the PATH";

    /// <summary>A path that ffmpeg can take for neither an option nor a protocol.</summary>
    public static string Local(string path) => "file:" + Path.GetFullPath(path);

    /// <summary>Returns what <paramref name="talk"/> made of its pipes, and the lines of its log. A failure names <paramref name="source"/>.</summary>
    public static (T Result, string[] Log) Run<T>(string source, IEnumerable<string> arguments, Func<Process, T> talk)
    {
        using var process = Start(source, ["-hide_banner", "-nostats", "-loglevel", "level+info", .. arguments]);
        var log = process.StandardError.ReadToEndAsync();
        var result = default(T);
        IOException? broken = null;
        try
        {
            result = talk(process);
            process.StandardInput.Close();
        }
        catch (IOException problem)
        {
            // It closed its end of a pipe, and its log says why.
            broken = problem;
        }
        catch
        {
            process.Kill();
            throw;
        }

        process.WaitForExit();
        var lines = log.Result.Split('\n', StringSplitOptions.TrimEntries);
        var complaint = lines
            .Select(line => line.Split(["[error] ", "[fatal] "], 2, StringSplitOptions.None))
            .FirstOrDefault(parts => parts.Length == 2)
            ?[1];
        return process.ExitCode == 0 && broken is null
            ? (result!, lines)
            : throw new InputException(
                $"{source}: ffmpeg failed on it: {complaint ?? broken?.Message ?? $"it ended with the status {process.ExitCode}"}"
            );
    }

    private static Process Start(string source, string[] arguments)
    {
        try
        {
            return Process.Start(
                new ProcessStartInfo(Find(), arguments)
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                }
            )!;
        }
        catch (Win32Exception problem)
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
        ?? throw new Win32Exception();
}
