using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>Forecasts that the errors of the starting state, the errors of the coefficients and the kicks allow.</summary>
/// <remarks>The coefficients are drawn one by one, without their correlations, which errs on the wide side.</remarks>
internal static class ForecastEnsemble
{
    private const int Members = 24, Kicks = 200;
    private const double Tolerance = 1e-6;

    public static Matrix[] Draw(Model model, Drive drive, double[] state, Matrix covariance, double start, double[] times)
    {
        var (random, root, (field, errors)) = (new Random(0), new Cholesky(covariance).Upper, (model.Equations.Field.Under(drive), model.Equations.StandardErrors));
        Matrix Member()
        {
            var drawn = field with { Coefficients = Matrix.From(field.EquationCount, field.Library.Count, (row, term) => field.Coefficients[row, term] + (errors?[row, term] is > 0 and var error ? error * random.NextNormal() : 0)) };
            var (point, time, parts) = (root.TransposedTimes([.. state.Select(_ => random.NextNormal())]), start, new List<Matrix>());
            Vectors.AddScaled(point, 1, state);
            foreach (var stretch in times.Chunk(model.Noise.ProcessStd is null ? times.Length : (times.Length / Kicks) + 1))
            {
                Vectors.AddProduct(point, Math.Sqrt(stretch[^1] - time), model.Noise.ProcessStd ?? new double[point.Length], [.. state.Select(_ => random.NextNormal())]);
                parts.Add(Integrator.Solve(drawn, point, time, stretch, Tolerance, budget: 0).States);
                (point, time) = (parts[^1].Row(stretch.Length - 1).ToArray(), stretch[^1]);
            }

            return Matrix.Stack(parts);
        }

        return [.. Enumerable.Range(0, Members).Select(_ => Member())];
    }
}
