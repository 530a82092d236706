using RobustSindy.Fields;
using RobustSindy.Fields.Fitting;

namespace RobustSindy;

/// <summary>What the fit of a field found.</summary>
public sealed class FieldFit
{
    internal FieldFit(
        FieldModel model,
        double logEvidence,
        FieldCandidate best,
        IReadOnlyList<FieldCandidate> tried,
        Cleaning cleaning,
        FieldPicture[] pictures
    )
    {
        Model = model;
        LogEvidence = logEvidence;
        Best = best;
        Tried = tried;
        Cleaning = cleaning;
        Pictures = pictures;
    }

    /// <summary>The equations, with their verdict.</summary>
    public FieldModel Model { get; }

    /// <summary>An approximation of the evidence's natural logarithm, which compares fits of the same field.</summary>
    public double LogEvidence { get; }

    /// <summary>For each run, the clean fields in row order, with the axes time, space and field.</summary>
    public IReadOnlyList<double[]> Denoised { get; internal set; } = [];

    internal FieldCandidate Best { get; }

    internal IReadOnlyList<FieldCandidate> Tried { get; }

    internal Cleaning Cleaning { get; }

    internal FieldPicture[] Pictures { get; }

    /// <summary>How many tiles the search saw, and how many there are.</summary>
    internal (int Searched, int All) TileCounts => (Best.Spec.Tiles.Sampled.Length, Best.Spec.Tiles.Count);

    /// <summary>What else the fit found, in sentences.</summary>
    internal IEnumerable<string> Remarks =>
        [
            $"Noise: {string.Join(", ", Model.Fields.Zip(Model.NoiseStd, (name, size) => $"{name} {size:G3}"))}{(Cleaning.Outliers > 0 ? $", without {Listing.Count(Cleaning.Outliers, "outlier")}" : "")}.",
            $"Window: {Model.Boundaries("open")}.",
            .. TileCounts.Searched < TileCounts.All
                ? [$"The terms were chosen on {TileCounts.Searched} of {TileCounts.All} tiles, and tested on all."]
                : Array.Empty<string>(),
        ];

    /// <summary>Other equations that the data allow, each with one field's law changed, the likeliest first.</summary>
    internal IEnumerable<(IReadOnlyList<IReadOnlyList<Term>> Equations, double Odds)> Rivals =>
        from own in Best.Fits.Index()
        from rival in own.Item.Rivals
        orderby rival.Odds descending
        select (
            (IReadOnlyList<IReadOnlyList<Term>>)
                [.. Model.Terms.Select((terms, index) => index == own.Index ? rival.Law.Terms() : terms)],
            rival.Odds
        );
}
