using RobustSindy.Equations;
using RobustSindy.Laws;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>Terms of other families than polynomials, which a screen has put on offer.</summary>
internal sealed record FoundTerms(LawOffer Offer)
{
    public string Description =>
        Offer.IsImplicit
            ? $"with {Inertia.Name} of {Listing.Count(Offer.Laws.Sum(law => law.Terms.Length), "term")}"
            : $"with {string.Join(", ", Offer.Terms.Select(term => term.Formula.ToText(Offer.Names)))} on offer";

    /// <summary>Those that a fit uses, as in "a fraction and a root".</summary>
    public string Families(SparseFit fit) =>
        string.Join(
            " and ",
            Used(fit).Select(term => term.Factor.Shape.Family).Distinct().Order(StringComparer.Ordinal)
        );

    /// <summary>−2 ln of the prior probability of those that a fit uses, beyond what it has paid for terms on offer.</summary>
    public double PriorCost(SparseFit fit) =>
        Used(fit).Sum(term => term.Cost - (Offer.IsImplicit ? 0 : TermSpace.OfferedCost))
        + Used(fit).Select(term => term.Factor).Distinct().Sum(factor => factor.Shape.Cost + factor.RoundingCost);

    private (Expression Formula, double Cost, Factor Factor)[] Used(SparseFit fit)
    {
        var library = fit.Field.Compact().Library;
        return
        [
            .. Offer.Terms.Where(
                (_, term) => Offer.IsImplicit || library.IndexOf(fit.Problem.Hypothesis!.Terms[term]) >= 0
            ),
        ];
    }
}
