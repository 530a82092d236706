using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>
/// Pseudo-arclength continuation of the solutions of n equations in n + 1 unknowns. The last unknown runs from 0 to 1.
/// </summary>
/// <param name="residuals">The equations, in unknowns of about unit size.</param>
/// <param name="longest">Of a step.</param>
/// <param name="tolerance">Of the corrector.</param>
internal sealed class Curve(Func<double[], double[]> residuals, double longest, double tolerance)
{
    // The cosine of the sharpest turn that a step may make.
    private const double Straight = 0.985;
    private const double Shortest = 1e-4;

    /// <summary>
    /// Points from near <paramref name="start"/> on, until the curve leaves the range, closes, or is lost. The caller
    /// ends it sooner.
    /// </summary>
    public IEnumerable<double[]> From(double[] start, double[] heading)
    {
        var point = Correct(start, heading);
        var step = longest / 4;
        var travelled = 0.0;
        var first = point;
        var tangent = point is null ? heading : Tangent(point, heading);
        while (point is not null)
        {
            yield return point;
            double[]? next = null;
            for (; next is null && step > Shortest * longest; step *= next is null ? 0.5 : 1.5)
            {
                step = Math.Min(step, longest);
                if (
                    Correct([.. point.Zip(tangent, (value, gradient) => value + (step * gradient))], tangent)
                        is { } found
                    && Newton.Distance(found, point) < 1.1 * step
                    && Tangent(found, tangent) is var turned
                    && Vectors.Dot(turned, tangent) > Straight
                )
                {
                    next = found;
                    tangent = turned;
                    travelled = travelled + step;
                }
            }

            if (
                next is [.., < 0 or > 1]
                || (
                    next is not null
                    && travelled > 3 * longest
                    && Newton.Distance(next, first!) < Newton.Distance(next, point)
                )
            )
            {
                yield return next[^1] is >= 0 and <= 1 ? first! : AtEdge(point, next) ?? point;
                yield break;
            }

            point = next;
        }
    }

    private double[]? AtEdge(double[] inside, double[] outside)
    {
        var share = (Math.Clamp(outside[^1], 0, 1) - inside[^1]) / (outside[^1] - inside[^1]);
        return Correct(
            [.. inside.Zip(outside, (from, to) => from + (share * (to - from)))],
            [.. new double[inside.Length - 1], 1]
        );
    }

    private double[]? Correct(double[] guess, double[] normal) =>
        Newton.Solve(
            point => [.. residuals(point), Vectors.Dot(point, normal) - Vectors.Dot(guess, normal)],
            guess,
            steps: 8,
            tolerance
        );

    private double[] Tangent(double[] point, double[] heading)
    {
        var tangent = Matrix
            .Stack([Newton.Jacobian(residuals, point, residuals(point)), new Matrix(1, heading.Length, heading)])
            .Inverse()
            .Column(point.Length - 1);
        Vectors.Scale(tangent, 1 / Math.Sqrt(Vectors.SumOfSquares(tangent)));
        return tangent;
    }
}
