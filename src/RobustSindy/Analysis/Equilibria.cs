using System.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>
/// A state of rest, with the eigenvalues of the field there. Errors are null for equations that have none.
/// </summary>
internal sealed record Equilibrium(
    double[] State,
    double[]? StateErrors,
    Complex[] Eigenvalues,
    Complex[]? EigenvalueErrors,
    double Tolerance
)
{
    public bool IsHyperbolic => Eigenvalues.All(value => Math.Abs(value.Real) > Tolerance);

    /// <summary>Whether every real part is more than two standard errors from zero.</summary>
    public bool IsSettled =>
        EigenvalueErrors is null
        || Eigenvalues.Zip(EigenvalueErrors).All(pair => Math.Abs(pair.First.Real) >= 2 * pair.Second.Real);

    public string Stability =>
        Eigenvalues[0].Real > Tolerance ? "unstable"
        : Eigenvalues[0].Real < -Tolerance ? "stable"
        : "marginal";

    public string Kind =>
        (
            IsHyperbolic,
            Eigenvalues[0].Real * Eigenvalues[^1].Real < 0,
            Eigenvalues.Any(value => Math.Abs(value.Imaginary) > Tolerance)
        ) switch
        {
            (false, _, _) => "non-hyperbolic point",
            (_, true, var turns) => turns ? "saddle-focus" : "saddle",
            (_, _, var turns) => turns ? "focus" : "node",
        };
}

/// <summary>Finds states of rest by Newton's method from many starts.</summary>
internal static class Equilibria
{
    public const int MostListed = 12;

    /// <summary>Each start costs the cube of the states, so more of them get one start only.</summary>
    public const int MostSearchedStates = 20;

    private const int RandomStarts = 60;
    private const int DataStarts = 12;

    // Rounding leaves a triple root uncertain by about this much.
    private const double Same = 1e-4;

    /// <summary>Those inside the region, the nearest to its centre first.</summary>
    public static double[][] Find(Flow flow, Region region)
    {
        var random = new Random(0);
        var found = new List<double[]>();
        var rate = region.TypicalRate(flow);
        if (flow.States > MostSearchedStates)
        {
            return Near(flow, region, region.Centre, rate) is { } only ? [only] : [];
        }

        double[] Draw(int index) =>
            region.FromUnits(
                Array.ConvertAll(
                    region.Centre,
                    _ => ((2 * random.NextDouble()) - 1) * Math.Pow(Math.Min(region.Reach, 100), index % 3 / 2.0)
                )
            );
        double[][] starts =
        [
            region.Centre,
            .. Denoising.Timeline.Indices(region.Starts.Length, DataStarts).Select(index => region.Starts[index]),
            .. Enumerable.Range(0, RandomStarts).Select(Draw),
        ];

        // The way between two equilibria, and their mirror images, hold many of those that random starts miss.
        IEnumerable<double[]> Further() =>
            from pair in found
                .Take(2 * MostListed)
                .SelectMany(state =>
                    new[]
                    {
                        (state, region.Centre),
                        (
                            state,
                            found
                                .Where(other => other != state)
                                .DefaultIfEmpty(state)
                                .MinBy(other => region.Distance(state, other))!
                        ),
                    }
                )
                .ToArray()
            from share in new[] { 0.5, 2 }
            select pair.Item1.Zip(pair.Item2, (near, far) => near + (share * (far - near))).ToArray();
        foreach (var start in starts.Concat(Enumerable.Range(0, 2).SelectMany(_ => Further())))
        {
            if (
                Near(flow, region, start, rate) is { } state
                && region.Contains(state)
                && found.TrueForAll(known => region.Distance(known, state) > Same)
            )
            {
                found.Add(state);
            }
        }

        return
        [
            .. found.OrderBy(state => Math.Round(region.Distance(state, region.Centre), 6)).ThenBy(state => state[0]),
        ];
    }

    /// <summary>The one that Newton's method reaches from <paramref name="start"/>, if it reaches any.</summary>
    public static double[]? Near(Flow flow, Region region, double[] start, double rate)
    {
        double Speed(double[] state) => Vectors.LargestSize(region.Scaled(flow.Rate(state)));
        if (
            Newton.Solve(
                point => region.Scaled(flow.Rate(region.FromUnits(point))),
                region.ToUnits(start),
                steps: 80,
                tolerance: 1e-8
            )
            is not { } solved
        )
        {
            return null;
        }

        // Newton's method only creeps up to a multiple root, so a round number that does as well is preferred.
        var state = region.FromUnits(solved);
        double[] rounded =
        [
            .. state.Zip(
                region.Scale,
                (value, scale) => Math.Round(value, (int)Math.Clamp(4 - Math.Log10(scale), 0, 15)) + 0.0
            ),
        ];
        state = Speed(rounded) <= Speed(state) && region.Distance(rounded, state) < Same ? rounded : state;
        return Speed(state) <= 1e-8 * rate ? state : null;
    }

    public static Equilibrium Describe(Flow flow, Region region, double[] state, Variations variations)
    {
        var rate = region.TypicalRate(flow);
        var values = Spectrum.Of(region.Scaled(flow.Jacobian(state)));
        double[] Figures(double[] point, Complex[] own) =>
            [.. point, .. values.Select(own.Nearest).SelectMany(value => new[] { value.Real, value.Imaginary })];
        var errors = variations.Errors(
            flow,
            other =>
                Near(other, region, state, rate) is { } moved
                    ? Figures(moved, Spectrum.Of(region.Scaled(other.Jacobian(moved))))
                    : null
        );
        return new(
            state,
            errors?[..state.Length],
            values,
            errors?[state.Length..].Chunk(2).Select(pair => new Complex(pair[0], pair[1])).ToArray(),
            Tolerance(values, rate)
        );
    }

    /// <summary>The size below which a part of an eigenvalue counts as zero.</summary>
    public static double Tolerance(Complex[] values, double rate) =>
        Spectrum.Rounding * Math.Max(values.Max(value => value.Magnitude), 1e-2 * rate);
}
