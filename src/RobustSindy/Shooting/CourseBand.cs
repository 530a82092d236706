using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>One run's states and then its channels at fine times, with what the data allow on either side.</summary>
internal sealed record CourseBand(Course Course, double[] Times, Matrix Centre, Matrix Low, Matrix High)
{
    private const int Points = 200;
    private const int MostAllowed = 60;

    /// <param name="optimum">The fit.</param>
    /// <param name="run">Its index.</param>
    /// <param name="draws">Places drawn from the errors. The band holds two of their standard deviations.</param>
    /// <param name="allowed">Places inside the intervals, which it holds too.</param>
    public static CourseBand Of(Optimum optimum, int run, double[][] draws, IEnumerable<double[]> allowed)
    {
        var course = optimum.Problem.Courses[run];
        var experiment = optimum.Problem.Experiment;

        // Rows without values lie between the measured ones, and are spaced as those are.
        var between = Math.Max(0, (Points / course.Times.Length) - 1);
        int[] rows = [.. Enumerable.Range(0, ((course.Times.Length - 1) * (between + 1)) + 1)];
        double TimeOf(int row) =>
            row % (between + 1) is var part && part == 0
                ? course.Times[row / (between + 1)]
                : double.Lerp(
                    course.Times[row / (between + 1)],
                    course.Times[(row / (between + 1)) + 1],
                    part / (between + 1.0)
                );
        Matrix Spaced(Matrix values) =>
            Matrix.From(
                rows.Length,
                values.Columns,
                (row, channel) => row % (between + 1) == 0 ? values[row / (between + 1), channel] : double.NaN
            );
        var fine = course with
        {
            Times = Array.ConvertAll(rows, TimeOf),
            Values = Spaced(course.Values),
            Errors = course.Errors is { } errors ? Spaced(errors) : null,
        };
        var problem = new ShootingProblem(
            experiment with
            {
                Courses = [.. experiment.Courses.Select((own, index) => index == run ? fine : own)],
            },
            optimum.Problem.Code
        );
        var loss = optimum.Loss with { Problem = problem, Patience = 10 };
        Matrix? PathAt(double[] place) =>
            new Leg(loss, run, problem.ValuesAt(place), false, null) is var leg && double.IsFinite(leg.Squares)
                ? Matrix.Beside(leg.States, leg.Signal)
                : null;
        var centre =
            PathAt(optimum.Place)
            ?? Matrix.From(rows.Length, problem.Mechanism.StateCount + course.Values.Columns, (_, _) => double.NaN);
        var drawn = draws.Select(PathAt).OfType<Matrix>().ToArray();
        var places = allowed.ToArray();
        var inside = Denoising
            .Timeline.Indices(places.Length, MostAllowed)
            .Select(index => PathAt(places[index]))
            .OfType<Matrix>()
            .ToArray();
        double Edge(int row, int column, int side)
        {
            var own = centre[row, column];
            var reach = 2 * Statistics.Rms([.. drawn.Select(path => path[row, column] - own)]);
            var edge = own + (side * inside.Select(path => side * (path[row, column] - own)).Append(reach).Max());
            return problem.Mechanism.NonNegative.Contains(column) ? Math.Max(0, edge) : edge;
        }

        return new(
            course,
            fine.Times,
            centre,
            Matrix.From(centre.Rows, centre.Columns, (row, column) => Edge(row, column, -1)),
            Matrix.From(centre.Rows, centre.Columns, (row, column) => Edge(row, column, 1))
        );
    }
}
