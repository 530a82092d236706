using RobustSindy.Coordinates;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>Takes the whole turns off an angle.</summary>
internal static class Turns
{
    private const int MostTurns = 100;

    // A steep tanh is a step, and a very gentle one passes the angle through.
    private const double Steep = 1e5;
    private const double Gentle = 1e-6;

    /// <summary>Layers that do it, for up to a hundred turns either way.</summary>
    public static Layer[] Wrapping =>
        [
            new AffineLayer(
                new(1, 1 + (2 * MostTurns), [Gentle, .. Seams.Select(_ => Steep)]),
                [0, .. Seams.Select(seam => -Steep * seam)]
            ),
            new ActivationLayer(Activation.Tanh, 1 + (2 * MostTurns)),
            new AffineLayer(new(1 + (2 * MostTurns), 1, [1 / Gentle, .. Seams.Select(_ => -Math.PI)]), [0]),
        ];

    private static IEnumerable<double> Seams =>
        Enumerable.Range(-MostTurns, 2 * MostTurns).Select(turn => Math.Tau * (turn + 0.5));

    public static Matrix Wrapped(Matrix angles) =>
        new(angles.Rows, angles.Columns, Array.ConvertAll(angles.Values, angle => Math.IEEERemainder(angle, Math.Tau)));
}
