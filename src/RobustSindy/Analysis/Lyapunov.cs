using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>The mean rates at which neighbouring paths part, largest first.</summary>
/// <param name="Exponents">One for each state.</param>
/// <param name="Errors">
/// From the finite length of the path, and from the coefficients' errors where there are any.
/// </param>
/// <param name="Start">The state from which the path was followed.</param>
internal sealed record Lyapunov(double[] Exponents, double[] Errors, double[] Start)
{
    private const int Stretches = 20;
    private const int LeadIn = 2;
    private const int Draws = 6;
    private const int MostStarts = 6;
    private const double Tolerance = 1e-6;

    /// <summary>From the first of the region's starts whose path stays bounded, or null if none does.</summary>
    public static Lyapunov? Of(Flow flow, Region region, Variations variations, Workers workers)
    {
        var steps = Math.Clamp(50_000 / (flow.States * flow.States), 600, 5_000);
        if (
            region
                .Starts.Take(MostStarts)
                .Select(start => Along(flow, region, start, steps, workers.Cancellation))
                .FirstOrDefault(found => found is not null)
            is not { } own
        )
        {
            return null;
        }

        // The shorter paths of the draws add their own scatter, which errs on the wide side.
        var random = new Random(0);
        Flow[] others = variations.Exist
            ? [.. Enumerable.Range(0, Draws).Select(_ => variations.Draw(flow, random))]
            : [];
        var drawn = workers
            .Map(others, other => Along(other, region, own.Start, steps / 3, workers.Cancellation))
            .OfType<Lyapunov>()
            .ToArray();
        return own with
        {
            Errors =
            [
                .. own.Errors.Select(
                    (error, index) =>
                        Math.Sqrt(
                            (error * error)
                                + drawn
                                    .Select(other => Math.Pow(other.Exponents[index] - own.Exponents[index], 2))
                                    .DefaultIfEmpty(0)
                                    .Average()
                        )
                ),
            ],
        };
    }

    // Benettin's method: the logarithms of what Gram–Schmidt takes off a carried frame add up to the exponents.
    private static Lyapunov? Along(Flow flow, Region region, double[] start, int steps, CancellationToken cancellation)
    {
        var rate = region.TypicalRate(flow);
        var orbit = new Orbit(flow, region, start, rate, Tolerance, withTangents: true);
        var derivatives = new Matrix(flow.States, Stretches);
        var growth = new double[flow.States];
        var total = new double[flow.States];
        var duration = 0.0;
        for (var stretch = -LeadIn; stretch < Stretches; stretch++)
        {
            cancellation.ThrowIfCancellationRequested();
            var began = orbit.Time;
            Array.Clear(growth);
            for (var step = 0; step < steps; step++)
            {
                if (!orbit.Step(100 / rate))
                {
                    return null;
                }

                var carried = orbit.Tangents;
                var frame = SymmetricEigen.Orthonormalised(orbit.Tangents);
                for (var vector = 0; vector < growth.Length; vector++)
                {
                    growth[vector] += Math.Log(Vectors.Dot(carried.Row(vector), frame.Row(vector)));
                }

                orbit.Tangents = frame;
            }

            for (var vector = 0; stretch >= 0 && vector < growth.Length; vector++)
            {
                derivatives[vector, stretch] = growth[vector] / (orbit.Time - began);
                total[vector] = total[vector] + growth[vector];
            }

            duration += stretch >= 0 ? orbit.Time - began : 0;
        }

        var order = Enumerable.Range(0, total.Length).OrderByDescending(vector => total[vector]).ToArray();
        var scatter = derivatives.PerRow(Statistics.Spread);

        // Even without scatter, a growth that is only a power of the time leaves about this much in a mean.
        var unsettled = Math.Log(Stretches) / duration;
        return new(
            Array.ConvertAll(order, vector => total[vector] / duration),
            Array.ConvertAll(order, vector => double.Hypot(scatter[vector] / Math.Sqrt(Stretches - 1), unsettled)),
            start
        );
    }
}
