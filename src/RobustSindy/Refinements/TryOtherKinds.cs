namespace RobustSindy.Refinements;

/// <summary>Lets maps, delay equations and diffusions have their turn, before the dearer moves for a flow.</summary>
internal sealed record TryOtherKinds : IRefinement
{
    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var leader = search.Leader;
        if (!leader.IsGood && !(leader.IsExact && leader.IsShort))
        {
            // The score of an excerpt is of other data.
            var isBar = !leader.HasFailed && !search.IsPilot && !search.Job.IsSample && leader.Spec.Breaks.Count == 0;
            var bar = isBar ? search.Likeliest.Score : double.PositiveInfinity;
            search.IsOutdone = search.Job.OtherKinds?.Try(bar) ?? false;
        }

        return [];
    }
}
