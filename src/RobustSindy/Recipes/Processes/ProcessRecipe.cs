using System.Text.RegularExpressions;
using RobustSindy.Candidates;
using RobustSindy.Equations;
using RobustSindy.Laws;
using RobustSindy.Numerics;
using RobustSindy.Processes;
using RobustSindy.Results;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes.Processes;

/// <summary>Puts maps, delay equations and diffusions beside the search for a flow, and takes the most probable.</summary>
/// <remarks>
/// A flow with a misfit looks like a random process, and a smooth signal like a map. So unasked, each kind is tried only
/// on data whose changes from row to row look like its own.
/// </remarks>
internal sealed partial class ProcessRecipe(FitJob job, Sequence data)
{
    // Kicks make more than this share of a diffusion's short changes.
    private const double KickShare = 0.6;

    // As a share of the spread. A map's rows differ by more than this, and those of a delay equation by less.
    private const double MapJump = 0.5;

    // Rows that differ by more than this are correlated by less than a half.
    private const double UnrelatedJump = 1;

    // Of the states. At fewer, a determinant may be negative by its error.
    private const double ReversedShare = 0.1;

    // Kicks are told from a smooth motion beyond doubt in so many rows.
    private const int SureRows = 1_000;

    // Each value costs some hundred bytes, and the search for a lag its square.
    private const int MostValues = 2_000_000;
    private const int MostUnaskedValues = 30_000;

    // In multiply-adds, which are a few seconds' worth. A kind that needs more is far from explaining the data.
    private const long UnaskedWork = 20_000_000_000;

    private readonly ProcessResult result = new(job, data);

    /// <summary>The kind that the options or the typed text name, if they do.</summary>
    public static DynamicsKind? Asked(FitOptions options)
    {
        var text = string.Join('\n', options.Knowledge.Texts);
        return options.Kind
            ?? (
                NextRow().IsMatch(text) ? DynamicsKind.Map
                : Lag.NamesIn(text).Length > 0 ? DynamicsKind.Delay
                : options.StartingModel?.Equations.Kind is { } kind and not DynamicsKind.Flow ? kind
                : null
            );
    }

    /// <summary>The fit of a kind that the user has named.</summary>
    public static FitResult Run(FitJob job, DynamicsKind kind)
    {
        var recording = job.Recording;
        job = job.Options is { Knowledge.IsEmpty: true, StartingModel.Provenance.Knowledge: { } earlier }
            ? job with
            {
                Options = job.Options with { Knowledge = earlier },
            }
            : job;
        Limits.Check(
            IsPlain(job.Options)
            && job.Options.Knowledge with
            {
                Equations = null,
                Terms = [],
                Constants = [],
            }
                is { IsEmpty: true, Noise: [] }
                ? null
                : "maps, delay equations and diffusions are of first order in the measured columns, and of the steering flags they take --equations, --terms and --degree",
            recording.Channels.Count > Sequence.MostVariables
                ? $"{recording.Source}: maps, delay equations and diffusions take up to {Sequence.MostVariables} columns; pick some with --columns"
                : null,
            recording.RowCount * recording.Channels.Count > MostValues
                ? $"{recording.Source}: maps, delay equations and diffusions take up to {MostValues} values; pick fewer --rows"
                : null
        );
        var data =
            SequenceOf(recording)
            ?? throw new InputException(
                $"{recording.Source}: maps, delay equations and diffusions need evenly spaced rows, in which every column changes"
            );
        var candidate =
            new ProcessRecipe(job, data).Fit(kind, isAsked: true)
            ?? throw new InputException(
                $"{recording.Source}: no earlier value explains the motion; leave out --kind, or give the equation with --equations"
            );
        return Logged(candidate, [], [candidate]);
    }

