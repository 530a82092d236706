namespace RobustSindy.Refinements;

/// <summary>Lets maps, delay equations and diffusions have their turn, before the dearer moves for a flow.</summary>
internal sealed record TryOtherKinds : IRefinement
{
    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var leader = search.Leader;
        if (!leader.IsGood && !(leader.IsExact && leader.IsShort))
        {
            search.IsOutdone = search.Job.IsOtherwiseExplained?.Value ?? false;
        }

        return [];
    }
}
