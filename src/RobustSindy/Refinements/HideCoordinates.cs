using RobustSindy.Candidates;
using RobustSindy.Denoising;

namespace RobustSindy.Refinements;

/// <summary>Tries linear coordinates in place of a few columns, unless those have good and short equations.</summary>
internal sealed record HideCoordinates : IRefinement
{
    // With fewer rows, a free map to the channels fits anything.
    private const int FewestRows = 10 * Limits.FewestRows;

    public Reach Reach => Reach.Whole;

    /// <summary>
    /// A spec in as many linear coordinates, and of the order, that the options or the smooth curves suggest.
    /// </summary>
    public static ModelSpec Linear(Dataset data, ModelSpec spec)
    {
        var options = data.Job.Options;
        if (options is { Order: 1 } or { Order: 2, Latent: not null })
        {
            return FirstOrder(data, spec) with { Dynamics = new Ode(options.Order.Value) };
        }

        var guessed = LinearFrame.Of(data).Guessed;
        var showsPositions =
            guessed.Positions <= Ode.MostSecondOrderVariables
            && (options.Latent ?? guessed.Positions) == guessed.Positions
            && CleanChannels.Of(data).Subspace.Count > 0;
        return showsPositions || options.Order == 2
            ? spec with
            {
                Observation = new LinearCoordinates(guessed.Positions ?? guessed.Guesses[0]),
                Dynamics = new Ode(2),
            }
            : FirstOrder(data, spec);
    }

    public static ModelSpec FirstOrder(Dataset data, ModelSpec spec) =>
        spec with
        {
            Observation = new LinearCoordinates(data.Job.Options.Latent ?? LinearFrame.Of(data).Guessed.Guesses[0]),
            Dynamics = new Ode(1),
        };

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var leader = search.Leader;
        var parent = search.Likeliest;
        var recording = parent.Data.Recording;
        var mayHide =
            !search.Job.Options.Direct
            && recording.Channels.Count is > 1 and <= SignalEstimate.FewChannels
            && recording.RowCount >= FewestRows;
        var isShort = leader.IsGood && leader.IsShort;
        if (!mayHide || isShort || parent.Spec.Observation is not MeasuredColumns)
        {
            yield break;
        }

        // The columns have been tried at the second order, and as many other coordinates would explain no more.
        var spec = Linear(parent.Data, parent.Spec.Plain);
        var isIdle =
            spec.Dynamics.Order == 2
            && spec.Observation.Equals(new LinearCoordinates(recording.Channels.Count))
            && !leader.Explains;
        yield return new(isIdle && search.Job.Options.Order is null ? FirstOrder(parent.Data, spec) : spec)
        {
            MustReachNoise = !leader.HasFailed,
        };
    }
}
