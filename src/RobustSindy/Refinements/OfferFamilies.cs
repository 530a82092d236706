using RobustSindy.Candidates;
using RobustSindy.Laws;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Refinements;

/// <summary>Offers fractions, powers and other families of terms, where polynomials fail or run long.</summary>
/// <param name="OnlyIfLikely">
/// Whether to wait with a fit that has lost the data or has states that were not measured, since another order or another
/// kind more often mends those.
/// </param>
internal sealed record OfferFamilies(bool OnlyIfLikely) : IRefinement
{
    // A better law gives a better path, along which the screen sees more.
    private const int MostRounds = 3;

    // A screen tries hundreds of functions, and among fewer values than that one is bound to fit the noise.
    private const int FewestValues = 300;

    // The screen's cost grows with the cube of the symbols.
    private const int MostSymbols = 10;

    // An equation of the second degree with no more terms than this is cheaper than any with a factor. A sine or a
    // friction counts for one more.
    private const int ShortEquation = 3;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        foreach (var proposal in Screen(search, search.Likeliest))
        {
            yield return proposal;
        }

        var leader = search.Likeliest;
        var lower = MayBeDerivative(leader) ? search.Find(leader.Spec.Plain with { Dynamics = new Ode(1) }) : null;
        foreach (var proposal in lower is null ? [] : Screen(search, lower))
        {
            yield return proposal;
        }
    }

    /// <summary>The winner, beside the laws of other families that fit about as well.</summary>
    public Candidate Review(ModelSearch search, Candidate winner)
    {
        if (OnlyIfLikely)
        {
            return winner;
        }

        static string KindOf(Candidate candidate) =>
            candidate.Spec.Terms?.Families(candidate.Fit) is [_, ..] families ? families : "a polynomial";
        double OddsOf(Candidate other) =>
            Math.Exp(-Math.Max(0, other.Score - winner.Score) / winner.Fit.Whiteness.Temperature / 2);
        var rivals = search
            .Trials.Where(trial => trial.IsAdmitted)
            .Select(trial => trial.Candidate!)
            .Where(other =>
                KindOf(other) != KindOf(winner)
                && (other.Spec.Observation, other.Spec.Dynamics, other.Spec.Objective, other.Data).Equals(
                    (winner.Spec.Observation, winner.Spec.Dynamics, winner.Spec.Objective, winner.Data)
                )
            )
            .OrderBy(other => other.Score)
            .DistinctBy(KindOf)
            .ToArray();
        var challenged =
            rivals.Length == 0
                ? winner
                : winner.Against(
                    rivals.Select(other => ((Resolution.Of(other.Fit)?.Plain() ?? other.Fit).Field, OddsOf(other)))
                );
        var other =
            rivals.Where(own => OddsOf(own) > Ambiguities.UnsettlingOdds).Select(KindOf).FirstOrDefault()
            ?? winner.Spec.Terms?.Offer.TiedFamily;
        string?[] doubts =
        [
            other is null || other == KindOf(winner) ? null : Reasons.Families(KindOf(winner), other),
            // Among so many functions, one is bound to leave a misfit that passes for process noise.
            winner is { Spec.Terms: not null, IsGood: true, IsExact: false }
                ? Reasons.Disturbed
                : null,
            winner is { Spec.Terms.Offer.IsImplicit: false, IsGood: true, IsShort: false } ? Reasons.LongLaw : null,
            winner.IsGood && MayBeDerivative(winner) ? Reasons.Derivative : null,
        ];
        return challenged.Doubted([.. doubts.OfType<string>()]);
    }

    // The time derivative of x' = f(x) is x'' = f'(x) x', which is linear in the velocities.
    private static bool MayBeDerivative(Candidate candidate)
    {
        if (candidate.Spec is not { Terms.Offer.IsImplicit: false, Dynamics: Ode { Order: 2 } })
        {
            return false;
        }

        var field = candidate.Fit.Field;
        var symbols = candidate.Fit.Estimate.Symbols;
        var faster = symbols.Copy();
        var velocities = field.EquationCount * faster.Columns;
        foreach (ref var velocity in faster.Values.AsSpan(velocities, velocities))
        {
            velocity *= 2;
        }

        // Doubling is exact in binary arithmetic.
        return field
            .Derivatives(faster)
            .Values.SequenceEqual(field.Derivatives(symbols).Values.Select(rate => 2 * rate));
    }

    private static bool IsOpen(ModelSearch search, Candidate parent)
    {
        var fit = parent.Fit;
        var table = fit.Problem.Symbols;
        bool RunsLong(int equation) =>
            fit.Field.Library.FullPowers.Where((_, term) => fit.Field.Coefficients[equation, term] != 0).ToArray()
                is var terms
            && (
                terms.Length + (terms.Contains(null) ? 1 : 0) > ShortEquation || terms.Any(powers => powers?.Sum() > 2)
            );
        return parent.Spec
                is {
                    Observation: MeasuredColumns,
                    Dynamics: Ode,
                    Objective: Criterion.Marginal,
                    IsLinear: false,
                    MapsParameters: false,
                    Terms: null
                }
            && search.Job.Options is { Knowledge.IsEmpty: true, Degree: null }
            && table.States + table.DriverCount <= MostSymbols
            && fit.Problem.ValueCount >= FewestValues
            && double.IsFinite(parent.Score)
            && fit.Estimate.Noise.CorrelationTime == 0
            && !fit.MatchesData
            && !search.Leader.Fit.IsFlawless
            && !parent.Assessment.Reasons.Contains(Reasons.Motionless)
            && (!parent.IsExact || Enumerable.Range(0, fit.Field.EquationCount).Any(RunsLong));
    }

    private IEnumerable<Proposal> Screen(ModelSearch search, Candidate parent)
    {
        if (
            !IsOpen(search, parent)
            || (OnlyIfLikely && (parent.HasFailed || parent.Spec.Dynamics.Order > 1))
            || !search.IsFirst(this, parent.Spec.Plain)
        )
        {
            yield break;
        }

        var job = search.Job;
        var polynomialTerms = parent.Fit.TermCount;

        // Along one pass, some function of the state can mimic any change in time.
        var changeInTime = parent.Assessment.Reasons.Contains(Reasons.Disagreement) ? Reasons.Drift : null;
        for (var round = 0; round < MostRounds; round++)
        {
            job.Announce("Screening families of terms");
            var laws = new LawSearch(
                parent.Found.Fit,
                ColumnFrame.Of(parent.Data).Variables,
                job.Recording.Drivers,
                job.Workers
            );
            var best = parent;
            IEnumerable<LawOffer> Explicit() => best.IsExact && best != parent ? [] : laws.Offers();
            foreach (var offer in new[] { laws.CoupledOffers, Explicit }.SelectMany(offers => offers()))
            {
                var spec = parent.Spec with { Terms = new(offer), HasRichTerms = false };
                Found? Refit(Found found) =>
                    laws.Confirm(offer, job.Options) is { } fit ? found with { Fit = fit } : null;
                yield return new(spec)
                {
                    Start = (parent, Refit),
                    TermsToBeat = polynomialTerms,
                    RuledOutBy = changeInTime,
                    IfGivenUp = "The joint fit had no use for these terms.",
                };
                var own = search.Find(spec);

                // A sharp function needs shorter steps than the polynomial that stood in for it.
                if (own is { IsExact: false } && RefineSteps.From(own) is { } finer)
                {
                    yield return finer with
                    {
                        TermsToBeat = polynomialTerms,
                        RuledOutBy = changeInTime,
                    };
                    own = search.Find(finer.Spec) is { } refined && refined.Score < own.Score ? refined : own;
                }

                best = own?.Score < best.Score ? own : best;
            }

            if (round == 0 && best != parent && laws.HigherDegreeContends && EnrichTerms.From(parent) is { } richer)
            {
                yield return richer;
            }

            if (best == parent || best is { IsGood: true, IsExact: true })
            {
                break;
            }

            parent = best;
        }
    }
}
