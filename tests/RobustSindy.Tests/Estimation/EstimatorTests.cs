using System.Runtime.Intrinsics;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Examples;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Estimation;

public class EstimatorTests
{
    [Fact]
    public void The_defect_is_of_fifth_order_in_a_step()
    {
        double Defect(double step)
        {
            var estimate = Start("x' = x^2", [0.5], 3, step, 0);
            return Math.Abs(
                new Transitions(
                    estimate with
                    {
                        Path = Matrix.From(1, 3, (_, node) => 1 / (2 - (node * step))),
                    }
                ).Defects[0, 0]
            );
        }

        Assert.Equal(5, Math.Log2(Defect(0.04) / Defect(0.02)), 0.2);
    }

    [Theory]
    [InlineData("x' = -x + y^2; y' = x - y", 0)]
    [InlineData("x'' = -sin(x) - 0.1*dx", 0)]
    [InlineData("x' = -x + y^2; y' = x - y", 0.2)]
    public void The_sweeps_solve_the_dense_normal_equations(string equations, double memory)
    {
        var start = Start(equations, [1, 0.5], 12, 0.1, 0.05);
        var estimate = start with { Noise = start.Noise with { ProcessScale = 0.05, CorrelationTime = memory } };
        estimate.Nodes.Data.Weights[0, 4] = 0;
        var indices = estimate.Field.ActiveIndices();
        var filter = new Filter(new LinearModel(estimate));

        // The same problem as one least-squares system, with its Jacobian from central differences.
        var centre = estimate.Unknowns(indices).Concat(estimate.Path.Values).ToArray();
        double[] Residuals(int unknown, double nudge)
        {
            var moved = centre.Select((value, index) => index == unknown ? value + nudge : value).ToArray();
            return WhiteResiduals(
                estimate.WithUnknowns(indices, moved[..indices.Length]) with
                {
                    Path = new(2, 12, moved[indices.Length..]),
                },
                estimate.Path
            );
        }

        var columns = centre
            .Select(
                (_, unknown) =>
                    Residuals(unknown, 1e-6).Zip(Residuals(unknown, -1e-6), (up, down) => (up - down) / 2e-6).ToArray()
            )
            .Prepend(Residuals(0, 0));
        var (dense, complete) = Quadratic
            .OfGram(
                centre,
                Matrix.Stack([.. columns.Select(column => new Matrix(1, column.Length, column))]).Transposed().Gram()
            )
            .Profile(indices.Length);
        var swept = SchurSweep.Whole(filter, indices);
        Assert.Equal(dense.Value, filter.ChiSquare, 1e-5);
        Assert.Equal(Vectors.SumOfSquares(Residuals(0, 0)), filter.Model.Cost(), 1e-6);
        Numbers.Close(dense.Gradient, swept.Gradient, 1e-4);
        Numbers.Close(dense.Curvature, swept.Curvature, 1e-3);
        Numbers.Close(
            complete(dense.Centre)[indices.Length..],
            estimate.Path.Plus(new Smoother(filter).Move).Values,
            1e-6
        );
    }

    [Fact]
    public void Every_vector_width_gives_the_same_border()
    {
        var estimate = Start("x' = -x + y^2; y' = x - y", [1, 0.5], 200, 0.1, 0.05);
        var filter = new Filter(new LinearModel(estimate));
        var indices = estimate.Field.ActiveIndices();
        var border = new Border(filter, indices);
        SchurStretch narrow = new(border, 0, estimate.Nodes.Count);
        SchurStretch wide = new(border, 0, estimate.Nodes.Count);
        narrow.Run<Simd128<double>, Vector128<double>>();
        wide.Run<Simd512<double>, Vector512<double>>();
        Assert.All(
            [narrow, wide],
            sweep =>
                Numbers.Close(
                    SchurSweep.Whole(filter, indices).Curvature,
                    Quadratic.OfGram(border.Centre, sweep.Gram.MirrorLower()).Curvature,
                    1e-7
                )
        );
    }

