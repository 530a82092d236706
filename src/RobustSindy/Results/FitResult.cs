using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Numerics;
using RobustSindy.Results;

namespace RobustSindy;

/// <summary>A model, and what it makes of the data that it was fitted to. Rows are those of all trajectories, in order.</summary>
public sealed class FitResult
{
    internal FitResult(Model model, Recording recording, Matrix states)
    {
        Model = model;
        Recording = recording;
        States = states;
        Timeline = Samples.TimesOf(recording);
    }

    /// <summary>The equations, their maps and their verdict.</summary>
    public Model Model { get; private set; }

    /// <summary>Other equations that the data hardly tell from the model's, most probable first.</summary>
    public IReadOnlyList<Rival> Rivals { get; internal init; } = [];

    internal Recording Recording { get; private set; }

    internal Timeline Timeline { get; private set; }

    /// <summary>One row for each row of the recording.</summary>
    internal Matrix States { get; private set; }

    /// <summary>The cells that were taken for spikes, as rows of the whole recording and channels.</summary>
    internal IReadOnlyList<(int Row, int Channel)> Outliers { get; set; } = [];

    /// <summary>The model as an oscillator, if it is one.</summary>
    internal Analysis.Oscillation? Oscillation =>
        Model.Verdict == Verdict.Failed ? null : Analysis.Oscillation.Of(Model.Equations, Model.Landmarks);

    internal IReadOnlyList<Break> Breaks { get; private set; } = [];

    /// <summary>The clean signal, where a recipe separates it ahead of its equations. Otherwise that is the decoded state.</summary>
    internal SignalEstimate? Separated { get; init; }

    /// <summary>For each coefficient, about how much −2 ln probability would rise without its term.</summary>
    internal Matrix? Support { get; init; }

    /// <summary>For each number of terms that was tried, how far the best such model's −2 ln probability lies above this one's.</summary>
    internal IReadOnlyList<(int Terms, double Excess)> Frontier { get; init; } = [];

    /// <summary>The leading variances of the channels in units of their noise, for a latent fit.</summary>
    internal IReadOnlyList<double> Spectrum { get; set; } = [];

    internal HoldOutErrors? HoldOut { get; set; }

    internal TrainingHistory? History { get; init; }

    /// <summary>The fitted state at each row.</summary>
    public double[,] GetStates() => States.ToArray();

    /// <summary>The clean signal at each row, with missing values filled in.</summary>
    public double[,] GetDenoised() => Signal(0, States.Rows).ToArray();

    /// <summary>The data less the clean signal, and NaN where a value is missing.</summary>
    public double[,] GetNoise() => Matrix.Stack([.. Blocks().Select(block => block.Noise)]).ToArray();

    /// <summary>Writes the model, its summary, the state, the clean signal and the noise. Earlier results are replaced all together.</summary>
    /// <exception cref="InputException">The folder cannot be made.</exception>
    public void Save(string folder) => FitFiles.Save(this, folder, Workers.Serial);

    /// <summary>The same fit, as one to the whole of a recording that has breaks.</summary>
    internal FitResult Over(
        Recording whole,
        Matrix states,
        string[] remarks,
        Break[] breaks,
        (int Row, int Channel)[] outliers
    )
    {
        var fit = (FitResult)MemberwiseClone();
        fit.Model = Model.With(Model.Verdict, [.. Model.Reasons, .. remarks]);
        fit.Recording = whole.Ruled(Model.Layout.Inputs);
        fit.Timeline = Samples.TimesOf(whole);
        fit.States = states;
        fit.Breaks = breaks;
        fit.Outliers = outliers;
        return fit;
    }

    internal FitResult Doubted(string[] doubts)
    {
        var fit = (FitResult)MemberwiseClone();
        fit.Model = Model.With(
            Model.Verdict == Verdict.Good ? Verdict.Approximate : Model.Verdict,
            [.. doubts, .. Model.Reasons]
        );
        return fit;
    }

    internal Matrix Signal(int first, int count) =>
        Separated?.Rows(first, count) ?? Model.Decoder.Decode(States.SliceRows(first, count));

    internal Matrix SignalAt(int[] rows) =>
        Separated is { } signal
            ? Matrix.Stack([.. rows.Select(row => signal.Rows(row, 1))])
            : Model.Decoder.Decode(States.Pick(rows, [.. Enumerable.Range(0, States.Columns)]));

    internal IEnumerable<(RowBlock States, Matrix Signal, Matrix Noise)> Blocks() =>
        from run in Recording.Runs.Index()
        from block in run.Item.Blocks()
        let states = States.SliceRows(Timeline.Starts[run.Index] + block.First, block.Count)
        let signal = Signal(Timeline.Starts[run.Index] + block.First, block.Count)
        select (
            new RowBlock(states, run.Item.Times.AsMemory(block.First, block.Count), run.Index),
            signal,
            run.Item.Read(block.First, block.Count).Add(-1, signal)
        );
}
