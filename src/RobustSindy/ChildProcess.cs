using System.ComponentModel;
using System.Runtime.ExceptionServices;
using System.Text;
using CliWrap;

namespace RobustSindy;

/// <summary>How a program ended, and what it printed.</summary>
internal sealed record ChildResult(int Status, string Output, string Error);

/// <summary>Another program. It is started without a shell, so its arguments stay text.</summary>
/// <param name="Command">The program, then its arguments.</param>
internal sealed record ChildProcess(IReadOnlyList<string> Command)
{
    // Ctrl-C reaches the child too, and it may have a checkpoint to save.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(3);

    /// <summary>Changes to the environment that it inherits. Null removes a variable.</summary>
    public IReadOnlyDictionary<string, string?> Variables { get; init; } = new Dictionary<string, string?>();

    /// <summary>Writes its standard input. The program may stop reading early, and then its status says why.</summary>
    public Action<Stream>? Feed { get; init; }

    /// <summary>Reads its standard output, which is otherwise kept as text.</summary>
    public Action<Stream>? Consume { get; init; }

    /// <exception cref="FileNotFoundException">The program cannot be started.</exception>
    public ChildResult Run(CancellationToken cancellation = default)
    {
        using var kill = new CancellationTokenSource();
        using var patience = cancellation.Register(() => kill.CancelAfter(Grace));
        ExceptionDispatchInfo? failure = null;
        void Talk(Action<Stream> talk, Stream pipe)
        {
            try
            {
                talk(pipe);
            }
            catch (Exception problem) when (problem is not IOException)
            {
                failure = ExceptionDispatchInfo.Capture(problem);
                kill.Cancel();
            }
        }

        // Each pipe is served on a thread of its own, so that none can fill up while another is waited for.
        Func<Stream, CancellationToken, Task> Served(Action<Stream> talk) =>
            (pipe, _) =>
                Task.Factory.StartNew(
                    () => Talk(talk, pipe),
                    CancellationToken.None,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                );
        var output = new StringBuilder();
        var error = new StringBuilder();
        var command = CliWrap
            .Cli.Wrap(Command[0])
            .WithArguments(Command.Skip(1))
            .WithEnvironmentVariables(Variables)
            .WithValidation(CommandResultValidation.None)
            .WithStandardInputPipe(Feed is null ? PipeSource.Null : PipeSource.Create(Served(Feed)))
            .WithStandardOutputPipe(
                Consume is null ? PipeTarget.ToStringBuilder(output, Encoding.UTF8) : PipeTarget.Create(Served(Consume))
            )
            .WithStandardErrorPipe(PipeTarget.ToStringBuilder(error, Encoding.UTF8));
        var status = Await(command, kill.Token);
        failure?.Throw();
        cancellation.ThrowIfCancellationRequested();
        return new(status, output.ToString(), error.ToString());
    }

    private static int Await(Command command, CancellationToken kill)
    {
        try
        {
            return command.ExecuteAsync(kill).Task.GetAwaiter().GetResult().ExitCode;
        }
        catch (OperationCanceledException)
        {
            // The caller throws whatever made it kill the program.
            return -1;
        }
        catch (Win32Exception problem)
        {
            var cause = new Win32Exception((problem.InnerException as Win32Exception ?? problem).NativeErrorCode);
            throw new FileNotFoundException($"{command.TargetFilePath} cannot be started: {cause.Message}", problem);
        }
    }
}
