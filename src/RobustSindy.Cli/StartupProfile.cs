using System.Runtime.Loader;

namespace RobustSindy.Cli;

/// <summary>
/// Has the runtime compile, on a spare core and ahead of their use, the methods that the last such command needed.
/// </summary>
/// <remarks>
/// A quarter of a short fit goes on compiling SIMD kernels and generic code, which cannot be precompiled. The runtime's
/// list of those methods is kept in the user's cache. A run takes the list away and puts back a whole new one, so
/// neither a kill nor a second run can leave it damaged. Without it a run is only slower.
/// </remarks>
internal sealed class StartupProfile : IDisposable
{
    private readonly string shared;
    private readonly string own;

    private StartupProfile(string folder, string command)
    {
        shared = Path.Combine(folder, $"{command}.profile");
        own = Path.Combine(folder, $"{command}.{Path.GetRandomFileName()}");
        Directory.CreateDirectory(folder);
        Quietly(() => File.Move(shared, own));
        AssemblyLoadContext.Default.SetProfileOptimizationRoot(folder);
        AssemblyLoadContext.Default.StartProfileOptimization(Path.GetFileName(own));
        File.Delete(own);
    }

    /// <summary>
    /// Null for a command that fits nothing or is to keep to one thread, and for a user without a cache.
    /// </summary>
    public static StartupProfile? For(string[] arguments)
    {
        var single =
            Environment.ProcessorCount == 1
            || Array.IndexOf(arguments, "--threads=1") >= 0
            || arguments.AsSpan().IndexOf(["--threads", "1"]) >= 0;
        var profile = default(StartupProfile);
        if (
            arguments is ["fit" or "demo" or "denoise", ..]
            && !single
            && Array.IndexOf(arguments, "--help") < 0
            && Cache() is { } cache
        )
        {
            Quietly(() => profile = new(Path.Combine(cache, "rsindy"), arguments[0]));
        }

        return profile;
    }

    public void Dispose()
    {
        AssemblyLoadContext.Default.StartProfileOptimization(null);
        Quietly(() => File.Move(own, shared, overwrite: true));
    }

    private static string? Cache() =>
        Environment.GetEnvironmentVariable(OperatingSystem.IsWindows() ? "LOCALAPPDATA" : "XDG_CACHE_HOME") is { } named
        && Path.IsPathRooted(named)
            ? named
        : Environment.GetEnvironmentVariable("HOME") is { } home && Directory.Exists(home)
            ? Path.Combine(home, ".cache")
        : null;

    private static void Quietly(Action act)
    {
        try
        {
            act();
        }
        catch (Exception problem) when (problem is IOException or UnauthorizedAccessException)
        {
            // The cache may be missing, full or read-only.
        }
    }
}
