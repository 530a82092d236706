using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Candidates;

/// <summary>
/// The channels as all hidden coordinates see them: without their spikes, and with their noise's colour known.
/// </summary>
internal sealed class CleanChannels
{
    private readonly Workers workers;
    private readonly ChannelMoments? moments;
    private readonly Autoregression colour;

    private CleanChannels(Dataset data)
    {
        var job = data.Job;
        job.Announce("Separating the noise");
        workers = job.Workers;
        var channels = job.Recording.Channels.Count;
        var fewest = job.Options.Latent ?? 1;
        moments = channels > Subspace.MostNarrowChannels ? null : ChannelMoments.Of(job.Recording, workers);

        // A few channels cannot vouch for each other, so their spikes are told by smooth curves.
        Spikes =
            channels <= SignalEstimate.FewChannels
                ? ColumnFrame.Of(data).Spikes
                : ChannelSpikes.Find(job.Recording, moments, workers);
        Recording = MaskedTable.Without(job.Recording, Spikes);
        moments = moments is not null && Spikes.Length > 0 ? ChannelMoments.Of(Recording, workers) : moments;
        var white = SubspaceOf(fewest, Subspace.UsualMost);
        ShowsColour = moments is not null && channels > SignalEstimate.FewChannels && !white.Correlated;
        colour = ShowsColour ? NoiseColour.Of(Recording, moments!, white, workers) : default;
        Subspace = colour.Correlation > 0 ? SubspaceOf(fewest, Subspace.UsualMost) : white;
    }

    /// <summary>With the spikes missing.</summary>
    public Recording Recording { get; }

    public (int Row, int Channel)[] Spikes { get; }

    /// <summary>The components that a linear view is made of.</summary>
    public Subspace Subspace { get; }

    /// <summary>Whether some directions hold noise alone, so that its colour is known ahead of any equations.</summary>
    public bool ShowsColour { get; }

    public INoiseModel Noise => colour.Correlation > 0 ? new ColouredNoise() : new WhiteNoise();

    public static CleanChannels Of(Dataset data) => data.Shared(own => new CleanChannels(own));

    public double[] SpikeCounts()
    {
        var counts = new double[Recording.Channels.Count];
        Array.ForEach(Spikes, cell => counts[cell.Channel]++);
        return counts;
    }

    public Subspace SubspaceOf(int fewest, int most) =>
        moments is null
            ? Subspace.Of(Recording, workers, fewest, most)
            : Subspace.Of(Recording, moments, workers, fewest, most, colour);
}
