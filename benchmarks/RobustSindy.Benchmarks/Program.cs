using System.Diagnostics;
using System.Globalization;
using RobustSindy.Benchmarks;

// Times one piece of work for each line of standard input, such as "gram 128 96", and prints its best time in seconds.
// A peer's script drives this, taking turns with its own timings, so that both meet the same noise of the machine.
while (Console.ReadLine()?.Split(' ') is [var name, .. var sizes])
{
    var work = Workloads.Make(name, [.. sizes.Select(size => int.Parse(size, CultureInfo.InvariantCulture))]);
    var (best, total, repeats) = (double.PositiveInfinity, Stopwatch.StartNew(), 1);
    for (var round = 0; round < 4 || total.Elapsed.TotalSeconds < 0.3; round++)
    {
        var start = Stopwatch.GetTimestamp();
        for (var repeat = 0; repeat < repeats; repeat++)
        {
            work();
        }

        var elapsed = Stopwatch.GetElapsedTime(start).TotalSeconds;
        (best, repeats) = elapsed < 1e-3 ? (best, 2 * repeats) : (Math.Min(best, elapsed / repeats), repeats);
    }

    Console.WriteLine(best.ToString("R", CultureInfo.InvariantCulture));
}
