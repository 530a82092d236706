using RobustSindy.Fields.Grids;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>A law's weighted squared residual, over the test functions at which the rate stands above the noise.</summary>
/// <param name="Residual">Its value.</param>
/// <param name="Expected">What noise alone gives.</param>
/// <param name="Variance">Of what noise alone gives.</param>
/// <param name="Rate">The same sum for the rate itself.</param>
/// <param name="Gain">−2 ln of how much more sharply the law predicts the residual than no law does.</param>
internal sealed record Misfit(
    double Residual = 0,
    double Expected = 0,
    double Variance = 0,
    double Rate = 0,
    double Gain = 0
)
{
    // Eight draws give 28 pairs, and so the scatter to a seventh.
    private const int Draws = 8;

    // The sum has a long upper tail. Noise of second order and the estimate of the noise's size add a share to it.
    private const double Deviations = 4;
    private const double Allowance = 0.1;

    /// <summary>The part of the residual that noise cannot explain.</summary>
    public double Excess => Math.Max(0, Residual - ((1 + Allowance) * Expected) - (Deviations * Math.Sqrt(Variance)));

    /// <summary>The share of the rate's size that the law leaves unexplained.</summary>
    public double Share => Math.Sqrt(Math.Max(0, Residual - Expected) / (Rate + 1e-300));

    /// <summary>The same with the noise left in.</summary>
    public double RawShare => Math.Sqrt(Residual / (Rate + 1e-300));

    /// <summary>−2 ln of the Bayes factor against a smooth field without a law, by the Savage–Dickey ratio.</summary>
    public double Score => Residual + Gain;

    /// <param name="form">One tile.</param>
    /// <param name="residual">Of the measured fields.</param>
    /// <param name="rate">Of the filtered field.</param>
    /// <param name="tangent">Of the residual.</param>
    /// <param name="workers">The threads.</param>
    public static Misfit Of(WeakForm form, double[] residual, double[] rate, Tangent tangent, Workers workers)
    {
        var variances = tangent.Variances();
        rate = form.Trusted(rate);
        var power = Tensor.LocalPower(rate, form.Shape);
        var roots = new double[form.Count];
        var gain = 0.0;
        for (var test = 0; test < roots.Length; test++)
        {
            var ratio = power[test] / variances[test];
            roots[test] = Math.Sqrt(ratio / (1 + ratio) / variances[test]);
            gain -= Math.Log(1 + ratio);
        }

        double[] Weighted(double[] values) => Tensor.Product(form.Trusted(values), roots);
        var draws = workers.Map(
            [.. Enumerable.Range(2, Draws)],
            draw =>
                Weighted(tangent.Times(form.Tile.DrawNoise(new Random(unchecked(form.Tile.Seed + (104_729 * draw))))))
        );

        // For draws a and b of covariance C, the variance of |a|² is 2 tr C², which is the mean of 2 (a·b)².
        var pairs = draws.SelectMany(
            (draw, index) => draws.Take(index).Select(other => Math.Pow(Vectors.Dot(draw, other), 2))
        );
        return new(
            Vectors.SumOfSquares(Weighted(residual)),
            draws.Average(draw => Vectors.SumOfSquares(draw)),
            2 * pairs.Average() * (1 + (1.0 / Draws)),
            Vectors.SumOfSquares(Tensor.Product(rate, roots)),
            gain
        );
    }

    public static Misfit Sum(IEnumerable<Misfit> parts) =>
        parts.Aggregate(
            new Misfit(),
            (sum, own) =>
                new(
                    sum.Residual + own.Residual,
                    sum.Expected + own.Expected,
                    sum.Variance + own.Variance,
                    sum.Rate + own.Rate,
                    sum.Gain + own.Gain
                )
        );
}