    /// <summary>The fit of a flow, or of another kind that is more probable.</summary>
    public static FitResult Around(FitJob job, Func<FitJob, FitResult> fitFlow)
    {
        var recording = job.Recording;
        var isOpen =
            job.Options is { Kind: null, Knowledge: { IsEmpty: true, Noise: [] } }
            && IsPlain(job.Options)
            && recording.Channels.Count <= Sequence.MostVariables
            && recording.RowCount * recording.Channels.Count <= MostValues;
        return isOpen && SequenceOf(recording) is { } data
            ? new ProcessRecipe(job, data).Contest(fitFlow)
            : fitFlow(job);
    }

    private static bool IsPlain(FitOptions options) =>
        options
            is {
                Recipe: Recipe.Auto,
                Latent: null,
                Order: null or 1,
                Trig: false,
                Linear: false,
                NormalForm: null,
                Objective: null,
                Polish: false,
                DeadTimes.Count: 0
            };

    private static Sequence? SequenceOf(Recording recording) =>
        !recording.HasReplicates
        && Sequence.Of(recording) is { } data
        && data.Values.PerRow(Statistics.Spread).All(spread => spread > 0)
            ? data
            : null;

    private static FitResult Logged(
        ProcessCandidate winner,
        IEnumerable<SearchEntry> flows,
        IEnumerable<ProcessCandidate> tried
    ) =>
        winner.Result.With(
            winner.Result.Findings with
            {
                Search =
                [
                    .. flows.Select(entry =>
                        entry.IsChosen ? entry with { Outcome = "Another kind of law is more probable." } : entry
                    ),
                    .. tried.Select(own => EntryOf(own, own == winner)),
                ],
            }
        );

    private static SearchEntry EntryOf(ProcessCandidate own, bool isChosen) =>
        new(
            own.Description,
            own.Score,
            own.Result.Model.Equations.Terms.Sum(terms => terms.Count),
            own.Result.Model.Verdict,
            isChosen ? SearchEntry.Chosen
                : own.IsAdmitted ? "It is less probable."
                : "It does not explain the data down to the noise."
        );

    [GeneratedRegex(@"\bnext\s*\(")]
    private static partial Regex NextRow();

    // The flow of any time keeps the orientation of its states.
    private static bool Reverses(FitResult map)
    {
        var equations = map.Model.Equations;
        var field = equations.Field.Under(map.Recording.Forcings[0]);
        var landmarks = map.Model.Landmarks;
        return equations.Lags.Length == 0
            && Enumerable
                .Range(0, landmarks.Rows)
                .Count(row => Square.InverseAndDeterminant(field.JacobianAt(0, landmarks.Row(row))).Determinant < 0)
                > ReversedShare * landmarks.Rows;
    }

