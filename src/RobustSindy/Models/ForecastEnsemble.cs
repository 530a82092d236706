using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>The state at the end of the data, with its error if the equations are right.</summary>
internal sealed record LastState(double[] State, Matrix Covariance)
{
    /// <summary>The state that the same data give under other equations, whose errors would otherwise not reach it.</summary>
    public Func<EquationSystem, double[]>? Under { get; init; }
}

/// <summary>
/// Forecasts that the errors of the starting state, the equations and the process noise allow.
/// </summary>
internal static class ForecastEnsemble
{
    /// <summary>They give a standard deviation to 15 %.</summary>
    public const int Members = 24;

    // Process noise is added so many times along a forecast.
    private const int Increments = 200;
    private const double Tolerance = 1e-6;

    public static Matrix[] Draw(Model model, Forcing forcing, LastState last, double start, double[] times)
    {
        var random = new Random(0);
        var root = new Cholesky(last.Covariance).Upper;
        var directions = model.Equations.ErrorDirections();
        Matrix Member(int index)
        {
            var equations =
                model.Draws.Count > 0
                    ? model.Draws[index % model.Draws.Count]
                    : model.Equations.Drawn(directions, random);
            var drawn = equations.Field.Under(forcing);
            var state = last.Under?.Invoke(equations) ?? last.State;
            var point = root.TransposedTimes([.. state.Select(_ => random.NextNormal())]);
            var time = start;
            var parts = new List<Matrix>();
            Vectors.AddScaled(point, 1, state);
            foreach (
                var stretch in times.Chunk(
                    model.Noise.ProcessStd is null ? times.Length : (times.Length / Increments) + 1
                )
            )
            {
                Vectors.AddProduct(
                    point,
                    Math.Sqrt(stretch[^1] - time),
                    model.Noise.ProcessStd ?? new double[point.Length],
                    [.. state.Select(_ => random.NextNormal())]
                );
                parts.Add(Integrator.Solve(drawn, point, time, stretch, Tolerance, budget: 0).States);
                point = parts[^1].Row(stretch.Length - 1).ToArray();
                time = stretch[^1];
            }

            return Matrix.Stack(parts);
        }

        return [.. Enumerable.Range(0, Members).Select(Member)];
    }
}
