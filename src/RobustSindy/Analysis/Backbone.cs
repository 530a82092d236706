using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>The frequency and the decay of an oscillation against its size: how sure a model's are, and those of data.</summary>
internal static class Backbone
{
    private const int Draws = 12;

    // A half cycle ends when the signal has crossed its centre by this many standard deviations of the noise.
    private const double Hysteresis = 2.5;

    /// <summary>The standard deviations of each swing, the modes first, over equations that the errors allow.</summary>
    /// <returns>Null if the equations have no errors, or most of those that they allow do not swing alike.</returns>
    public static Swing[]? Errors(
        Oscillation oscillation,
        EquationSystem system,
        IReadOnlyList<EquationSystem> known,
        Matrix landmarks
    )
    {
        var random = new Random(0);
        var directions = system.ErrorDirections();
        var drawn =
            known.Count > 0
                ? known.Take(Draws)
                : Enumerable.Range(0, directions.Rows > 0 ? Draws : 0).Select(_ => system.Drawn(directions, random));
        Swing[] own = [.. oscillation.Modes, .. oscillation.Backbone];
        var others = drawn
            .Select(equations => Oscillation.Of(equations, landmarks))
            .OfType<Oscillation>()
            .Select(other => (Swing[])[.. other.Modes, .. other.Backbone])
            .Where(swings => swings.Length == own.Length)
            .ToArray();
        double Error(int index, Func<Swing, double> part) =>
            Statistics.Rms([.. others.Select(swings => part(swings[index]) - part(own[index]))]);
        return 2 * others.Length < Draws
            ? null
            :
            [
                .. own.Select(
                    (swing, index) =>
                        new Swing(
                            swing.Amplitude,
                            Error(index, one => one.Frequency),
                            Error(index, one => one.DecayRate)
                        )
                ),
            ];
    }

    /// <summary>Each cycle of measured values, from their crossings of the centre and their areas between those. No model enters.</summary>
    public static IEnumerable<Swing> OfData(double[] times, double[] values, double centre, double noise)
    {
        var halves = new List<(double End, double Area)>();
        var rows = times
            .Zip(values, (time, value) => (Time: time, Value: value - centre))
            .Where(row => double.IsFinite(row.Value))
            .ToArray();
        var side = 0;
        var area = 0.0;
        (double Time, double Area)? first = null;
        (double Time, double Area) last = default;
        foreach (var (before, after) in rows.Zip(rows.Skip(1)))
        {
            if (before.Value * after.Value <= 0 && before.Value != after.Value)
            {
                last = (double.Lerp(before.Time, after.Time, before.Value / (before.Value - after.Value)), area);
                first ??= last;
            }

            area += (before.Value + after.Value) / 2 * (after.Time - before.Time);
            if (Math.Abs(after.Value) > Hysteresis * noise)
            {
                // Noise makes several crossings of one, which lies amid them.
                if (side != 0 && Math.Sign(after.Value) != side && first is { } opening)
                {
                    halves.Add(((opening.Time + last.Time) / 2, (opening.Area + last.Area) / 2));
                }

                side = Math.Sign(after.Value);
                first = null;
            }
        }

        // The mean size of a sine is 2/π of its amplitude.
        (double Middle, double Period, double Amplitude) Cycle(int start)
        {
            var period = halves[start + 2].End - halves[start].End;
            var size =
                Math.Abs(halves[start + 1].Area - halves[start].Area)
                + Math.Abs(halves[start + 2].Area - halves[start + 1].Area);
            return (halves[start].End + (period / 2), period, Math.PI / 2 * size / period);
        }

        for (var start = 0; start + 4 < halves.Count; start += 2)
        {
            var early = Cycle(start);
            var late = Cycle(start + 2);
            yield return new(
                Math.Sqrt(early.Amplitude * late.Amplitude),
                2 / (early.Period + late.Period),
                Math.Log(early.Amplitude / late.Amplitude) / (late.Middle - early.Middle)
            );
        }
    }
}
