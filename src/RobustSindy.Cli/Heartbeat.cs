using System.Diagnostics;

namespace RobustSindy.Cli;

/// <summary>
/// Says now and then what a long fit is doing, where no line of progress can be redrawn, as in a log.
/// </summary>
internal sealed class Heartbeat : IProgress<FitProgress>, IDisposable
{
    private readonly Terminal terminal;
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Timer? timer;
    private volatile string stage = "Starting";

    public Heartbeat(Terminal terminal, TimeSpan period)
    {
        this.terminal = terminal;
        timer = terminal.Interactive
            ? null
            : new(_ => terminal.Note($"After {clock.Elapsed.TotalSeconds:0} s: {stage}."), null, period, period);
    }

    public static TimeSpan UsualPeriod { get; } = TimeSpan.FromSeconds(10);

    public void Report(FitProgress value)
    {
        stage = value.Stage;
        terminal.Report(value);
    }

    /// <summary>Waits for a line that is being written.</summary>
    public void Dispose() => timer?.DisposeAsync().AsTask().Wait();
}
