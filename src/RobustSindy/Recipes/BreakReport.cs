using RobustSindy.Candidates;
using RobustSindy.Denoising;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Refinements;
using RobustSindy.Results;

namespace RobustSindy.Recipes;

/// <summary>Carries a fit to the pieces of a recording over to all its rows, and says where it was parted.</summary>
internal sealed class BreakReport
{
    // More are left to the summary.
    private const int MostNamed = 5;

    private readonly Candidate winner;
    private readonly Recording recording;

    private readonly Recording given;

    /// <param name="winner">Its runs may be the stretches between long pauses.</param>
    /// <param name="given">The runs as the user knows them.</param>
    public BreakReport(Candidate winner, Recording given)
    {
        this.winner = winner;
        this.given = given;
        recording = winner.Data.Whole.Recording;
        var stretches = Samples.TimesOf(recording);
        var runs = Samples.TimesOf(given);
        var found = winner.Spec.Breaks.Count > 0 ? winner.Spec.Breaks.Where(IsOfSystem) : Changes();
        Breaks = [.. found.Select(one => Break.At(one.Kind, runs, stretches.Starts[one.Run] + one.Row))];
    }

    /// <summary>Those that the user is told of.</summary>
    public Break[] Breaks { get; }

    /// <summary>The winner's decoding, with a state for every row. A state at rest stays where it stopped.</summary>
    public Decoding Decoding()
    {
        string[] more = Breaks.Length > MostNamed ? [$"The summary lists all {Breaks.Length} breaks."] : [];
        var decoding = winner.Decoding with
        {
            Remarks = [.. winner.Decoding.Remarks, .. Breaks.Take(MostNamed).Select(Sentence), .. more],
        };
        if (winner.Data.Recording.RowCount == recording.RowCount)
        {
            return decoding;
        }

        var sources = new List<int>();
        var targets = new List<int>();
        foreach (var (index, run) in recording.Runs.Index())
        {
            var fitted =
                winner.Spec.Breaks.FirstOrDefault(one => one.Run == index && one.Kind == BreakKind.Rest)?.Row
                ?? run.RowCount;
            var first = targets.Count;
            targets.AddRange(Enumerable.Range(sources.Count, fitted));
            sources.AddRange(Enumerable.Range(0, run.RowCount).Select(row => first + Math.Min(row, fitted - 1)));
        }

        var positions = winner.Fit.Field.EquationCount;
        double StateAt(int row, int state) =>
            state >= positions && targets[sources[row]] != row ? 0 : decoding.States[sources[row], state];
        return decoding with
        {
            States = Matrix.From(sources.Count, decoding.States.Columns, StateAt),
            Outliers = [.. decoding.Outliers.Select(cell => (targets[cell.Row], cell.Channel))],
        };
    }

    // A late input was not recorded for the first rows, and a cut there says nothing of the system.
    private bool IsOfSystem(Break one)
    {
        var unrecorded = winner
            .Fit.Estimate.Nodes.Forcings[0]
            .Inputs.Select(input => input.Rule.Delay)
            .DefaultIfEmpty(0)
            .Max();
        var times = recording.Runs[one.Run].Times;
        return one.Kind != BreakKind.Cut
            || unrecorded == 0
            || times[Math.Max(0, one.Row - PartAtBreaks.FewestRestRows)] - times[0] > unrecorded;
    }

    private IEnumerable<Break> Changes()
    {
        var fit = winner.Fit;
        var isUneven =
            winner.Assessment.Verdict == Verdict.Approximate
            && !winner.IsExact
            && !(fit.Disagreement < Whiteness.Significant);
        if (isUneven && FitTests.ChangeOfCoefficients(fit.Best.Filter, fit.Whiteness.Temperature) is { } node)
        {
            var nodes = fit.Estimate.Nodes.Timeline;
            var samples = fit.Problem.Smoothing.Samples.Timeline;
            yield return Break.At(BreakKind.Change, samples, samples.IndexAt(nodes.RunOf(node), nodes.Times[node]));
        }
    }

    private string Sentence(Break one)
    {
        var run = given.Runs[one.Run];
        var ofRun = given.Runs.Count > 1 ? $" of run {one.Run + 1}" : "";
        var place =
            $"{(recording.FrameShape is null ? "row" : "frame")} {run.TableRow(one.Row)}{ofRun} (t = {run.Times[one.Row]:G6})";
        var when = one.Row == 0 ? $"with run {one.Run + 1}" : $"at about {place}";
        return one.Kind switch
        {
            BreakKind.Cut =>
                $"There is a cut after {place}: the state jumps, so the rows on each side were fitted as runs of their own.",
            BreakKind.Rest =>
                $"The motion stops after {place}, as when friction makes it stick, so the equations were fitted to the rows before.",
            _ =>
                $"The system changes {when}, and other coefficients hold from there on, so fit the parts apart, with --rows or --runs.",
        };
    }
}
