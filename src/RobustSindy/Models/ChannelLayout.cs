using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;

namespace RobustSindy.Models;

/// <summary>The form of the data that a model was fitted to.</summary>
/// <param name="Names">Of the channels.</param>
/// <param name="Named">Whether those names came from the data.</param>
/// <param name="FrameShape">Of one row, where rows are frames.</param>
/// <param name="Step">The median time between rows.</param>
internal sealed record ChannelLayout(
    IReadOnlyList<string> Names,
    bool Named,
    IReadOnlyList<int>? FrameShape,
    double Step
)
{
    /// <summary>The further columns that drive the model, and how.</summary>
    public IReadOnlyList<InputRule> Inputs { get; init; } = [];

    public static ChannelLayout Of(Recording recording) =>
        new(recording.Channels, recording.HasNames, recording.FrameShape, Samples.TimesOf(recording).Step)
        {
            Inputs = recording.InputRules,
        };

    /// <summary>
    /// The data with their channels in the model's order, and at the model's time step if they have no times.
    /// </summary>
    public Recording Adopt(Recording data)
    {
        ArgumentNullException.ThrowIfNull(data);
        data = InputColumns.Adopt(data, Inputs, Names.Count);
        var runs = WithoutOthers(data).InOrderOf(Names, Named, "the model");
        return new(data.HasTimes ? runs : [.. runs.Select(run => run.At(TimeColumn.Even(run.RowCount, Step)))], Names)
        {
            TimeName = data.TimeName,
            HasNames = Named,
            Drivers = data.Drivers,
        };
    }

    public RowWriter Writer(long rowCount) => new(Names, rowCount) { FrameShape = FrameShape };

    // A fit leaves out columns that only describe its runs, and the same file has to serve its model.
    private Recording WithoutOthers(Recording data)
    {
        var places =
            Named && data.HasNames && data.Channels.Count > Names.Count
                ? Names.Select(name => data.Channels.ToList().IndexOf(name)).ToArray()
                : [-1];
        return places.Contains(-1) ? data : data.With([.. data.Runs.Select(run => run.Pick(places))], channels: Names);
    }
}
