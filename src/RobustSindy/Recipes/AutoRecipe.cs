using RobustSindy.Denoising;

namespace RobustSindy.Recipes;

/// <summary>Tries the cheapest explanation first, and richer ones only while a check fails.</summary>
internal static class AutoRecipe
{
    private const int MostDirectChannels = 48;
    private const int MostUnreducedChannels = 12;
    private const int MostFlatComponents = 8;
    private const int FewestCurvedComponents = 3;

    // Equations with no more terms than this for each variable are short enough to keep in the user's own columns.
    private const int ShortEquation = 3;

    public static FitResult Run(FitJob job) => Breaks.Fit(job, own => GuidedFit.Best(own, Choose));

    private static Candidate Choose(FitJob job)
    {
        var channels = job.Recording.Channels.Count;
        var options = job.Options;
        if (options.Direct && channels > MostDirectChannels)
        {
            throw new InputException(
                $"{job.Recording.Source}: {channels} channels are too many for a direct fit, which takes {MostDirectChannels}; leave out --direct, or pick --columns"
            );
        }

        if (options.Direct || (options.Latent is null && channels == 1))
        {
            return new DirectCandidates(job).Best();
        }

        if (options.Latent is null && channels <= SignalEstimate.FewChannels)
        {
            return channels > FewestCurvedComponents ? OrCurved(job, FewChannels(job)) : FewChannels(job);
        }

        var hidden = LatentCandidates.For(job);
        return options.Latent is null && channels <= MostUnreducedChannels && hidden.IsIrreducible
            ? new DirectCandidates(job).Best()
            : LinearOrCurved(job, hidden);
    }

    // A few coordinates that make many components are not likely to be a linear view of them, so then a curved one is tried first.
    private static Candidate LinearOrCurved(FitJob job, LatentCandidates hidden)
    {
        if (hidden.ComponentCount > MostFlatComponents)
        {
            // Whatever moves across a frame is far from a linear view of it.
            var curved = CurvedCandidates.Best(job);
            return curved is not null && (curved.Verdict != Verdict.Failed || job.Recording.FrameShape is not null)
                ? curved
                : hidden.Best();
        }

        return hidden.ComponentCount < FewestCurvedComponents ? hidden.Best() : OrCurved(job, hidden.Best());
    }

    // A curved view can bend to fit more, so it has to do clearly better.
    private static Candidate OrCurved(FitJob job, Candidate flat) =>
        !flat.IsGood
        && !flat.IsExact
        && CurvedCandidates.Best(job) is { } curved
        && (
            curved.IsGood
            || curved.IsExact
            || (curved.Verdict > flat.Verdict && job.Recording.Channels.Count > SignalEstimate.FewChannels)
        )
            ? curved
            : flat;

    // The columns keep their names and units unless hidden coordinates are exact and clearly shorter.
    private static Candidate FewChannels(FitJob job)
    {
        var direct = new DirectCandidates(job).Best();
        var terms = direct.SparseFit.TermCount;
        var states = direct.SparseFit.Field.StateCount;
        if ((direct.IsGood && terms <= ShortEquation * states) || job.Recording.RowCount < 10 * Sindy.FewestRows)
        {
            return direct;
        }

        var latent = LatentCandidates.For(job).Best();
        var shorter = latent.SparseFit.Field.StateCount < states || latent.SparseFit.TermCount < terms - 1;
        return
            (latent.Verdict > direct.Verdict && (shorter || direct.Verdict == Verdict.Failed))
            || (
                latent.Verdict == direct.Verdict
                && shorter
                && latent.IsExact
                && terms > ShortEquation * latent.SparseFit.Field.StateCount
            )
            ? latent
            : direct;
    }
}
