using System.Numerics;
using System.Text.Json;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>Writes a linearisation, for programs and for people.</summary>
internal static class LinearisationWriter
{
    // More channels than these, as of a film, are left to the JSON.
    private const int MostPrinted = 12;

    public static void Write(Linearisation linear, Utf8JsonWriter json)
    {
        void Rows(string name, Matrix matrix) =>
            json.List(name, Enumerable.Range(0, matrix.Rows), row => json.Numbers(null, matrix.Row(row).ToArray()));
        json.Numbers("state", linear.State);
        json.Numbers("inputs", linear.Inputs);
        json.Numbers("outputs", linear.Outputs);
        Rows("A", linear.A);
        Rows("B", linear.B);
        Rows("C", linear.C);
        Rows("D", linear.D);
        json.Numbers("deadTimes", linear.Model.Layout.Inputs.Select(rule => rule.Delay));
        json.List("poles", linear.Poles, pole => json.Numbers(null, [pole.Real, pole.Imaginary]));
        if (linear.Inputs.Length == 0)
        {
            return;
        }

        Rows("gains", linear.Gains);
        json.Numbers("frequencies", linear.Frequencies);
        json.List(
            "responses",
            Responses(linear),
            own =>
                json.Object(
                    null,
                    () =>
                    {
                        json.WriteString("input", own.Input);
                        json.WriteString("channel", own.Channel);
                        json.Numbers("magnitude", own.Magnitude);
                        json.Numbers("phase", own.Phase);
                    }
                )
        );
    }

    /// <summary>From each input to each of the first channels. The phase is in degrees, and has no jumps of a whole turn.</summary>
    public static IEnumerable<(string Input, string Channel, double[] Magnitude, double[] Phase)> Responses(
        Linearisation linear
    )
    {
        var frequencies = linear.Frequencies;
        var all = Array.ConvertAll(frequencies, linear.Response);
        foreach (var (input, name) in linear.Model.Equations.Inputs.Index())
        {
            foreach (var (channel, output) in linear.Model.Channels.Index().Take(MostPrinted))
            {
                // The dead time may turn the phase many times from one frequency to the next, so it is unwrapped without that.
                double[] lags =
                [
                    .. frequencies.Select(frequency => Math.Tau * frequency * linear.Model.Layout.Inputs[input].Delay),
                ];
                double[] phases =
                [
                    .. all.Select(
                        (own, point) => (own[channel, input] * Complex.FromPolarCoordinates(1, lags[point])).Phase
                    ),
                ];
                for (var point = 1; point < phases.Length; point++)
                {
                    phases[point] = phases[point - 1] + Math.IEEERemainder(phases[point] - phases[point - 1], Math.Tau);
                }

                yield return (
                    name,
                    output,
                    [.. all.Select(own => own[channel, input].Magnitude)],
                    [.. phases.Zip(lags, (phase, lag) => double.RadiansToDegrees(phase - lag))]
                );
            }
        }
    }

    public static IEnumerable<string> Lines(Linearisation linear)
    {
        var model = linear.Model;
        static string Listed(IEnumerable<string> names, double[] values) =>
            string.Join(
                ", ",
                names.Zip(values, (name, value) => $"{Listing.OneLine(name)} = {value:G5}").Take(MostPrinted)
            );
        static IEnumerable<string> Rows(string name, Matrix matrix) =>
            Enumerable
                .Range(0, Math.Min(matrix.Rows, MostPrinted))
                .Select(row =>
                    $"  {(row == 0 ? name : ""), -6}"
                    + string.Concat(matrix.Row(row).ToArray().Select(value => $"{value + 0.0, 13:G5}"))
                );
        static string Pole(Complex pole) =>
            pole.Imaginary > 0
                ? $"{pole.Real:G5} ± {pole.Imaginary:G5}i: {pole.Magnitude / Math.Tau:G4} cycles per unit of time, damping ratio {-pole.Real / pole.Magnitude:G3}"
            : pole.Real < 0 ? $"{pole.Real:G5}: time constant {-1 / pole.Real:G4}"
            : $"{pole.Real + 0.0:G5}: {(pole.Real > 0 ? "unstable" : "an integrator")}";
        var gains = linear.Gains;
        return
        [
            $"The operating point for {Listed(model.Equations.Inputs, linear.Inputs)}:",
            $"  state     {Listed(model.Equations.State, linear.State)}",
            $"  channels  {Listed(model.Channels, linear.Outputs)}",
            "",
            "For small changes from there, x' = A x + B u and y = C x + D u:",
            .. Rows("A", linear.A),
            .. Rows("B", linear.B),
            .. Rows("C", linear.C),
            .. Rows("D", linear.D),
            "",
            "Poles:",
            .. linear.Poles.Where(pole => pole.Imaginary >= 0).Select(pole => $"  {Pole(pole)}"),
            "",
            "Steady gains:",
            .. model.Equations.Inputs.Select(
                (name, input) =>
                    Vectors.AllFinite(gains.Column(input))
                        ? $"  from {name}: {Listed(model.Channels, gains.Column(input))}"
                        : $"  from {name}: none, since a pole is at zero"
            ),
        ];
    }
}
