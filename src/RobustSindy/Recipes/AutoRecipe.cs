using RobustSindy.Denoising;

namespace RobustSindy.Recipes;

/// <summary>Tries the cheapest explanation first, and richer ones only while a check fails.</summary>
internal static class AutoRecipe
{
    private const int MostDirectChannels = 48, MostUnreducedChannels = 12, MostFlatComponents = 8;

    // Equations with no more terms than this for each variable are short enough to keep in the user's own columns.
    private const int ShortEquation = 3;

    public static FitResult Run(FitJob job) => Breaks.Fit(job, own => GuidedFit.Best(own, Choose));

    private static Candidate Choose(FitJob job)
    {
        var (channels, options) = (job.Recording.Channels.Count, job.Options);
        if (options.Direct && channels > MostDirectChannels)
        {
            throw new InputException($"{job.Recording.Source}: {channels} channels are too many for a direct fit, which takes {MostDirectChannels}; leave out --direct, or pick --columns");
        }

        if (options.Direct || (options.Latent is null && channels == 1))
        {
            return new DirectCandidates(job).Best();
        }

        if (options.Latent is null && channels <= SignalEstimate.FewChannels)
        {
            return FewChannels(job);
        }

        var hidden = LatentCandidates.For(job);
        return options.Latent is null && channels <= MostUnreducedChannels && hidden.IsIrreducible ? new DirectCandidates(job).Best() : LinearOrCurved(job, hidden);
    }

    // A few coordinates that make many components are not likely to be a linear view of them, so then a curved one is tried first.
    private static Candidate LinearOrCurved(FitJob job, LatentCandidates hidden)
    {
        if (job.Recording.Drivers.All.Count > 0)
        {
            return hidden.Best();
        }

        if (hidden.ComponentCount > MostFlatComponents)
        {
            return CurvedCandidates.Best(job) ?? hidden.Best();
        }

        var linear = hidden.Best();
        return linear.IsGood || linear.IsExact || hidden.ComponentCount < 3 || CurvedCandidates.Best(job) is not { } other ? linear
            : other.Verdict > linear.Verdict || (other.Verdict == linear.Verdict && other.Discovery.Whiteness.IsWhite) ? other : linear;
    }

    // The columns keep their names and units unless hidden coordinates are exact and clearly shorter.
    private static Candidate FewChannels(FitJob job)
    {
        var direct = new DirectCandidates(job).Best();
        var (terms, states) = (direct.Discovery.TermCount, direct.Discovery.Field.StateCount);
        if ((direct.IsGood && terms <= ShortEquation * states) || job.Recording.RowCount < 10 * Sindy.FewestRows)
        {
            return direct;
        }

        var latent = LatentCandidates.For(job).Best();
        var shorter = latent.Discovery.Field.StateCount < states || latent.Discovery.TermCount < terms - 1;
        return (latent.Verdict > direct.Verdict && (shorter || direct.Verdict == Verdict.Failed))
            || (latent.Verdict == direct.Verdict && shorter && latent.IsExact && terms > ShortEquation * latent.Discovery.Field.StateCount) ? latent : direct;
    }
}
