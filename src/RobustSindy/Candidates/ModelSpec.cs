using RobustSindy.Equations;
using RobustSindy.Results;

namespace RobustSindy.Candidates;

/// <summary>What a fit minimises.</summary>
internal enum Criterion
{
    /// <summary>−2 ln marginal likelihood, with the size of the process noise set by the evidence.</summary>
    Marginal,

    /// <summary>The error of free runs, which counts any misfit as noise.</summary>
    FreeRun,
}

/// <summary>How one measured input acts.</summary>
/// <param name="Name">As the equations spell it.</param>
/// <param name="Between">What it does between its samples.</param>
/// <param name="Seeming">What its samples suggest for that.</param>
/// <param name="HasDeadTime">Whether it acts late, by a time that is fitted.</param>
internal sealed record InputTiming(string Name, Between Between, Between Seeming, bool HasDeadTime);

/// <summary>One way to explain the data, as plain data: a choice for each part of the model.</summary>
internal sealed record ModelSpec(IObservationModel Observation, IDynamics Dynamics, INoiseModel Noise)
{
    // In −2 ln prior probability. The richer library holds the usual one, whose terms keep their own priors in it.
    private const double RichTermsCost = 2;

    // About one laboratory control in fifty acts through a curve that matters, and one input in twenty is late or
    // does not act as its samples suggest.
    private const double MapCost = 8;
    private const double TimingCost = 6;

    // Steps whose error shows are known to bias the coefficients, even where those take it up and fit as well.
    private const double CoarseStepsCost = 10;

    public Criterion Objective { get; init; }

    /// <summary>Whether the terms come from the richer of the two libraries.</summary>
    public bool HasRichTerms { get; init; }

    public FoundTerms? Terms { get; init; }

    /// <summary>Whether only linear terms are offered.</summary>
    public bool IsLinear { get; init; }

    /// <summary>Whether there are further nodes wherever the data would show the error of a step.</summary>
    public bool HasFineSteps { get; init; }

    /// <summary>Whether a bent map of each control parameter was added to a fit without one.</summary>
    public bool MapsParameters { get; init; }

    public IReadOnlyList<InputTiming> Inputs { get; init; } = [];

    /// <summary>Which of the ways to conserve the user's sums.</summary>
    public int Way { get; init; }

    /// <summary>The places at which the runs are parted.</summary>
    public IReadOnlyList<Break> Breaks { get; init; } = [];

    /// <summary>The same without what only a fit that starts from another one has.</summary>
    public ModelSpec Plain =>
        this with
        {
            Objective = Criterion.Marginal,
            HasRichTerms = false,
            Terms = null,
            Dynamics = Dynamics.Plain,
            HasFineSteps = false,
            MapsParameters = false,
        };

    /// <summary>A phrase that tells it from every other spec of one search.</summary>
    public string Description => string.Join(", ", Phrases().Where(phrase => phrase.Length > 0));

    /// <summary>−2 ln of its prior probability, for data of so many rows. A break may lie after any of them.</summary>
    public double PriorCost(long rows) =>
        Observation.PriorCost
        + Dynamics.PriorCost
        + Noise.PriorCost
        + (HasRichTerms ? RichTermsCost : 0)
        - (HasFineSteps ? CoarseStepsCost : 0)
        + (MapsParameters ? MapCost : 0)
        + (
            TimingCost
            * (Inputs.Count(input => input.HasDeadTime) + Inputs.Count(input => input.Between != input.Seeming))
        )
        + (2 * Math.Log(rows) * Breaks.Count);

    /// <summary>The same with another timing of one input.</summary>
    public ModelSpec With(InputTiming timing) =>
        this with
        {
            Inputs = [.. Inputs.Select(input => input.Name == timing.Name ? timing : input)],
        };

    /// <summary>The drivers of a recording's runs, with the inputs acting as they do here.</summary>
    public Forcing[] Forcings(Recording recording) =>
        recording
            .Ruled([.. recording.InputRules.Zip(Inputs, (rule, timing) => rule with { Between = timing.Between })])
            .Forcings;

    private IEnumerable<string> Phrases()
    {
        yield return $"{Dynamics.Description} in {Observation.Description}";
        yield return Noise.Description;
        yield return HasRichTerms ? "more kinds of terms" : "";
        yield return Terms?.Description ?? "";
        yield return IsLinear ? "linear terms alone" : "";
        yield return HasFineSteps ? "finer steps" : "";
        yield return MapsParameters ? "maps of the parameters" : "";
        foreach (var input in Inputs)
        {
            yield return $"{input.Name} {input.Between.ToString().ToLowerInvariant()}{(input.HasDeadTime ? " and late" : "")}";
        }

        yield return Way > 0 ? $"way {Way + 1} to conserve the sums" : "";
        yield return Breaks.Count > 0 ? $"around {Listing.Count(Breaks.Count, "break")}" : "";
        yield return Objective == Criterion.FreeRun ? "fitted as free runs" : "";
    }
}
