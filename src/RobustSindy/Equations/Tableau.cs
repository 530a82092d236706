namespace RobustSindy.Equations;

/// <summary>An explicit Runge–Kutta method.</summary>
/// <param name="Stages">
/// For each stage, its weights on the earlier stages. Their sum is the stage's share of the step.
/// </param>
/// <param name="Weights">The step's weights on the stages.</param>
/// <param name="LowerWeights">Those of an embedded method of the order below, if there is one.</param>
/// <param name="Order">The order of convergence.</param>
internal sealed record Tableau(double[][] Stages, double[] Weights, double[]? LowerWeights, int Order)
{
    public static Tableau DormandPrince { get; } =
        new(
            [
                [],
                [1.0 / 5],
                [3.0 / 40, 9.0 / 40],
                [44.0 / 45, -56.0 / 15, 32.0 / 9],
                [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
                [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
                [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
            ],
            [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84, 0],
            [5179.0 / 57600, 0, 7571.0 / 16695, 393.0 / 640, -92097.0 / 339200, 187.0 / 2100, 1.0 / 40],
            5
        );

    /// <summary>
    /// An L-stable, singly diagonally implicit rule (Hairer and Wanner, Solving Ordinary Differential Equations II,
    /// table IV.6.5). Each stage ends in the weight of its own rate.
    /// </summary>
    public static Tableau Implicit { get; } =
        new(
            [
                [1.0 / 4],
                [1.0 / 2, 1.0 / 4],
                [17.0 / 50, -1.0 / 25, 1.0 / 4],
                [371.0 / 1360, -137.0 / 2720, 15.0 / 544, 1.0 / 4],
                [25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, 1.0 / 4],
            ],
            [25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, 1.0 / 4],
            [59.0 / 48, -17.0 / 96, 225.0 / 32, -85.0 / 12, 0],
            4
        );

    public static Tableau Of(RungeKuttaRule rule) =>
        rule switch
        {
            RungeKuttaRule.ThreeEighths => new(
                [
                    [],
                    [1.0 / 3],
                    [-1.0 / 3, 1],
                    [1, -1, 1],
                ],
                [1.0 / 8, 3.0 / 8, 3.0 / 8, 1.0 / 8],
                null,
                4
            ),
            RungeKuttaRule.Classical => new(
                [
                    [],
                    [0.5],
                    [0, 0.5],
                    [0, 0, 1],
                ],
                [1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6],
                null,
                4
            ),
            RungeKuttaRule.Midpoint => new(
                [
                    [],
                    [0.5],
                ],
                [0, 1],
                null,
                2
            ),
            _ => new(
                [
                    [],
                ],
                [1],
                null,
                1
            ),
        };
}
