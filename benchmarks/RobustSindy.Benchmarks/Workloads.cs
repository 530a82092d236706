using RobustSindy.Denoising;
using RobustSindy.Estimation;
using RobustSindy.Examples;
using RobustSindy.Numerics;

namespace RobustSindy.Benchmarks;

/// <summary>The pieces of work that can be timed. Those that take no number of threads use one.</summary>
internal static class Workloads
{
    public static Action Make(string name, int[] sizes) =>
        (name, sizes) switch
        {
            ("product", [var rows, var depth, var columns]) => Product(Random(rows, depth), Random(depth, columns)),
            ("gram", [var rows, var columns]) => Gram(Random(rows, columns)),
            ("cholesky", [var order]) => Factor(Random(2 * order, order).Gram()),
            ("sweep", [var nodes]) => Sweep(nodes),
            ("step", [var threads]) => NetworkWorkloads.Step(threads, inSubspace: false),
            ("subspace-step", [var threads]) => NetworkWorkloads.Step(threads, inSubspace: true),
            ("noise", [var threads]) => NetworkWorkloads.Noise(threads),
            ("fit", []) => Fit(Experiment.Paper.Record()),
            _ => throw new ArgumentException($"there is no workload '{name}' with {sizes.Length} sizes", nameof(name)),
        };

    public static Matrix Random(int rows, int columns, int seed = 0)
    {
        var random = new Random(rows + columns + seed);
        return Matrix.From(rows, columns, (_, _) => random.NextNormal());
    }

    private static Action Product(Matrix a, Matrix b) => () => a.Times(b);

    private static Action Gram(Matrix a) => () => a.Gram();

    private static Action Factor(Matrix symmetric) => () => _ = new Cholesky(symmetric);

    private static Action Fit(Recording recording) => () => Sindy.Fit(recording, new FitOptions { Threads = 1 });

    // The path of three states is eliminated from a border of 60 coefficients.
    private static Action Sweep(int nodes)
    {
        var experiment = Experiment.Of(ExampleSystem.Named("lorenz")) with { Rows = nodes };
        var problem = EstimationProblem.Of(
            Smoothing.Of(Samples.Of(experiment.Record()), Workers.Serial),
            Matrix.Identity(3),
            1,
            spacing: NodeSpacing.Usual with
            {
                Binned = 0,
            }
        );
        var start = problem.Start(Equations.TermLibrary.Polynomial(3, 3), new DirectObservation(3));
        var model = new LinearModel(start with { Field = experiment.Equations.Field.Over(start.Field.Library) });
        return () => SchurSweep.Whole(new Filter(model), [.. Enumerable.Range(0, 60)]);
    }
}
