using RobustSindy.Equations;

namespace RobustSindy.Fields.Fitting;

/// <summary>The tests that the laws of a field can fail.</summary>
internal static class FieldVerdict
{
    /// <summary>A law that leaves half of the rate describes nothing.</summary>
    public const double FailingShare = 0.5;

    // Ten standard deviations, which the best of a library's terms does not take from noise.
    private const double LeastExplained = 100;

    // Of the χ² of the moments. Chance goes past it in one fit of 30,000.
    private const double MostDeviations = 4;

    // Of all rivals together, so that a good verdict is wrong far less often than this.
    private const double MostOdds = 0.05;

    // Of those that lack one of its terms, and so would make it false and not only incomplete.
    private const double MostContraryOdds = 0.01;

    // A smooth random field with fewer independent features for each term can be fitted to its noise.
    private const double LeastFeaturesForTerm = 10;

    // Three standard errors are then a quarter of the coefficient.
    private const double LargestRelativeError = 0.08;

    /// <param name="candidate">The laws.</param>
    /// <param name="misfits">Of each, over all the data.</param>
    /// <param name="isTravellingWave">Runs that test.</param>
    public static (Verdict Verdict, string[] Reasons) Of(
        FieldCandidate candidate,
        Misfit[] misfits,
        Func<bool> isTravellingWave
    )
    {
        var symbols = candidate.Table.Symbols;
        string[] names = [.. candidate.Table.Hypotheses.Select(hypothesis => symbols.Fields[hypothesis.Field])];
        string[] failures =
        [
            .. candidate.Fits.Select((fit, index) => Failure(names[index], fit, misfits[index])).OfType<string>(),
        ];
        if (failures.Length > 0)
        {
            return (Verdict.Failed, failures);
        }

        List<string> doubts = [.. candidate.Fits.SelectMany((fit, index) => Doubts(names[index], fit, misfits[index]))];
        if (candidate.Spec.IsCoarse)
        {
            doubts.Insert(
                0,
                "The equations hold for the coarse part of the field, but not for its fine detail. The noise may be correlated from cell to cell, or a term may be missing, so the standard errors are rough."
            );
        }

        var isFree = candidate.Table.Hypotheses.Any(hypothesis => hypothesis.Optional.Length > 0);
        if (isFree && isTravellingWave())
        {
            doubts.Insert(
                0,
                "The data are one wave that travels without changing its shape, and many equations have such a wave. Add a run with another height or speed, or one in which waves meet."
            );
        }
        else if (isFree && candidate.OrderInSpace == 0)
        {
            doubts.Add(
                "No derivative in space stands above the noise, so these data do not show how neighbouring places act on each other."
            );
        }

        return doubts.Count > 0
            ? (Verdict.Approximate, [.. doubts])
            : (
                Verdict.Good,
                [
                    $"The equations explain the field down to its noise{(isFree ? ", and no other terms do as well" : "")}.",
                ]
            );
    }

    private static string? Failure(string name, FieldLawFit fit, Misfit misfit) =>
        misfit.Excess > 0 && misfit.Share > FailingShare
            ? $"The best equation leaves {100 * Math.Min(misfit.Share, 1):F0} % of the rate of {name} unexplained. The field may follow no such equation, or depend on a field that was not measured, or the frames may be too far apart."
        : fit.Explained < LeastExplained && (fit.Law.Rows.Length > 0 || fit.Law.Products().Length == 0)
            ? $"No change of {name} that a term could explain stands above the noise."
        : null;

    private static IEnumerable<string> Doubts(string name, FieldLawFit fit, Misfit misfit)
    {
        if (misfit.Excess > 0 || fit.Unexplained > MostDeviations)
        {
            yield return misfit.Excess > 0
                ? $"The equation of {name} misses {100 * misfit.Share:G2} % of its rate, which is more than noise explains. A term may be missing, so offer one with --terms; or the noise is not independent from cell to cell."
                : $"The residual of {name} has a faint pattern that noise does not explain, so a term may be missing.";
        }

        var products = fit.Law.Products().Select(own => own.Product).ToHashSet();
        var contrary = fit.Rivals.Where(rival => !products.IsSubsetOf(rival.Law.Products().Select(own => own.Product)));
        if (fit.Rivals.Sum(rival => rival.Odds) > MostOdds || contrary.Sum(rival => rival.Odds) > MostContraryOdds)
        {
            yield return $"Other terms do about as well for {name}, such as {EquationText.RightSide(fit.Rivals[0].Law.Terms())}, at odds of {fit.Rivals[0].Odds:G2}. More data, or a run from another start, would tell them apart.";
        }
        else if (!fit.IsSettled)
        {
            yield return $"The search for the equation of {name} did not settle on one set of terms.";
        }

        // Noise gives each test function at which the rate shows an expected residual of about one.
        if (misfit.Expected < LeastFeaturesForTerm * fit.Law.Rows.Except(fit.Law.Hypothesis.Required).Count())
        {
            yield return $"The field {name} has so few features that this many terms could fit it by chance. A longer record or a wider window would test them.";
        }

        string[] loose =
        [
            .. fit
                .Law.Terms()
                .Where(term => term.StandardError > LargestRelativeError * Math.Abs(term.Coefficient))
                .Select(term => term.Expression),
        ];
        if (loose.Length > 0)
        {
            yield return $"In the equation of {name}, the data settle the coefficient of {Listing.Of(loose)} only roughly.";
        }
    }
}
