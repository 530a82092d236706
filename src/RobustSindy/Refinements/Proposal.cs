using RobustSindy.Candidates;
using RobustSindy.Equations;

namespace RobustSindy.Refinements;

/// <summary>A spec that is worth a fit, and the terms on which it gets one.</summary>
internal sealed record Proposal(ModelSpec Spec)
{
    /// <summary>
    /// More freedom always fits a misfit better, so a much freer spec counts only if it removes the misfit.
    /// </summary>
    public bool MustReachNoise { get; init; }

    /// <summary>The same for a spec that only trims a misfit, whose rest could then pass for process noise.</summary>
    public bool MustBeExact { get; init; }

    /// <summary>A fit that is not exact counts only with fewer terms than this, and with far fewer if it leaves a pattern.</summary>
    public int TermsToBeat { get; init; } = int.MaxValue;

    /// <summary>A reason that rules the fit out, if its verdict gives it.</summary>
    public string? RuledOutBy { get; init; }

    /// <summary>A candidate that drops out if this fit is good.</summary>
    public Candidate? Replaces { get; init; }

    /// <summary>See <see cref="Attempt.OpeningBar"/>.</summary>
    public double OpeningBar { get; init; } = double.PositiveInfinity;

    /// <summary>See <see cref="Attempt.OpeningTerms"/>.</summary>
    public Field? OpeningTerms { get; init; }

    /// <summary>
    /// The candidate to start from, and the way from its fit to this one. Without them the search starts anew.
    /// </summary>
    public (Candidate Parent, Func<Found, Found?> Refit)? Start { get; init; }

    /// <summary>What it means if the search gives up, as a sentence.</summary>
    public string IfGivenUp { get; init; } = "A first fit showed that it could not win.";
}

/// <summary>What became of a proposal.</summary>
/// <param name="Proposal">What was asked.</param>
/// <param name="Candidate">Null where the search gave up.</param>
internal sealed record Trial(Proposal Proposal, Candidate? Candidate)
{
    private const int FarFewer = 4;

    public ModelSpec Spec => Proposal.Spec;

    /// <summary>Whether it may win.</summary>
    public bool IsAdmitted =>
        Candidate is not null
        && (
            Candidate.IsExact
            || Candidate.Fit.TermCount * (Candidate.Fit.ReachesNoise ? 1 : FarFewer) < Proposal.TermsToBeat
        )
        && !Candidate.Assessment.Reasons.Contains(Proposal.RuledOutBy)
        && (!Proposal.MustBeExact || Candidate.IsExact)
        && (!Proposal.MustReachNoise || (Candidate.Fit.ReachesNoise && !Candidate.HasFailed));
}
