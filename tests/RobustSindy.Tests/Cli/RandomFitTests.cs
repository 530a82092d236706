using RobustSindy.Cli;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Cli;

/// <summary>Whatever the small table and the flags, a fit gives a result or refuses with a reason.</summary>
public sealed class RandomFitTests
{
    private static readonly int Rounds = int.TryParse(
        Environment.GetEnvironmentVariable("RSINDY_FIT_ROUNDS"),
        out var rounds
    )
        ? rounds
        : 30;

    private static readonly string[][] Flags =
    [
        ["--direct"],
        ["--latent", "1"],
        ["--latent", "2"],
        ["--order", "1"],
        ["--order", "2"],
        ["--degree", "1"],
        ["--degree", "4"],
        ["--trig"],
        ["--input", "b"],
        ["--hold-out", "25%"],
        ["--terms", "a/(K+a)"],
        ["--terms", "sign(t-T)"],
        ["--terms", "cos(w*t)"],
        ["--equations", "a' = p*exp(-k*t) - g*a"],
        ["--equations", "a' = -k*a^n + ..."],
        ["--conserve", "a + b"],
        ["--forbid", "a"],
        ["--recipe", "sindy"],
        ["--recipe", "sindy", "--polish"],
        ["--time-limit", "0.001"],
        ["--normal-form", "auto"],
    ];

    public static TheoryData<int> Batches => [0, 1, 2, 3];

    [Theory]
    [MemberData(nameof(Batches))]
    public void The_exit_status_is_never_that_of_a_bug(int batch)
    {
        var faults = new List<string>();
        var fitted = 0;
        foreach (var seed in Enumerable.Range(0, Rounds).Select(round => (4 * round) + batch))
        {
            using var scratch = new Scratch();
            var random = new Random(seed);
            var data = scratch.Write("data.csv", Table(random));
            string[] flags =
            [
                .. random.GetItems(Flags, random.Next(3)).DistinctBy(flag => flag[0]).SelectMany(flag => flag),
            ];
            var fit = Scratch.Run(["fit", data, "--run-column", "run", .. flags, "--out", scratch["fit"]]);
            var forecast = Scratch.Run(
                "forecast",
                scratch["fit"],
                data,
                "--run-column",
                "run",
                "--runs",
                "1",
                "--steps",
                "5",
                "--out",
                scratch["next.npy"],
                "--std",
                scratch["std.npy"]
            );
            fitted += fit.Status == 0 ? 1 : 0;
            var isBroken =
                fit.Status == 1
                || forecast.Status == 1
                || forecast.Error.Contains("not a whole model", StringComparison.Ordinal);
            faults.AddRange(isBroken ? [$"seed {seed}, {string.Join(' ', flags)}: {fit.Error} {forecast.Error}"] : []);
        }

        Assert.True(faults.Count == 0, string.Join('\n', faults));
        Assert.InRange(fitted, Rounds / 3, Rounds);
    }

    [Fact]
    public void A_long_fit_says_what_it_is_doing_in_a_log()
    {
        using var log = new WatchedWriter();
        using var heartbeat = new Heartbeat(
            new Terminal(TextWriter.Null, log, false, default),
            TimeSpan.FromMilliseconds(5)
        );
        heartbeat.Report(new("Fitting the decoder"));
        Assert.Contains(
            log.Lines.GetConsumingEnumerable(TestContext.Current.CancellationToken).Take(1000),
            line => line.EndsWith(" s: Fitting the decoder.\n", StringComparison.Ordinal)
        );
    }

    private static string Table(Random random)
    {
        var columns = Enumerable
            .Range(0, 1 + random.Next(3) + (random.Next(12) == 0 ? 8 : 0))
            .Select(_ => Column(random))
            .ToArray();
        var clock = random.Next(6);
        var unit = Math.Pow(10, random.Next(4) == 0 ? random.Next(-9, 10) : 0);
        var gaps = random.Next(4) == 0 ? 0.5 * random.NextDouble() : 0;
        var lines = new List<string>
        {
            "run,t," + string.Join(',', columns.Select((_, column) => (char)('a' + column))),
        };
        for (var (run, runs) = (0, 1 + random.Next(3)); run < runs; run++)
        {
            var rows = 2 + random.Next(random.Next(2) == 0 ? 12 : 45);
            var time = 0.0;
            for (var row = 0; row < rows; row++)
            {
                time += clock switch
                {
                    0 => Math.Pow(1.8, row),
                    1 => row == rows / 2 ? 10_000 : 1,
                    2 => 1e-3 - Math.Log(random.NextDouble()),
                    _ => 1,
                };
                var cells = columns.Select(column => random.NextDouble() < gaps ? "" : $"{column(run, row):R}");
                lines.Add($"{run},{unit * time:R},{string.Join(',', cells)}");
            }
        }

        return string.Join('\n', lines);
    }

    private static Func<int, int, double> Column(Random random)
    {
        var size = Math.Pow(10, random.Next(4) == 0 ? random.Next(-12, 13) : 0);
        var offset = random.Next(5) == 0 ? 1e4 : 0;
        var noise = random.GetItems([0, 1e-6, 0.02, 0.3], 1)[0];
        var rate = 0.05 + random.NextDouble();
        var kind = random.Next(9);
        double Shape(int run, int row) =>
            kind switch
            {
                0 => 1,
                1 => run,
                2 => row,
                3 => row > 5 ? 1 : 0,
                4 => Math.Exp(rate * row),
                5 => Math.Exp(-rate * row),
                6 => Math.Round(3 * Math.Sin(rate * row)),
                7 => row % 2,
                _ => Math.Cos((rate * row) + run),
            };
        return (run, row) => size * (offset + Shape(run, row) + (noise * random.NextNormal()));
    }

    private sealed class WatchedWriter : StringWriter
    {
        public System.Collections.Concurrent.BlockingCollection<string> Lines { get; } = [];

        public override void Write(string value) => Lines.Add(value);
    }
}
