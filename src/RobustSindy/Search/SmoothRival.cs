using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>The rival that the law is some smooth function that no few of the terms on offer hold.</summary>
/// <remarks>
/// Along one monotone pass any law is near a short polynomial, so a good fit of one proves little. This rival is a
/// Taylor series about the middle of the data, whose coefficients fall with their degree. It pays only for what the
/// data resolve, so it loses where they cover much and few terms still do.
/// </remarks>
internal static class SmoothRival
{
    // Beyond so many characteristic times the data cover too much for it to win, and beyond so many coefficients too.
    private const double MostTimescales = 60;
    private const int MostCoefficients = 70;
    private const int HighestDegree = 4;

    // From one degree to the next, in units of the spreads: for a law that bends much over the data, and little.
    private static readonly double[] Falls = [0.5, 0.15];

    /// <summary>Null where it cannot matter, or the user has said what form the law has.</summary>
    public static RivalLaw? Of(SparseFit fit)
    {
        var problem = fit.Problem;
        var estimate = fit.Estimate;
        var degree = Enumerable
            .Range(2, HighestDegree - 1)
            .LastOrDefault(tried =>
                Monomials.CountUpTo(estimate.Path.Rows + problem.Symbols.DriverCount, tried) * problem.Guess.Variables
                <= MostCoefficients
            );
        if (
            degree == 0
            || problem.Timescales > MostTimescales
            || fit.HasTypedParts
            || fit.IsFlawless
            || !double.IsFinite(fit.Best.Score)
        )
        {
            return null;
        }

        var (series, degrees) = Series(estimate, problem.Symbols, degree);
        var chiSquare = ChiSquareIn(series, fit);
        var sizes = problem.Guess.DerivativeSizes;
        var own = fit.Best.Score - fit.Best.Filter.Deviance + (fit.Best.Filter.ChiSquare / fit.Whiteness.Temperature);
        // Beforehand it is as probable as all sets of the terms on offer together.
        own += problem.Guess.Variables * TermPriorCosts.Of(fit.Field.Library).OfAllSets;
        RivalLaw With(double fall)
        {
            double[] precisions =
            [
                .. sizes.SelectMany(size =>
                    degrees.Select(power => Math.Pow(size * Math.Pow(fall, Math.Max(0, power - 1)), -2))
                ),
            ];

            // Hidden coordinates pay for their other unknowns with the decoder.
            double[] others = fit.AffineMap is null ? estimate.OtherPrecisions : [];
            var whole = chiSquare.WithPrior([.. precisions, .. estimate.OtherPrecisions]);
            var (reduced, _) = whole.Profile(precisions.Length);
            var (point, value, factor) = reduced.Minimum();
            var volume = fit.AffineMap is null ? new Cholesky(whole.Curvature).LogDeterminant : factor.LogDeterminant;
            var score = value + volume - precisions.Concat(others).Sum(Math.Log);
            int[] indices = [.. Enumerable.Range(0, point.Length)];
            return new(
                Field.Empty(series, problem.Order),
                indices,
                point,
                factor,
                RivalLaw.OddsOf(score, own) / Falls.Length
            );
        }

        return RivalLaw.Pooled(Array.ConvertAll(Falls, With));
    }

    // The monomials of the states and the drivers, each less its mean and over its spread, with their degrees.
    private static (TermLibrary Series, int[] Degrees) Series(Estimate estimate, SymbolTable symbols, int degree)
    {
        var values = estimate.Symbols;
        var means = values.PerRow(Statistics.Mean);
        var spreads = NoiseLevels.SpreadOf(values);
        Expression Standard(int index) =>
            (new Symbol(index) + new Number(-means[index])) * new Number(1 / spreads[index]);
        Expression[] standard =
        [
            .. Enumerable.Range(0, symbols.FirstConstant).Where(index => index != symbols.Time).Select(Standard),
        ];
        var powers = Monomials.UpTo(standard.Length, degree);
        return (
            new([.. powers.Select(own => Monomials.Of(own).Substituted(standard))], symbols.States),
            [.. powers.Select(own => own.Sum())]
        );
    }

    // Tempered χ² in the coefficients of the series and then the other unknowns, where the fit's own terms are gone.
    private static Quadratic ChiSquareIn(TermLibrary series, SparseFit fit)
    {
        var own = fit.Estimate.Field.Compact();
        var library = new TermLibrary([.. series.Terms.Union(own.Library.Terms)], series.StateCount);
        var field = own.Over(library);
        int[] kept =
        [
            .. Enumerable.Range(0, field.CoefficientCount).Where(index => index % library.Count < series.Count),
        ];
        int[] gone = [.. field.ActiveIndices().Except(kept)];
        var whole = SchurSweep.Whole(
            new Filter(new LinearModel(fit.Estimate with { Field = field })),
            [.. kept, .. gone]
        );
        return whole.Tempered(fit.Whiteness.Temperature).Without([.. Enumerable.Range(kept.Length, gone.Length)]);
    }
}
