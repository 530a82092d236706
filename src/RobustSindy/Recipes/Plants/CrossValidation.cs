using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Plants;

/// <summary>The errors of a free run on stretches that were left out of its fit, as shares of the channels' variances.</summary>
/// <param name="Blocks">One for each half of each stretch.</param>
internal sealed record CrossValidation(double[] Blocks)
{
    private const int Folds = 4;

    // The first rows settle the start, so they are never left out.
    private const double KeptShare = 0.05;
    private const int Steps = 15;
    private const double Tolerance = 0.05;

    public double Mean => Statistics.Mean(Blocks);

    public static CrossValidation Of(Optimum optimum, Workers workers)
    {
        var problem = optimum.Problem;
        static int BlockOf(int row, Course course) =>
            (int)Math.Floor(2 * Folds * (((double)row / course.Times.Length) - KeptShare) / (1 - KeptShare));
        double[] Fold(int fold)
        {
            Course Masked(Course course) =>
                course with
                {
                    Values = Matrix.From(
                        course.Times.Length,
                        course.Values.Columns,
                        (row, channel) => BlockOf(row, course) >> 1 == fold ? double.NaN : course.Values[row, channel]
                    ),
                };
            var masked = new ShootingProblem(
                problem.Experiment with
                {
                    Courses = Array.ConvertAll(problem.Courses, Masked),
                },
                problem.Code
            );
            var shot = Descent
                .Run(optimum.Loss with { Problem = masked }, optimum.Place, Steps, Tolerance * optimum.Temperature)
                .Last;
            double Error(int block) =>
                (
                    from run in problem.Courses.Index()
                    from row in Enumerable.Range(0, run.Item.Times.Length)
                    where BlockOf(row, run.Item) == block
                    from channel in Enumerable.Range(0, run.Item.Values.Columns)
                    where !double.IsNaN(run.Item.Values[row, channel]) && problem.DataSpreads[channel] > 0
                    select Math.Pow(
                        (run.Item.Values[row, channel] - shot.Legs[run.Index].Signal[row, channel])
                            / problem.DataSpreads[channel],
                        2
                    )
                )
                    .DefaultIfEmpty()
                    .Average();
            return double.IsFinite(shot.Cost)
                ? [Error(2 * fold), Error((2 * fold) + 1)]
                : [double.PositiveInfinity, double.PositiveInfinity];
        }

        return new([.. workers.Map([.. Enumerable.Range(0, Folds)], Fold).SelectMany(errors => errors)]);
    }

    /// <summary>By how many standard errors this is worse than another, block by block.</summary>
    public double Behind(CrossValidation other)
    {
        double[] gaps = [.. Blocks.Zip(other.Blocks, (own, theirs) => own - theirs)];
        return !double.IsFinite(Mean) ? double.PositiveInfinity
            : gaps.All(gap => gap == 0) ? 0
            : Statistics.Mean(gaps) * Math.Sqrt(gaps.Length - 1) / Statistics.Spread(gaps);
    }
}
