using System.Runtime.InteropServices;
using RobustSindy.Data.Npy;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Fields;

/// <summary>An exact solution on an even grid, with the axes time, space and field.</summary>
internal sealed record Solution(int[] Shape, double[] Steps, double[] Values)
{
    public static Solution Of(int[] shape, double[] steps, params Func<double[], double>[] fields)
    {
        IEnumerable<double[]> points =
        [
            [],
        ];
        foreach (var (length, step) in shape.Zip(steps))
        {
            points = points.SelectMany(point =>
                Enumerable.Range(0, length).Select(index => (double[])[.. point, index * step])
            );
        }

        return new(
            [.. shape, fields.Length],
            steps,
            [.. points.SelectMany(point => fields.Select(field => field(point)))]
        );
    }

    /// <summary>u_t = −u·u_x + 0.1·u_xx on a ring of length 2π, by the transform of Cole and Hopf.</summary>
    public static Solution Burgers(int frames = 60, int cells = 96, double shift = 0) =>
        Of([frames, cells], [0.05, 2 * Math.PI / cells], point => BurgersAt(point[0], point[1] + shift));

    public static double BurgersAt(double t, double x)
    {
        var (heat, slope) = (0.0, 0.0);
        foreach (var (centre, mass) in new[] { (1.5, 1.0), (4.4, 0.02) })
        {
            for (var image = -3; image <= 3; image++)
            {
                var distance = x - centre - (2 * Math.PI * image);
                var own = mass * Math.Exp(-distance * distance / (0.4 * (t + 1.5)));
                heat += own;
                slope += own * distance / (t + 1.5);
            }
        }

        return slope / heat;
    }

    /// <summary>A sum of waves on a ring of length 2π, each with the growth rate and the frequency of its wavenumber.</summary>
    public static double Waves(double[] point, Func<int[], (double Growth, double Frequency)> rates, double phase = 0)
    {
        var random = new Random(3);
        var sum = 0.0;
        for (var wave = 0; wave < 10; wave++)
        {
            int[] k = [.. point.Skip(1).Select(_ => point.Length == 2 ? wave - 4 : random.Next(-2, 3))];
            var (growth, frequency) = rates(k);
            var angle =
                k.Zip(point.Skip(1), (own, x) => own * x).Sum() - (frequency * point[0]) + (7 * random.NextDouble());
            sum += (0.5 + random.NextDouble()) * Math.Exp(growth * point[0]) * Math.Cos(angle - phase);
        }

        return sum;
    }

    public string[] Flags =>
        ["--dt", $"{Steps[0]:R}", "--dx", string.Join(',', Steps.Skip(1).Select(step => $"{step:R}"))];

    public Solution Noisy(double level, int seed = 0)
    {
        // The streams of System.Random are correlated between neighbouring seeds.
        var random = new MathNet.Numerics.Random.MersenneTwister(seed);
        var size = level * Statistics.Spread(Values);
        return Changed((value, _) => value + (size * random.NextNormal()));
    }

    public Solution Changed(Func<double, int, double> change) => this with { Values = [.. Values.Select(change)] };

    public FieldRecording Recording(params string[] inputs) =>
        FieldRecording.FromArray(
            Values,
            Shape,
            new()
            {
                Step = Steps[0],
                Space = Flags[3].Split(','),
                Inputs = inputs,
            }
        );

    public FieldFit Fit(FitOptions options = null) =>
        Sindy.FitField(Recording(), options, null, TestContext.Current.CancellationToken);

    /// <summary>The root mean square of the difference, as a share of this one's spread.</summary>
    public double Distance(double[] other) =>
        Statistics.Rms([.. Values.Zip(other, (own, value) => own - value)])
        / Statistics.Spread(Values)
        * (other.Length == Values.Length ? 1 : double.NaN);

    public string Save(string path)
    {
        using var stream = File.Create(path);
        NpyHeader.Write(stream, Shape.Select(length => (long)length));
        stream.Write(MemoryMarshal.AsBytes(Values.AsSpan()));
        return path;
    }

    /// <summary>Asserts exactly these terms, each within the tolerance.</summary>
    public static void AssertTerms(
        IReadOnlyList<Term> found,
        double tolerance,
        params (string Term, double Coefficient)[] truth
    )
    {
        Assert.Equal(truth.Select(own => own.Term).Order(), found.Select(term => term.Expression).Order());
        Assert.All(
            truth,
            own =>
                Assert.InRange(
                    found.Single(term => term.Expression == own.Term).Coefficient / own.Coefficient,
                    1 - tolerance,
                    1 + tolerance
                )
        );
    }
}
