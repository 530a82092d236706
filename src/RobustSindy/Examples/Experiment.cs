using System.Runtime.CompilerServices;
using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Examples;

/// <summary>One run with its truth, one row for each time.</summary>
internal sealed record ExampleRun(double[] Times, Matrix States, Matrix Clean, Matrix Noisy);

/// <summary>Known equations, seen through a sensor, with noise.</summary>
internal sealed record Experiment(EquationSystem Equations, double[] Start, double Step, int Rows)
{
    private const double MostValues = 2e8;

    /// <summary>The paper's: the Lorenz system over 20 units of time, in 128 channels, with 10 % noise.</summary>
    public static Experiment Paper { get; } =
        Of(ExampleSystem.Named("lorenz")) with
        {
            Rows = 30_000,
            Step = 20.0 / 29_999,
            Sensor = "legendre",
        };

    public string Sensor { get; init; } = "direct";

    public int? Channels { get; init; }

    /// <summary>The noise's standard deviation, as a share of each channel's spread.</summary>
    public double Noise { get; init; } = 0.1;

    /// <summary>Runs after the first start from random states near <see cref="Start"/>.</summary>
    public int Runs { get; init; } = 1;

    public int Seed { get; init; }

    public IReadOnlyList<string> ChannelNames =>
        Sensor == "direct" ? [.. Equations.Variables.Take(ChannelCount)] : Identifiers.Numbered("x", ChannelCount);

    private int ChannelCount => Channels ?? Sensors.DefaultChannels(Sensor, Equations.Variables.Count);

    public static Experiment Of(ExampleSystem system) => new(system.Equations, system.Start, system.Step, system.Rows);

    public Recording Record() => Recorded(Make());

    public Recording Recorded(IEnumerable<ExampleRun> runs) =>
        new([.. runs.Select(run => Run.Of("the example", run.Noisy, run.Times))], ChannelNames)
        {
            HasNames = Sensor == "direct",
        };

    public ExampleRun[] Make()
    {
        Check();
        var random = new Random(Seed);
        var times = TimeColumn.Even(Rows, Step);
        var variables = Equations.Variables.Count;
        var paths = new List<Matrix>
        {
            Solve(Start, times) is { BlowUpTime: null } first ? first.States : throw BlowUp(Start, times),
        };
        var spreads = paths[0].Transposed().PerRow(Statistics.Spread);
        for (var attempt = 0; paths.Count < Runs; attempt++)
        {
            double[] start =
            [
                .. Start.Select((value, state) => value + (0.5 * spreads[state] * ((2 * random.NextDouble()) - 1))),
            ];
            paths.AddRange(
                Solve(start, times) is { BlowUpTime: null } other ? [other.States]
                : attempt < 20 * Runs ? []
                : throw BlowUp(start, times)
            );
        }

        var sense = Sensors.Make(Sensor, ChannelCount, Matrix.Stack(paths).SliceColumns(0, variables), random);
        var clean = paths.ConvertAll(path => sense(path.SliceColumns(0, variables)));
        var sizes = Spreads(clean);
        return
        [
            .. paths.Select(
                (path, run) =>
                    new ExampleRun(
                        times,
                        path,
                        clean[run],
                        NormalNoise(Rows, sizes.Length, random).ScaleColumns(sizes).Scale(Noise).Add(1, clean[run])
                    )
            ),
        ];
    }

    // Marsaglia's polar method, which makes two draws at a time and needs no cosine.
    [MethodImpl(Simd.Hot)]
    private static Matrix NormalNoise(int rows, int columns, Random random)
    {
        var noise = Matrix.Uninitialised(rows, columns);
        for (var index = 0; index < noise.Values.Length; )
        {
            var first = (2 * random.NextDouble()) - 1;
            var second = (2 * random.NextDouble()) - 1;
            if ((first * first) + (second * second) is > 0 and < 1 and var square)
            {
                var factor = Math.Sqrt(-2 * Math.Log(square) / square);
                noise.Values[Math.Min(index + 1, noise.Values.Length - 1)] = second * factor;
                noise.Values[index] = first * factor;
                index += 2;
            }
        }

        return noise;
    }

    private static double[] Spreads(List<Matrix> runs)
    {
        var origin = runs[0].Row(0).ToArray();
        var count = runs.Sum(run => run.Rows);
        double[] sums = new double[origin.Length];
        double[] squares = new double[origin.Length];
        foreach (var (run, row) in runs.SelectMany(run => Enumerable.Range(0, run.Rows).Select(row => (run, row))))
        {
            var values = run.Row(row).ToArray();
            Vectors.AddScaled(values, -1, origin);
            Vectors.AddScaled(sums, 1.0 / count, values);
            Vectors.AddProduct(squares, 1.0 / count, values, values);
        }

        return [.. squares.Zip(sums, (square, mean) => Math.Sqrt(Math.Max(0, square - (mean * mean))))];
    }

    private Trajectory Solve(double[] start, double[] times) => Integrator.Solve(Equations.Field, start, 0, times);

    private InputException BlowUp(double[] start, double[] times) =>
        new(
            $"from the start {string.Join(",", start)} the solution blows up at t = {Solve(start, times).BlowUpTime:G6}; choose another start or fewer rows"
        );

    private void Check()
    {
        var fault =
            Start.Length != Equations.State.Count || !Start.All(double.IsFinite)
                ? $"the start needs {Equations.State.Count} numbers, for {Listing.Of(Equations.State)}"
            : Rows < 2 || Runs < 1 || ChannelCount < 1 ? "there must be at least two rows, one run and one channel"
            : (double)Rows * Runs * (ChannelCount + Start.Length) > MostValues
                ? $"rows × runs × channels may be at most {MostValues:0}"
            : !(Noise >= 0 && double.IsFinite(Noise)) ? $"the noise must be zero or a positive share, not {Noise}"
            : null;
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }
}