    [Theory]
    [InlineData(2, 1e-6)]
    [InlineData(7, 0.1)]
    [InlineData(500, 0.001)]
    public void Stretches_that_are_swept_side_by_side_join_up_to_one_sweep(int parts, double processScale)
    {
        var estimate = Start("x' = 10*y - 10*x; y' = 28*x - y - x*z; z' = x*y - 2.7*z", [5, 5, 25], 300, 0.02, 0.05);
        var filter = new Filter(new LinearModel(estimate.WithProcessScale(processScale)));
        int[] indices = [.. Enumerable.Range(0, estimate.Field.CoefficientCount)];
        Quadratic Joined(int count, int threads) =>
            new Workers(threads).Lend(() =>
                SchurSweep.InParts(filter, indices, count).Aggregate((sum, part) => sum.Plus(part))
            );
        var (one, many) = (Joined(1, 1), Joined(parts, 3));
        Assert.InRange(Numbers.RelativeError(one.Curvature, many.Curvature), 0, 1e-10);
        Numbers.Close(one.Gradient, many.Gradient, 1e-9 * Vectors.LargestSize(one.Gradient));
        Assert.Equal(Joined(parts, 1).Curvature.Values, many.Curvature.Values);
    }

    [Fact]
    public void The_log_determinant_is_that_of_a_random_walk_s_covariance()
    {
        var estimate = Start("x' = 0*x", [1], 6, 0.5, 0);
        estimate = estimate with { Noise = new([0.3], [2], [0.7], 1) };
        var covariance = Matrix.From(
            6,
            6,
            (row, column) => 36 + (0.35 * Math.Min(row, column)) + (row == column ? 0.3 : 0)
        );
        Assert.Equal(
            new Cholesky(covariance).LogDeterminant,
            new Filter(new LinearModel(estimate)).LogDeterminant,
            1e-9
        );
    }

    [Fact]
    public void On_a_long_chaotic_run_the_smoother_finds_the_noise_level()
    {
        var estimate = Start(ExampleSystem.Named("lorenz").Text, [5, 5, 25], 6000, 0.01, 0.1);
        var settled = new[] { 0.1, 0.01, 1e-3 }.Aggregate(
            PathSolver.Settle(estimate),
            (last, processScale) => PathSolver.Settle(last.Estimate.WithProcessScale(processScale))
        );
        Assert.All(
            new Smoother(settled.Filter, withVariances: true).Cells,
            cells => Assert.Equal(1, cells.Ratio, 0.06)
        );
    }

    private static Estimate Start(string equations, double[] start, int rows, double step, double noise)
    {
        var experiment = new Experiment(EquationParser.Parse(equations), start, step, rows) { Noise = noise };
        var field = experiment.Equations.Field;
        var smoothing = Smoothing.Of(Samples.Of(experiment.Record()), Workers.Serial);
        var nodes = Nodes.Place(smoothing.Samples.Timeline, 0, 2 * step).Observing(smoothing);
        var path = Matrix.Stack([
            .. Enumerable.Range(0, field.Order).Select(derivative => smoothing.At(nodes.Timeline, derivative)),
        ]);
        return new(
            nodes,
            field,
            new DirectObservation(field.EquationCount),
            path,
            NoiseLevels.For(smoothing.NoiseVariances, NoiseLevels.SpreadOf(path), field.Order, 1, step)
        );
    }

    private static double[] WhiteResiduals(Estimate estimate, Matrix origin)
    {
        var model = new LinearModel(estimate);
        var noise = estimate.Noise;
        var nodes = estimate.Nodes;
        var all = new List<double>();
        for (var state = 0; state < 2; state++)
        {
            all.Add((estimate.Path[state, 0] - origin[state, 0]) / (3 * noise.Spread[state]));
            all.AddRange(
                Enumerable
                    .Range(0, 11)
                    .Select(node =>
                        model.Transitions.Defects[state, node]
                        / Math.Sqrt(noise.ProcessNoise[state] * nodes.Steps[node])
                    )
            );
        }

        for (var component = 0; component < model.Residuals.Rows; component++)
        {
            var seen = Enumerable.Range(0, 12).Where(node => nodes.Data.Weights[component, node] > 0).ToArray();
            var covariance = Matrix.From(
                seen.Length,
                seen.Length,
                (row, column) =>
                    noise.Measurement[component]
                    * (
                        noise.CorrelationTime > 0
                            ? Math.Exp(-0.1 * Math.Abs(seen[row] - seen[column]) / noise.CorrelationTime)
                                + (row == column ? 1e-3 : 0)
                        : row == column ? 1
                        : 0
                    )
            );
            all.AddRange(new Cholesky(covariance).Whiten([.. seen.Select(node => model.Residuals[component, node])]));
        }

        return [.. all];
    }
}
