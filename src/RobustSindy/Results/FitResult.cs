using RobustSindy.Analysis;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Numerics;
using RobustSindy.Results;

namespace RobustSindy;

/// <summary>
/// A model, and what it makes of the data that it was fitted to. Rows are those of all trajectories, in order.
/// </summary>
public sealed class FitResult
{
    private readonly Lazy<Oscillation?> oscillation;
    private readonly Lazy<Swing[]?> swingErrors;

    internal FitResult(Model model, Recording recording, Matrix states, Findings findings)
    {
        Model = model;
        Recording = recording;
        States = states;
        Findings = findings;
        Timeline = Samples.TimesOf(recording);
        oscillation = new(() =>
            model.Verdict == Verdict.Failed || model.Wide is not null || model.IsProcess
                ? null
                : Oscillation.Of(model.Equations, model.Landmarks)
        );
        swingErrors = new(() =>
            Oscillation is { } own ? Backbone.Errors(own, model.Equations, model.Draws, model.Landmarks) : null
        );
    }

    /// <summary>The equations, their maps and their verdict.</summary>
    public Model Model { get; }

    /// <summary>Other equations that the data hardly tell from the model's, most probable first.</summary>
    public IReadOnlyList<Rival> Rivals => Findings.Rivals;

    /// <summary>The natural logarithm of the evidence for the model. It compares fits of the same data.</summary>
    /// <remarks>Null for recipes that fit derivatives, for normal forms, and where the data were streamed.</remarks>
    public double? LogEvidence => Findings.LogEvidence;

    internal Recording Recording { get; }

    internal Timeline Timeline { get; }

    /// <summary>One row for each row of the recording.</summary>
    internal Matrix States { get; }

    internal Findings Findings { get; }

    /// <summary>The model as an oscillator, if it is one.</summary>
    internal Oscillation? Oscillation => oscillation.Value;

    /// <summary>The standard deviations of its modes, and then along its backbone.</summary>
    internal Swing[]? SwingErrors => swingErrors.Value;

    /// <summary>What the equations share, in words. A few positive variables may be read as reactions too.</summary>
    internal IEnumerable<string> Shared =>
        Findings.Network?.Lines(Model.Equations)
        ?? (
            Model
                is {
                    Verdict: not Verdict.Failed,
                    Equations: { Order: 1, Kind: DynamicsKind.Flow } equations,
                    Noise.Projection: null
                }
            && Model.Landmarks.Values.Min() > -0.1 * Model.Landmarks.Values.Max()
                ? NetworkFindings.ReactionLines(equations)
                : []
        );

    internal HoldOutErrors? HoldOut { get; set; }

    /// <summary>The fitted state at each row.</summary>
    public double[,] GetStates() => States.ToArray();

    /// <summary>The clean signal at each row, with missing values filled in.</summary>
    public double[,] GetDenoised() => Signal(0, States.Rows).ToArray();

    /// <summary>The data less the clean signal, and NaN where a value is missing.</summary>
    public double[,] GetNoise() => Matrix.Stack([.. Blocks().Select(block => block.Noise)]).ToArray();

    /// <summary>
    /// Writes the model, its summary, the state, the clean signal and the noise. Earlier results are replaced all
    /// together.
    /// </summary>
    /// <exception cref="InputException">
    /// The folder cannot be made, or holds a file of these names that no fit wrote.
    /// </exception>
    public void Save(string folder) => FitFiles.Save(this, folder, Workers.Serial);

    internal FitResult With(Findings findings) => new(Model, Recording, States, findings);

    internal FitResult With(Model model) => new(model, Recording, States, Findings);

    /// <summary>The same fit with more reasons after its own.</summary>
    internal FitResult Remarking(IEnumerable<string> remarks) =>
        new(Model.With(Model.Verdict, [.. Model.Reasons, .. remarks]), Recording, States, Findings);

    /// <summary>The same fit with a first reason that it is not good.</summary>
    internal FitResult Doubted(string doubt) =>
        new(
            Model.With(Model.Verdict == Verdict.Good ? Verdict.Approximate : Model.Verdict, [doubt, .. Model.Reasons]),
            Recording,
            States,
            Findings
        );

    internal Matrix Signal(int first, int count) =>
        Findings.Signal?.SliceRows(first, count)
        ?? Findings.Separated?.Rows(first, count)
        ?? Model.Decoder.Decode(States.SliceRows(first, count));

    internal Matrix SignalAt(int[] rows) =>
        Findings is { Separated: not null } or { Signal: not null }
            ? Matrix.Stack([.. rows.Select(row => Signal(row, 1))])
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
