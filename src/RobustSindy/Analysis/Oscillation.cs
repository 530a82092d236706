using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>An oscillation of one size.</summary>
/// <param name="Amplitude">
/// Of the first variable: half the distance between its turning points. Zero for a small one.
/// </param>
/// <param name="Frequency">In cycles for each unit of time.</param>
/// <param name="DecayRate">The share of the amplitude that is lost in a unit of time. Negative where it grows.</param>
internal sealed record Swing(double Amplitude, double Frequency, double DecayRate)
{
    public double DampingRatio => DecayRate / double.Hypot(Math.Tau * Frequency, DecayRate);
}

/// <summary>An oscillator in a physicist's terms.</summary>
/// <param name="Equilibrium">The state that it swings about.</param>
/// <param name="Modes">The small oscillations there, slowest first. Dry friction does not show in them.</param>
/// <param name="Backbone">For two states, the oscillations over the range of the data, smallest first.</param>
internal sealed record Oscillation(double[] Equilibrium, Swing[] Modes, Swing[] Backbone)
{
    private const int Amplitudes = 6;
    private const int PointsPerPeriod = 400;
    private const int LongestPeriods = 6;
    private const double Tolerance = 1e-8;

    /// <summary>
    /// Null unless the equations are free of time and drivers, and all their modes swing about a point amid the
    /// <paramref name="landmarks"/>.
    /// </summary>
    public static Oscillation? Of(EquationSystem system, Matrix landmarks)
    {
        var field = system.Field;
        var path = landmarks.Transposed();
        if (
            path.Rows % 2 == 1
            || field.Library.Terms.Any(term => term.SymbolCount > path.Rows)
            || Centre(field, path) is not { } centre
        )
        {
            return null;
        }

        var modes = ModesAt(field, centre, Estimation.NoiseLevels.SpreadOf(path));
        if (2 * modes.Length < path.Rows)
        {
            return null;
        }

        var furthest = path.Column(
            Enumerable.Range(0, path.Columns).MaxBy(point => Math.Abs(path[0, point] - centre[0]))
        );
        var starts = Enumerable
            .Range(1, path.Rows == 2 ? Amplitudes : 0)
            .Select(size =>
                centre.Zip(furthest, (middle, far) => middle + ((far - middle) * size / Amplitudes)).ToArray()
            );
        return new(
            centre,
            modes,
            [
                .. starts
                    .Select(start => SwingFrom(field, start, 1 / modes[0].Frequency))
                    .OfType<Swing>()
                    .OrderBy(swing => swing.Amplitude),
            ]
        );
    }

    public string Heading(EquationSystem system) =>
        $"It oscillates about {string.Join(", ", system.Variables.Zip(Equilibrium, (name, value) => $"{name} = {value:G5}"))}. Frequencies are in cycles per unit of time.";

    /// <summary>
    /// A header, and then the modes and the backbone as text, less what would only repeat or be zero.
    /// </summary>
    public string[][] Table()
    {
        static string[] Cells(Swing swing) =>
            [
                swing.Amplitude == 0 ? "small" : $"{swing.Amplitude:G3}",
                $"{swing.Frequency:G5}",
                $"{Tidy(swing.DecayRate, swing.Frequency):G3}",
                $"{Tidy(swing.DampingRatio, 1):G3}",
            ];

        string[][] rows = [.. Modes.Concat(Backbone).Select(Cells)];
        var isLinear = Backbone.Length > 0 && rows.All(row => row.AsSpan(1).SequenceEqual(rows[0].AsSpan(1)));
        rows = isLinear
            ?
            [
                ["any", .. rows[0][1..]],
            ]
            : rows;
        string[] header = ["amplitude", "frequency", "decay rate", "damping ratio"];
        var columns = rows.All(row => row[2] == "0") ? 2 : header.Length;
        return [.. rows.Prepend(header).Select(row => row[..columns])];
    }

    // What is left of a decay where there is none is the integrator's error.
    private static double Tidy(double value, double scale) => Math.Abs(value) < 1e-6 * scale ? 0 : value;

    private static double[]? Centre(Field field, Matrix path)
    {
        // A sign is zero at rest and nowhere near it, so Newton's steps leave it out.
        var smooth = field.Over(
            new TermLibrary(
                [.. field.Library.Terms.Where(term => term is not Call call || call.Function != Function.Sign)],
                field.StateCount
            )
        );
        var means = path.PerRow(Statistics.Mean);
        var spreads = Estimation.NoiseLevels.SpreadOf(path);
        double[] State(double[] units) => [.. units.Select((unit, state) => means[state] + (unit * spreads[state]))];
        var found = Newton.Solve(
            units => smooth.Derivatives(new Matrix(units.Length, 1, State(units))).Values,
            new double[path.Rows]
        )
            is { } solved
            ? State(solved)
            : null;
        return
            found is not null
            && found
                .Index()
                .All(state =>
                    state.Item > path.Row(state.Index).ToArray().Min()
                    && state.Item < path.Row(state.Index).ToArray().Max()
                )
            ? [.. found.Zip(spreads, (value, spread) => Math.Abs(value) < 1e-9 * spread ? 0 : value)]
            : null;
    }

    // In units of the spreads, or states of very different sizes would cost the eigenvalues their digits.
    private static Swing[] ModesAt(Field field, double[] centre, double[] spreads)
    {
        var jacobian = field
            .JacobianAt(0, centre)
            .ScaleColumns(spreads)
            .ScaleRows([.. spreads.Select(spread => 1 / spread)]);
        return
        [
            .. Spectrum
                .Of(jacobian)
                .Where(value => value.Imaginary > 0)
                .Select(value => new Swing(0, value.Imaginary / Math.Tau, 0 - value.Real))
                .OrderBy(mode => mode.Frequency),
        ];
    }

    // Four turning points give two ranges, a period apart, in which an uneven well cancels.
    private static Swing? SwingFrom(Field field, double[] start, double period)
    {
        var step = period / PointsPerPeriod;
        var values = Integrator
            .Solve(
                field,
                start,
                0,
                [.. Enumerable.Range(0, LongestPeriods * PointsPerPeriod).Select(index => index * step)],
                Tolerance,
                budget: 0
            )
            .States.Column(0);
        var turns = (
            from index in Enumerable.Range(1, values.Length - 2)
            let before = values[index] - values[index - 1]
            let after = values[index + 1] - values[index]
            where before * after < 0
            let shift = (before + after) / (2 * (before - after))
            select (Time: (index + shift) * step, Value: values[index] + (shift * (before + after) / 4))
        )
            .Take(4)
            .ToArray();
        if (turns.Length < 4 || turns[3].Time - turns[2].Time < period / 20)
        {
            return null;
        }

        var early = Math.Abs(turns[1].Value - turns[0].Value);
        var late = Math.Abs(turns[3].Value - turns[2].Value);
        var duration = (turns[3].Time + turns[2].Time - turns[1].Time - turns[0].Time) / 2;
        return new(Math.Sqrt(early * late) / 2, 1 / duration, Math.Log(early / late) / duration);
    }
}
