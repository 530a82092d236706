namespace RobustSindy.Numerics;

/// <summary>Least squares in a few unknowns of like size, with the Jacobian from differences.</summary>
internal sealed class Marquardt : IDampedProblem<Marquardt.Point, Marquardt.Point>
{
    // As shares of the mean curvature. The damping falls by the factor after a good step, and rises after a bad one.
    private const double FirstDamping = 1e-2;
    private const double LeastDamping = 1e-14;
    private const double DampingFactor = 6;
    private const int Attempts = 10;

    // About the square root of the rounding error, as a share of the unknowns' size.
    private const double Nudge = 1e-7;

    // A step that gains less than this share of the cost is the last.
    private const double Tolerance = 1e-6;

    private readonly Func<double[], double[]> residuals;
    private double damping = FirstDamping;
    private bool hasConverged;

    private Marquardt(Func<double[], double[]> residuals) => this.residuals = residuals;

    /// <summary>The point with the least sum of squares that is reached within some steps, and that sum.</summary>
    public static (double[] Point, double Cost) Minimise(Func<double[], double[]> residuals, double[] start, int steps)
    {
        var (end, _) = LevenbergMarquardt.Minimise(new Marquardt(residuals), new Point(start, residuals(start)), steps);
        return (end.Values, end.Cost);
    }

    // The Jacobian waits for the trials, since the last point needs none.
    public Point Linearise(Point point, Point? before)
    {
        if (before is not null)
        {
            damping = Math.Max(damping / DampingFactor, LeastDamping);
            hasConverged = point.Cost > (1 - Tolerance) * before.Cost;
        }

        return point;
    }

    public Stop? StopAt(Point model)
    {
        if (!Vectors.AllFinite(model.Residuals))
        {
            return Stop.Stalled;
        }

        return hasConverged ? Stop.Converged : null;
    }

    public IEnumerable<Point> Trials(Point model)
    {
        Interruption.Check();
        var jacobian = Jacobian(model);
        var gram = jacobian.Transposed().Gram();
        var gradient = jacobian.Times(model.Residuals);
        var scale = Enumerable.Range(0, gram.Rows).Average(index => gram[index, index]);
        for (var attempt = 0; attempt < Attempts; attempt++)
        {
            var moves = new Cholesky(gram.Copy().AddToDiagonal(damping * scale)).Solve(gradient);
            double[] trial = [.. model.Values.Zip(moves, (value, move) => value - move)];
            yield return new(trial, residuals(trial));
            damping *= DampingFactor;
        }
    }

    public bool Improves(Point model, Point trial) => trial.Cost < model.Cost;

    private Matrix Jacobian(Point point)
    {
        var nudge = Nudge * (Statistics.Rms(point.Values) + 1e-300);
        var jacobian = new Matrix(point.Values.Length, point.Residuals.Length);
        for (var unknown = 0; unknown < point.Values.Length; unknown++)
        {
            double[] moved = [.. point.Values];
            moved[unknown] += nudge;
            Vectors.AddScaled(jacobian.Row(unknown), 1 / nudge, residuals(moved));
            Vectors.AddScaled(jacobian.Row(unknown), -1 / nudge, point.Residuals);
        }

        return jacobian;
    }

    internal sealed record Point(double[] Values, double[] Residuals)
    {
        public double Cost { get; } = Vectors.SumOfSquares(Residuals);
    }
}
