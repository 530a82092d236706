namespace RobustSindy.Sweeps;

/// <summary>
/// The sole right to work in a folder. It is a lock of the system's, so it ends with its process, however that ends.
/// </summary>
internal static class FolderClaim
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    // What opening a locked file gives: a sharing violation on Windows, and otherwise EWOULDBLOCK.
    private static readonly int Locked =
        OperatingSystem.IsWindows() ? unchecked((int)0x80070020)
        : OperatingSystem.IsLinux() ? 11
        : 35;

    /// <summary>The claim, or null if another has it.</summary>
    public static IDisposable? Try(string folder)
    {
        try
        {
            return new FileStream(
                Path.Combine(folder, ".rsindy-claim"),
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None
            );
        }
        catch (IOException problem) when (problem.HResult == Locked)
        {
            return null;
        }
    }

    public static IDisposable Await(string folder, CancellationToken cancellation)
    {
        for (; ; cancellation.WaitHandle.WaitOne(Pause))
        {
            cancellation.ThrowIfCancellationRequested();
            if (Try(folder) is { } claim)
            {
                return claim;
            }
        }
    }
}
