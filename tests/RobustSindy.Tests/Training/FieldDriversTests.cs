using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Training;

namespace RobustSindy.Tests.Training;

public sealed class FieldDriversTests
{
    [Fact]
    public void The_stages_of_a_step_integrate_an_input_that_jumps_within_it()
    {
        // It is 0 until the time 0.3, and then 1.
        var input = new InputSignal([0, 0.3, 1, 2], [0, 1, 1, 1], new("u", Between.Held, 0));
        var nodes = Timeline.Join([
            [0, 1, 2],
        ]);
        var drivers = new FieldDrivers([Forcing.None with { Inputs = [input] }], nodes);
        var tableau = Tableau.Of(RungeKuttaRule.ThreeEighths);
        var levels = drivers.At(nodes);

        var stages = drivers.AtStages(tableau);

        var forward = tableau.Weights.Zip(stages[..4], (weight, stage) => weight * stage[0, 0]).Sum();
        var back = tableau.Weights.Zip(stages[4..], (weight, stage) => weight * stage[1, 0]).Sum();
        var mean = double.Lerp(levels[0, 0], levels[1, 0], 0.7);
        Numbers.Close([mean, mean], [forward, back], 1e-12);
    }
}
