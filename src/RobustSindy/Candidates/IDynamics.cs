using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>A kind of equations. It is a record, so that equal kinds compare equal.</summary>
internal interface IDynamics
{
    /// <summary>The derivative of the variables that the equations give.</summary>
    int Order { get; }

    /// <summary>−2 ln of its prior odds against first-order equations.</summary>
    double PriorCost { get; }

    /// <summary>A phrase such as "first-order equations".</summary>
    string Description { get; }

    /// <summary>The names of the whole state.</summary>
    string[] StateNames(string[] variables);

    /// <summary>The kind that a search from nothing takes in its place.</summary>
    IDynamics Plain => this;

    /// <summary>A verdict with the doubts that belong to this kind.</summary>
    Assessment Judged(Assessment assessment, SparseFit fit) => assessment;

    /// <summary>A model with whatever more this kind needs to run.</summary>
    Model Completed(Model model) => model;

    /// <summary>The maps and names under which a fit of this kind is reported.</summary>
    Decoding Reported(Decoding decoding, SparseFit fit) => decoding;
}
