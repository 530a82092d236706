namespace RobustSindy.Numerics;

/// <summary>The cost Value + 2 Slopeᵀδ + δᵀ Curvature δ, where δ = x − Centre.</summary>
/// <remarks>It is kept about a centre near its minimum, since expanding about zero would lose most digits of a sharp one.</remarks>
internal sealed record Quadratic(double[] Centre, double Value, double[] Slope, Matrix Curvature)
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
        return Value + (2 * Vectors.Dot(Slope, step)) + Vectors.Dot(step, Curvature.Times(step));
    }

    /// <summary>The sum of two costs about the same centre.</summary>
    public Quadratic Plus(Quadratic other, double factor = 1) =>
        new(Centre, Value + (factor * other.Value), [.. Slope.Zip(other.Slope, (own, added) => own + (factor * added))], Curvature.Plus(other.Curvature, factor));

    /// <summary>This plus Σ precisions · x², a normal prior about zero.</summary>
    public Quadratic WithPrior(ReadOnlySpan<double> precisions)
    {
        var (value, slope, curvature) = (Value, (double[])Slope.Clone(), Curvature.Copy());
        for (var index = 0; index < Count; index++)
        {
            value += precisions[index] * Centre[index] * Centre[index];
            slope[index] += precisions[index] * Centre[index];
            curvature[index, index] += precisions[index];
        }

        return new(Centre, value, slope, curvature);
    }

    public (double[] Point, double Value, Cholesky Factor) Minimum()
    {
        var factor = new Cholesky(Curvature);
        var (step, point) = (factor.Solve(Slope), (double[])Centre.Clone());
        Vectors.AddScaled(point, -1, step);
        return (point, Value - Vectors.Dot(Slope, step), factor);
    }

    /// <summary>The cost in the first <paramref name="kept"/> unknowns with the others at their best, and the whole point for any such.</summary>
    public (Quadratic Reduced, Func<double[], double[]> Complete) Profile(int kept)
    {
        int[] first = [.. Enumerable.Range(0, kept)], rest = [.. Enumerable.Range(kept, Count - kept)];
        var (factor, cross) = (new Cholesky(Curvature.Pick(rest, rest)), Curvature.Pick(rest, first));
        var (whiteCross, whiteSlope, slope) = (factor.Whiten(cross), factor.Whiten(Slope.AsSpan(kept)), Slope[..kept]);
        Vectors.AddScaled(slope, -1, whiteCross.TransposedTimes(whiteSlope));
        return (new(Centre[..kept], Value - Vectors.SumOfSquares(whiteSlope), slope, Curvature.Pick(first, first).Add(-1, whiteCross.Gram())), Complete);

        double[] Complete(double[] point)
        {
            var (pull, others) = (cross.Times([.. point.Zip(Centre, (moved, centre) => moved - centre)]), Centre[kept..]);
            Vectors.AddScaled(pull, 1, Slope.AsSpan(kept));
            Vectors.AddScaled(others, -1, factor.Solve(pull));
            return [.. point, .. others];
        }
    }
}
