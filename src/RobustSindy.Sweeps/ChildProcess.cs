using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace RobustSindy.Sweeps;

/// <summary>What a program printed, and how it ended. It is started without a shell, so its arguments stay text.</summary>
internal sealed record ChildProcess(int Status, string Output, string Error)
{
    // Ctrl-C reaches the child too, and it may have a checkpoint to save.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(3);

    /// <param name="command">The program, then its arguments.</param>
    /// <param name="adjust">Changes the environment that it inherits.</param>
    /// <param name="cancellation">Ends it.</param>
    /// <exception cref="FileNotFoundException">The program cannot be started.</exception>
    public static ChildProcess Run(
        IReadOnlyList<string> command,
        Action<IDictionary<string, string?>> adjust,
        CancellationToken cancellation
    )
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };
        adjust(start.Environment);
        using var process = Started(start);
        process.StandardInput.Close();
        var output = Drain(process.StandardOutput);
        var error = Drain(process.StandardError);
        while (!process.WaitForExit(TimeSpan.FromMilliseconds(100)))
        {
            if (cancellation.IsCancellationRequested && !process.WaitForExit(Grace))
            {
                process.Kill(entireProcessTree: true);
            }
        }

        var ended = new ChildProcess(process.ExitCode, output.Result, error.Result);
        cancellation.ThrowIfCancellationRequested();
        return ended;
    }

    // On a thread of its own, since the pool's threads may all be waiting for children.
    private static Task<string> Drain(StreamReader reader) =>
        Task.Factory.StartNew(
            reader.ReadToEnd,
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );

    private static Process Started(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception problem)
        {
            throw new FileNotFoundException(
                $"{start.FileName} cannot be started: {new Win32Exception(problem.NativeErrorCode).Message}",
                problem
            );
        }
    }
}
