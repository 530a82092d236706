using RobustSindy.Denoising;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Results;

/// <summary>One candidate of a search, and what became of it.</summary>
/// <param name="Candidate">What it was, as a phrase.</param>
/// <param name="Score">−2 ln probability, or null if it was given up before it had one.</param>
/// <param name="Terms">How many its equations have.</param>
/// <param name="Verdict">On it.</param>
/// <param name="Outcome">That it was chosen, or why it lost.</param>
internal sealed record SearchEntry(string Candidate, double? Score, int? Terms, Verdict? Verdict, string Outcome)
{
    public const string Chosen = "Chosen.";

    public bool IsChosen => Outcome == Chosen;
}

/// <summary>What a fit has found beside its model.</summary>
internal sealed record Findings
{
    /// <summary>More would swell the summary, and nobody reads them.</summary>
    public const int MostOutliers = 10_000;

    public IReadOnlyList<Rival> Rivals { get; init; } = [];

    /// <summary>For each coefficient, about how much −2 ln probability would rise without its term.</summary>
    public Matrix? Support { get; init; }

    /// <summary>
    /// For each number of terms that was tried, how far the best such model's score lies above this one's.
    /// </summary>
    public IReadOnlyList<(int Terms, double Excess)> Frontier { get; init; } = [];

    /// <summary>The leading variances of the channels in units of their noise, for hidden coordinates.</summary>
    public IReadOnlyList<double> Spectrum { get; init; } = [];

    /// <summary>The cells that were taken for spikes, as rows of the whole recording and channels.</summary>
    public IReadOnlyList<(int Row, int Channel)> Outliers { get; init; } = [];

    public IReadOnlyList<Break> Breaks { get; init; } = [];

    /// <summary>Every candidate that was tried, in order.</summary>
    public IReadOnlyList<SearchEntry> Search { get; init; } = [];

    /// <summary>ln of the probability density of all the data under the model, where that is known.</summary>
    public double? LogEvidence { get; init; }

    /// <summary>
    /// The clean signal, where a recipe separates it ahead of its equations. Otherwise that is the decoded state.
    /// </summary>
    public SignalEstimate? Separated { get; init; }

    public TrainingHistory? History { get; init; }

    /// <summary>What the auto recipe made small.</summary>
    public FitObjective Objective { get; init; }

    /// <summary>Whether the equations leave only noise, so that no other kind of model has anything to explain.</summary>
    public bool ReachesNoise { get; init; }

    /// <summary>The clean signal of a fit by shooting, in which each run may have constants of its own.</summary>
    public Matrix? Signal { get; init; }

    /// <summary>The states at each run's first time, where they were fitted.</summary>
    public IReadOnlyList<Constant> Starts { get; init; } = [];

    public IReadOnlyList<Estimated> Profiles { get; init; } = [];

    /// <summary>Of a diffusion: measurements drawn from it over the same runs, one row for each variable.</summary>
    public Matrix? Simulated { get; init; }

    public NetworkFindings? Network { get; init; }

    /// <summary>Of the first runs of a fit by shooting.</summary>
    public Lazy<CourseBand[]>? Bands { get; init; }
}
