using System.Runtime.InteropServices;
using RobustSindy.Cli;

using var profile = StartupProfile.For(args);

// The first signal asks the command to stop and tidy up. A second one ends the process.
using var stop = new CancellationTokenSource();
void Stop(PosixSignalContext signal)
{
    signal.Cancel = !stop.IsCancellationRequested;
    stop.Cancel();
}

using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
using var output = ConsoleWriter.Open(Console.OpenStandardOutput, Console.IsOutputRedirected);
using var error = ConsoleWriter.Open(Console.OpenStandardError, Console.IsErrorRedirected);
return Tool.Run(args, new Terminal(output, error, !Console.IsErrorRedirected, stop.Token));