    private FitResult Contest(Func<FitJob, FitResult> fitFlow)
    {
        var kinds = new HashSet<DynamicsKind>();
        var tried = new List<ProcessCandidate>();
        ProcessCandidate? Try(DynamicsKind kind, double bar = double.PositiveInfinity)
        {
            var found = default(ProcessCandidate);
            Interruption.TryInTime(() =>
                found = kinds.Add(kind)
                    ? Shooting.Allowance.Within(UnaskedWork, () => Fit(kind, isAsked: false, bar))
                    : null
            );
            tried.AddRange(found is null ? [] : [found]);
            return found is { IsAdmitted: true } ? found : null;
        }

        // No flow follows a path that is mostly kicks, or that turns over from row to row, and the search for one is long.
        var jump = data.Jump;
        var isRough = Enumerable.Range(0, data.Variables).All(own => Increments.Of(data, own).KickShare > KickShare);
        var certain =
            jump > UnrelatedJump
                ? Try(DynamicsKind.Map) is { } map && Reverses(map.Result)
                    ? map
                    : null
                : isRough && data.Count >= SureRows
                    ? Try(DynamicsKind.Diffusion)
                    : null;
        if (certain is not null)
        {
            return Logged(certain, [], tried);
        }

        bool IsOtherwiseExplained(double flowScore)
        {
            if (isRough)
            {
                Try(DynamicsKind.Diffusion);
            }

            Try(jump > MapJump ? DynamicsKind.Map : DynamicsKind.Delay, flowScore);
            return tried.Exists(own =>
                own
                    is {
                        IsAdmitted: true,
                        Result.Model: { Verdict: Verdict.Good, Noise.ProcessStd: null, Diffusion: null }
                    }
            );
        }

        var flow = fitFlow(job with { OtherKinds = new(IsOtherwiseExplained) });
        if (flow.Model.Verdict == Verdict.Failed)
        {
            IsOtherwiseExplained(double.PositiveInfinity);
        }

        // Where no law of motion forecasts, a state that keeps coming back still has a drift and a variance.
        if (
            flow.Model.Verdict == Verdict.Failed
            && !tried.Exists(own => own.IsAdmitted)
            && jump < MapJump
            && ProcessChecks.Recurs(data)
        )
        {
            Try(DynamicsKind.Diffusion);
            if (
                tried.Find(own => own.Result.Model is { Diffusion: not null, Verdict: not Verdict.Failed }) is { } rough
            )
            {
                return Logged(rough, flow.Findings.Search, tried);
            }
        }

        double? flowBest =
            flow.Model.Verdict == Verdict.Failed
                ? null
                : flow.Findings.Search.Where(entry => entry.Verdict != Verdict.Failed).Min(entry => entry.Score)
                    ?? double.NegativeInfinity;
        return tried.Where(own => own.IsAdmitted && !(own.Score >= flowBest)).MinBy(own => own.Score) is { } best
            ? Logged(best, flow.Findings.Search, tried)
            : flow.With(
                flow.Findings with
                {
                    Search = [.. flow.Findings.Search, .. tried.Select(own => EntryOf(own, false))],
                }
            );
    }

    private ProcessCandidate? Fit(DynamicsKind kind, bool isAsked, double bar = double.PositiveInfinity)
    {
        if (!isAsked && kind != DynamicsKind.Diffusion && data.Count * data.Variables > MostUnaskedValues)
        {
            return null;
        }

        var options = job.Options;
        var typed = options.Knowledge.Equations;
        LawTerm[] offered = [.. OfferedTerms()];
        job.Announce($"Fitting a {(kind == DynamicsKind.Delay ? "delay equation" : Models.ModelWriter.Name(kind))}");
        if (kind == DynamicsKind.Diffusion)
        {
            Limits.Check(Lag.NamesIn(typed ?? "").Length > 0 ? "a diffusion takes no delay()" : null);
            data.MarkSpikes((_, _) => false);
            var scan = new LagScan(data, data.Values, data.Values.Ahead().Add(-1, data.Values).Scale(1 / data.Step));
            var drift = typed is null ? null : TypedDraft.Starts(typed, data, scan, [], job.Workers).First();
            LawTerm[] terms =
            [
                .. offered.UnionBy(data.Monomials(0, options.Degree ?? data.Degree(0)), term => term.Monomial),
            ];
            return result.Of(DiffusionFit.Search(data, drift, terms, job.Workers));
        }

        var search = new PathSearch(data, kind == DynamicsKind.Map, isAsked, job.Workers)
        {
            Degree = options.Degree,
            Offered = offered,
            Bar = bar,
        };
        var choice = typed is null ? search.Run() : search.Typed(typed);
        return choice is null ? null : result.Of(choice);
    }

    private IEnumerable<LawTerm> OfferedTerms() =>
        from list in job.Options.Knowledge.Terms
        from item in Hypotheses.Statement.Items(list, 0)
        let term = ExpressionParser.Parse(
            list,
            item,
            data.Names,
            _ =>
                "here a term holds only the columns, the inputs and numbers; give constants and lags in whole --equations"
        )
        select new LawTerm(EquationParser.Normalised(term, data.Names.Length), Search.TermSpace.OfferedCost);
}
