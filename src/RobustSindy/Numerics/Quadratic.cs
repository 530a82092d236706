namespace RobustSindy.Numerics;

/// <summary>The cost Value + 2 Slopeᵀδ + δᵀ Curvature δ, where δ = x − Centre.</summary>
/// <remarks>
/// It is kept about a centre near its minimum, since expanding about zero would lose most digits of a sharp one.
/// </remarks>
internal sealed record Quadratic(double[] Centre, double Value, double[] Gradient, Matrix Curvature)
{
    public int Count => Centre.Length;

    /// <summary>From the Gram matrix of the columns [residual, ∂ residual / ∂x].</summary>
    public static Quadratic OfGram(double[] centre, Matrix gram)
    {
        int[] unknowns = [.. Enumerable.Range(1, centre.Length)];
        return new(centre, gram[0, 0], gram.Row(0).Slice(1, centre.Length).ToArray(), gram.Pick(unknowns, unknowns));
    }

    public double At(ReadOnlySpan<double> point)
    {
        var step = point.ToArray();
        Vectors.AddScaled(step, -1, Centre);
        return Value + (2 * Vectors.Dot(Gradient, step)) + Vectors.Dot(step, Curvature.Times(step));
    }

    /// <summary>The sum of two costs about the same centre.</summary>
    public Quadratic Plus(Quadratic other, double factor = 1) =>
        new(
            Centre,
            Value + (factor * other.Value),
            [.. Gradient.Zip(other.Gradient, (own, added) => own + (factor * added))],
            Curvature.Plus(other.Curvature, factor)
        );

    /// <summary>The cost divided by a temperature.</summary>
    public Quadratic Tempered(double temperature) =>
        new(
            Centre,
            Value / temperature,
            Array.ConvertAll(Gradient, slope => slope / temperature),
            Curvature.Copy().Scale(1 / temperature)
        );

    /// <summary>The cost in the other unknowns, where these are zero.</summary>
    public Quadratic Without(int[] zeroed)
    {
        int[] kept = [.. Enumerable.Range(0, Count).Except(zeroed)];
        double[] point = [.. Centre.Select((value, index) => zeroed.Contains(index) ? 0 : value)];
        var pull = Curvature.Times([.. point.Zip(Centre, (moved, centre) => moved - centre)]);
        return new(
            [.. kept.Select(index => Centre[index])],
            At(point),
            [.. kept.Select(index => Gradient[index] + pull[index])],
            Curvature.Pick(kept, kept)
        );
    }

    /// <summary>This plus Σ precisions · x², a normal prior about zero.</summary>
    public Quadratic WithPrior(ReadOnlySpan<double> precisions)
    {
        var value = Value;
        var gradient = (double[])Gradient.Clone();
        var curvature = Curvature.Copy();
        for (var index = 0; index < Count; index++)
        {
            value += precisions[index] * Centre[index] * Centre[index];
            gradient[index] += precisions[index] * Centre[index];
            curvature[index, index] += precisions[index];
        }

        return new(Centre, value, gradient, curvature);
    }

    public (double[] Point, double Value, Cholesky Factor) Minimum()
    {
        var factor = new Cholesky(Curvature);
        var step = factor.Solve(Gradient);
        var point = (double[])Centre.Clone();
        Vectors.AddScaled(point, -1, step);
        return (point, Value - Vectors.Dot(Gradient, step), factor);
    }

    /// <summary>
    /// The cost in the first <paramref name="kept"/> unknowns with the others at their best, and the whole point for
    /// any such.
    /// </summary>
    public (Quadratic Reduced, Func<double[], double[]> Complete) Profile(int kept)
    {
        int[] first = [.. Enumerable.Range(0, kept)];
        int[] rest = [.. Enumerable.Range(kept, Count - kept)];
        var factor = new Cholesky(Curvature.Pick(rest, rest));
        var cross = Curvature.Pick(rest, first);
        var whiteCross = factor.Whiten(cross);
        var whiteJacobian = factor.Whiten(Gradient.AsSpan(kept));
        var gradient = Gradient[..kept];
        Vectors.AddScaled(gradient, -1, whiteCross.TransposedTimes(whiteJacobian));
        return (
            new(
                Centre[..kept],
                Value - Vectors.SumOfSquares(whiteJacobian),
                gradient,
                Curvature.Pick(first, first).Add(-1, whiteCross.Gram())
            ),
            Complete
        );

        double[] Complete(double[] point)
        {
            var pull = cross.Times([.. point.Zip(Centre, (moved, centre) => moved - centre)]);
            var others = Centre[kept..];
            Vectors.AddScaled(pull, 1, Gradient.AsSpan(kept));
            Vectors.AddScaled(others, -1, factor.Solve(pull));
            return [.. point, .. others];
        }
    }
}
