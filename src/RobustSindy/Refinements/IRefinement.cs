using RobustSindy.Candidates;

namespace RobustSindy.Refinements;

/// <summary>On which part of a long recording a move is made.</summary>
[Flags]
internal enum Reach
{
    /// <summary>The excerpt that is searched first.</summary>
    Excerpt = 1,

    /// <summary>All the data, after that.</summary>
    Whole = 2,

    Both = Excerpt | Whole,
}

/// <summary>A move of the search: it reads the fits so far and their failed checks, and proposes other specs.</summary>
internal interface IRefinement
{
    Reach Reach => Reach.Both;

    /// <summary>Each proposal is fitted before the next is asked for.</summary>
    IEnumerable<Proposal> Propose(ModelSearch search);

    /// <summary>The winner, with any doubts that this move casts on it.</summary>
    Candidate Review(ModelSearch search, Candidate winner) => winner;
}
