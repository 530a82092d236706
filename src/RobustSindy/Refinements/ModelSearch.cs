using RobustSindy.Candidates;
using RobustSindy.Numerics;
using RobustSindy.Results;

namespace RobustSindy.Refinements;

/// <summary>
/// The one search: it fits the cheapest spec that suits the data, and then those that the refinements propose.
/// </summary>
/// <param name="data">The whole recording.</param>
/// <param name="knowledge">What the user knows.</param>
internal sealed class ModelSearch(Dataset data, Knowledge knowledge)
{
    private readonly List<Trial> trials = [];
    private readonly HashSet<(Type Move, string Spec)> made = [];
    private readonly Dictionary<IReadOnlyList<Break>, Dataset> parted = [];

    /// <summary>Every move, the cheapest and the likeliest to help first.</summary>
    public static IReadOnlyList<IRefinement> Refinements { get; } =
    [
        new MapParameters(),
        new ColourNoise(OnlyIfLikely: true),
        new RefineSteps(OnlyUndriven: true),
        new OfferFamilies(OnlyIfLikely: true),
        new ChangeOrder(),
        new TimeInputs(),
        new TryOtherKinds(),
        new GrowHiddenStates(),
        new OfferFamilies(OnlyIfLikely: false),
        new RefineSteps(OnlyUndriven: false),
        new MeetConstraints(),
        new MapParameters(),
        new EnrichTerms(),
        new RefineSteps(OnlyUndriven: false),
        new ColourNoise(OnlyIfLikely: false),
        new KeepLinearTerms(),
        new FitFreeRuns(),
        new AddDelayCoordinates(),
        new GrowHiddenStates(),
        new HideCoordinates(),
        new ChangeDimension(),
        new CurveCoordinates(),
        new PartAtBreaks(),
    ];

    public Dataset Data => data;

    public FitJob Job => data.Job;

    public Knowledge Knowledge => knowledge;

    /// <summary>The search on an excerpt that went before this one, if any did.</summary>
    public ModelSearch? Pilot { get; private init; }

    public bool IsPilot { get; private init; }

    /// <summary>Whether another kind of dynamics explains the data exactly, which ends the search for a flow.</summary>
    public bool IsOutdone { get; set; }

    public IReadOnlyList<Trial> Trials => trials;

    public bool HasCandidate => trials.Exists(trial => trial.IsAdmitted);

    /// <summary>The candidate that would be reported now.</summary>
    public Candidate Leader => Ranking.Leader(Admitted);

    /// <summary>The candidate from which moves start.</summary>
    public Candidate Likeliest => Ranking.Likeliest(Admitted);

    private Candidate[] Admitted =>
        [
            .. trials
                .Where(trial => trial.IsAdmitted)
                .Select(trial => trial.Candidate!)
                .Except(trials.Where(trial => trial.Candidate?.IsGood == true).Select(trial => trial.Proposal.Replaces))
                .OfType<Candidate>(),
        ];

    public static ModelSearch Run(FitJob job)
    {
        var data = new Dataset(job);
        var pilot = Starts.ExcerptOf(data) is { } excerpt
            ? new ModelSearch(excerpt, job.Options.Knowledge) { IsPilot = true }
            : null;
        pilot?.Run(Starts.Of(pilot), Refinements.Where(move => move.Reach.HasFlag(Reach.Excerpt)));
        if (pilot is { Leader.HasFailed: false })
        {
            var rest = new ModelSearch(data, job.Options.Knowledge) { Pilot = pilot };
            return rest.Run(
                Starts.After(pilot.Leader, rest),
                Refinements.Where(move => move.Reach.HasFlag(Reach.Whole))
            );
        }

        var search = new ModelSearch(data, job.Options.Knowledge);
        return search.Run(Starts.Of(search), Refinements);
    }

    /// <param name="starts">They are fitted in turn until one does not fail.</param>
    /// <param name="refinements">
    /// They are gone through again whenever they have led to other coordinates or pieces.
    /// </param>
    public ModelSearch Run(IEnumerable<Proposal> starts, IEnumerable<IRefinement> refinements)
    {
        foreach (var start in starts)
        {
            Try(start);
            if (HasCandidate && (!Leader.HasFailed || Interruption.MustHurry))
            {
                break;
            }
        }

        Interruption.TryInTime(() => Refine(refinements));
        return this;
    }

    /// <summary>The leader, after every move has had its say on it.</summary>
    public Candidate Winner()
    {
        var winner = Leader;
        Interruption.TryInTime(() => winner = Refinements.Aggregate(winner, (own, move) => move.Review(this, own)));
        return winner;
    }

    /// <summary>Whether a kind of move has not yet been made from this spec. It then counts as made.</summary>
    public bool IsFirst(IRefinement move, ModelSpec spec) => made.Add((move.GetType(), spec.Description));

    /// <summary>Null if it has not been tried, or was given up.</summary>
    public Candidate? Find(ModelSpec spec) =>
        trials.Find(trial => trial.Spec.Description == spec.Description)?.Candidate;

    public Attempt AttemptOf(ModelSpec spec)
    {
        if (spec.Breaks.Count > 0 && !parted.ContainsKey(spec.Breaks))
        {
            parted[spec.Breaks] = data.Parted(spec.Breaks);
        }

        int[] delayed = [.. Enumerable.Range(0, spec.Inputs.Count).Where(input => spec.Inputs[input].HasDeadTime)];
        return new(
            spec,
            parted.GetValueOrDefault(spec.Breaks, data),
            new(knowledge, data.Recording.Drivers, delayed, spec.Way)
        );
    }

    /// <summary>Every trial, in order. Those on an excerpt have no score, since theirs is of other data.</summary>
    public IEnumerable<SearchEntry> Log()
    {
        var leader = Leader;
        SearchEntry EntryOf(Trial trial) =>
            new(
                trial.Spec.Description,
                trial.Candidate?.Score,
                trial.Candidate?.Fit.TermCount,
                trial.Candidate?.Assessment.Verdict,
                Ranking.Outcome(trial, leader)
            );
        var earlier = Pilot
            ?.Log()
            .Select(entry => entry with { Candidate = $"{entry.Candidate}, on an excerpt", Score = null });
        return [.. earlier ?? [], .. trials.Select(EntryOf)];
    }

    private bool HasTried(ModelSpec spec) => trials.Exists(trial => trial.Spec.Description == spec.Description);

    private void Refine(IEnumerable<IRefinement> refinements)
    {
        var refined = new HashSet<(IObservationModel, Dataset)>();
        while (refined.Add((Likeliest.Spec.Observation, Likeliest.Data)))
        {
            foreach (var proposal in refinements.TakeWhile(_ => !IsOutdone).SelectMany(move => move.Propose(this)))
            {
                Try(proposal);
            }
        }
    }

    private void Try(Proposal proposal)
    {
        if (HasTried(proposal.Spec))
        {
            return;
        }

        Job.Announce($"Fitting {proposal.Spec.Description}");
        var candidate = BoundedFit.Of(proposal, AttemptOf(proposal.Spec));
        if (candidate is not null && candidate.Spec.Description != proposal.Spec.Description)
        {
            trials.Add(new(proposal with { IfGivenUp = "An input came out early rather than late." }, null));
            proposal = proposal with { Spec = candidate.Spec };
        }

        trials.AddRange(HasTried(proposal.Spec) ? [] : [new(proposal, candidate)]);
    }
}
