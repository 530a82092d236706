using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>A way in which the state shows in the channels. It is a record, so that equal ways compare equal.</summary>
internal interface IObservationModel
{
    /// <summary>−2 ln of its prior odds against measured columns.</summary>
    double PriorCost { get; }

    /// <summary>A phrase such as "2 curved coordinates".</summary>
    string Description { get; }

    /// <summary>The shortest equations of the attempt's kind in such coordinates, or null if it gives up.</summary>
    Found? Search(Attempt attempt);

    /// <summary>For each channel, how many of its values no fit of this kind looks at, such as spikes.</summary>
    double[] SetAside(Dataset data);
}

/// <summary>
/// The coordinates in which a search has found equations, and the way from those back to the channels.
/// </summary>
internal interface IFrame
{
    /// <summary>The terms that are on offer here.</summary>
    TermLibrary Library(EstimationProblem problem, FitOptions options) => Libraries.For(problem, options)[0];

    /// <summary>The fit as one to all the samples, in the form that the verdict and the result read.</summary>
    SparseFit Presented(SparseFit fit) => fit;

    Assessment Judge(SparseFit fit);

    Decoding Decode(SparseFit fit);

    /// <summary>−2 ln likelihood of the channels' values, with the path and the decoder integrated out.</summary>
    double Deviance(SparseFit fit, Lazy<Decoding> decoding) => decoding.Value.Deviance;
}

/// <summary>Equations, with the coordinates that they are in.</summary>
internal sealed record Found(SparseFit Fit, IFrame Frame);
