using RobustSindy.Denoising;
using RobustSindy.Numerics;
using RobustSindy.Training;

namespace RobustSindy.Tests.Training;

public sealed class DependentComponentsTests
{
    private const int Rows = 3_000;
    private const double Step = 0.05;

    // The third channel is a steep function of the first, and the second has nothing to do with either.
    private static readonly Matrix Clean = Matrix.From(Rows, 3, (row, channel) => At(row * Step)[channel]);

    private readonly SignalEstimate smooth = SignalEstimate.Smooth(
        Recording.FromArray(Clean.Plus(Numbers.Normal(Rows, 3, 0), 0.03).ToArray(), Step),
        Workers.Serial
    );

    [Fact]
    public void Only_a_function_of_earlier_components_is_dependent()
    {
        Assert.Equal([0, 1], new DependentComponents(smooth, fewestFree: 1).Free);
        Assert.Equal([0, 1, 2], new DependentComponents(smooth, fewestFree: 3).Free);
    }

    [Fact]
    public void Its_second_derivative_is_far_closer_than_that_of_a_curve_in_time()
    {
        const double Nudge = 1e-4;
        static double Bend(double time) =>
            (At(time + Nudge)[2] - (2 * At(time)[2]) + At(time - Nudge)[2]) / (Nudge * Nudge);
        var truth = Matrix.From(Rows, 1, (row, _) => Bend(row * Step));
        double Error(SignalEstimate signal) => Numbers.RelativeError(truth, signal.Curves[2].SliceColumns(2, 1));

        Assert.InRange(Error(new DependentComponents(smooth, fewestFree: 1).Completed()), 0, 0.7 * Error(smooth));
    }

    private static double[] At(double time) => [Math.Sin(time), Math.Cos(0.377 * time), Math.Tanh(3 * Math.Sin(time))];
}
