using RobustSindy.Fields.Grids;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>The generalised method of moments for one equation (Hansen 1982).</summary>
/// <remarks>
/// Each candidate term, filtered and divided by the residual's variance, is an instrument z: a test function that is
/// shaped like the term itself. The moments zᵀr of the true law's residual r are zero on average, with a covariance
/// that follows from the noise. So gᵀ Covariance⁻¹ g is a χ².
/// </remarks>
/// <param name="Products">Instruments × terms: zᵀ F.</param>
/// <param name="Covariance">Of the moments.</param>
internal sealed record Moments(Matrix Products, Matrix Covariance)
{
    // Some terms are sums of others, which makes the covariance singular.
    private const double Ridge = 1e-9;

    /// <param name="design">One tile.</param>
    /// <param name="instruments">The rows that serve as instruments.</param>
    /// <param name="variances">About those of the residual.</param>
    /// <param name="tangent">Gives the exact covariance. Without it the residuals count as independent.</param>
    /// <param name="workers">The threads.</param>
    public static Moments Of(Design design, int[] instruments, double[] variances, Tangent? tangent, Workers workers)
    {
        var form = design.Form;
        var weights = Array.ConvertAll(variances, variance => 1 / variance);
        var roots = Array.ConvertAll(variances, Math.Sqrt);
        var tests = Matrix.Uninitialised(instruments.Length, form.Count);
        var changes = Matrix.Uninitialised(instruments.Length, form.Count);
        var exposures = Matrix.Uninitialised(
            instruments.Length,
            tangent is null ? form.Count : design.Fields.Sum(modes => modes.Length)
        );
        workers.For(
            instruments.Length,
            index =>
            {
                double[] Instrument(Matrix rows) =>
                    form.Trusted(Tensor.Product(form.Trusted(rows.Row(instruments[index]).ToArray()), weights));
                var own = Instrument(design.Filtered);
                own.CopyTo(tests.Row(index));
                Instrument(design.FilteredNoise).CopyTo(changes.Row(index));
                var place = 0;
                foreach (var exposure in tangent?.NoiseOf(own) ?? [Tensor.Product(own, roots)])
                {
                    exposure.CopyTo(exposures.Row(index)[place..]);
                    place += exposure.Length;
                }
            }
        );

        // Stein's lemma: the instruments' noise meets the terms' noise just as the two changes by the draw meet.
        // That product scatters too, and so does the draw's estimate of it.
        var products = workers.Map(
            [true, false],
            isMain => isMain ? tests.TimesTransposed(design.Measured) : changes.TimesTransposed(design.MeasuredNoise)
        );
        var covariances = workers.Map(
            [true, false],
            isMain =>
                isMain ? exposures.TimesTransposed(exposures) : changes.ScaleColumns(roots).TimesTransposed(changes)
        );
        return new(products[0].Plus(products[1], -1), covariances[0].Plus(covariances[1], 2));
    }

    /// <summary>With those of another tile, whose noise is independent.</summary>
    public Moments Plus(Moments other) => new(Products.Plus(other.Products), Covariance.Plus(other.Covariance));

    /// <summary>The products with independent moments of unit variance.</summary>
    public Matrix Whitened()
    {
        double[] units =
        [
            .. Enumerable
                .Range(0, Covariance.Rows)
                .Select(row => Covariance[row, row] > 0 ? 1 / Math.Sqrt(Covariance[row, row]) : 0),
        ];
        var correlation = Covariance.Copy().ScaleRows(units).ScaleColumns(units).AddToDiagonal(Ridge);
        return new Cholesky(correlation).Whiten(Products.Copy().ScaleRows(units));
    }
}
