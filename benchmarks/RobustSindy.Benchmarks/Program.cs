using System.Diagnostics;
using System.Globalization;
using RobustSindy.Benchmarks;

// Times one piece of work for each line of standard input, such as "gram 128 96", and prints its best seconds and its
// bytes allocated. A peer's script drives this, taking turns with its own timings, so that both meet the same noise of
// the machine.
while (Console.ReadLine()?.Split(' ') is [var name, .. var sizes])
{
    if (name == "export")
    {
        NetworkWorkloads.Export(string.Join(' ', sizes));
        Console.WriteLine();
        continue;
    }

    var work = Workloads.Make(name, [.. sizes.Select(size => int.Parse(size, CultureInfo.InvariantCulture))]);
    var best = double.PositiveInfinity;
    var total = Stopwatch.StartNew();
    var repeats = 1;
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

    var allocated = GC.GetTotalAllocatedBytes(precise: true);
    work();
    allocated = GC.GetTotalAllocatedBytes(precise: true) - allocated;
    Console.WriteLine(string.Create(CultureInfo.InvariantCulture, $"{best:R} {allocated}"));
}
