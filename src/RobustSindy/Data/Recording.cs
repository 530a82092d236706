using RobustSindy.Data;

namespace RobustSindy;

/// <summary>Measurements of the same channels along one or more trajectories.</summary>
public sealed partial class Recording
{
    internal Recording(IReadOnlyList<Run> runs, IReadOnlyList<string> channels) => (Runs, Channels) = (runs, channels);

    /// <summary>The channels' names as the data give them, or <c>x1</c>, <c>x2</c>, … where they give none.</summary>
    public IReadOnlyList<string> Channels { get; }

    internal IReadOnlyList<Run> Runs { get; }

    /// <summary>The shape of one row where the rows are frames of a video.</summary>
    internal IReadOnlyList<int>? FrameShape { get; init; }
}
