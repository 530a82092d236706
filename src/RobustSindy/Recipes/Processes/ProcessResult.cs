using RobustSindy.Candidates;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Processes;
using RobustSindy.Results;
using RobustSindy.Shooting;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes.Processes;

/// <summary>Judges the fit of a map, a delay equation or a diffusion, and makes its result.</summary>
internal sealed class ProcessResult(FitJob job, Sequence data)
{
    // The usual rule for a regression.
    private const int ValuesForUnknown = 10;

    // Innovations that are correlated by less than the first miss only a detail. Beyond the second they miss the motion.
    private const double SlightCorrelation = 0.2;
    private const double GrossCorrelation = 0.5;

    // −2 ln of each kind's prior odds against a flow, which so wins where it fits as well.
    private const double KindCost = 10;

    private string[] Variables => data.Names[..data.Variables];

    public ProcessCandidate Of(PathChoice choice)
    {
        var fit = choice.Fit;
        var kind = fit.IsMap ? DynamicsKind.Map : DynamicsKind.Delay;
        var equations = EquationsOf(fit.Draft, fit.Errors, kind);
        var innovations = Matrix.From(
            data.Variables,
            data.Count,
            (own, row) => fit.Defects.IsBlind(row) ? 0 : fit.Innovations[(row * data.Variables) + own]
        );
        var isFlawless = fit
            .Noise.Measurement.Zip(fit.Noise.Process, data.Spreads)
            .All(own => double.Hypot(own.First, own.Second) < Search.SparseFit.FlawlessError * own.Third);
        var isWhite = isFlawless || ProcessChecks.Whiteness(innovations).IsWhite;
        var isEven = fit.IsDeterministic || isFlawless || ProcessChecks.IsEven(innovations, data.Values);
        var holdsState = fit.Draft.Sides.Any(side => side.Symbols().Any(symbol => symbol < fit.Draft.FirstUnknown));
        string?[] doubts =
        [
            isWhite && isEven ? null : Reasons.Misfit,
            fit.IsDeterministic || isFlawless || (fit.IsMap && ProcessChecks.Recurs(data)) ? null : Reasons.Disturbed,
            choice.Lead < PathChoice.CloseLead ? Reasons.OtherTerms : null,
            choice.Tie is var (own, other) ? Reasons.Families(own, other) : null,
            isFlawless ? null : FewValues(fit.Draft.Unknowns.Length),
            .. Unsettled(fit.Draft, fit.Errors),
        ];
        string[] remarks =
            isFlawless ? [Reasons.Flawless]
            : fit.IsDeterministic ? []
            : [Reasons.ProcessNoise];
        var assessment =
            holdsState && double.IsFinite(fit.Score) ? Judged(doubts, remarks) : new(Verdict.Failed, [Reasons.NoTerms]);
        var processStd =
            fit.IsDeterministic || isFlawless
                ? null
                : Array.ConvertAll(fit.Noise.Process, size => size / Math.Sqrt(data.Step));
        var description = fit.IsMap ? "a map" : "a delay equation";
        var result = Result(
            equations,
            fit.Draft,
            fit.Errors,
            fit.Defects.Path,
            fit.Noise.Measurement,
            processStd,
            assessment,
            fit.Score
        );
        return new(
            $"{description} in the measured channels",
            result,
            fit.Score + KindCost,
            isWhite && assessment.Verdict != Verdict.Failed && (fit.IsMap || processStd is null)
        );
    }

    public ProcessCandidate Of(DiffusionFit fit)
    {
        Matrix Part(int first, int count) => fit.Errors.SliceRows(first, count).SliceColumns(first, count);
        var errors = Part(0, fit.Drift.Unknowns.Length);
        var equations = EquationsOf(fit.Drift, errors, DynamicsKind.Diffusion);
        var variance = EquationsOf(fit.Variance, Part(errors.Rows, fit.Variance.Unknowns.Length), DynamicsKind.Flow);
        var noise = Array.ConvertAll(fit.Noise, Math.Sqrt);
        var innovations = Matrix.From(
            data.Variables,
            data.Count,
            (own, row) =>
                row + 1 < data.Ends[row]
                    ? fit.Filter.Innovations[own, row + 1] / Math.Sqrt(fit.Filter.Variances[own, row + 1])
                    : 0
        );
        var (correlation, isWhite) = ProcessChecks.Whiteness(innovations);
        var simulated = ProcessChecks.Simulated(
            data,
            new(equations, variance, data.Step),
            job.Recording.Forcings,
            noise,
            job.Options.Seed
        );
        var hasDrift = equations.Terms.Any(terms => terms.Count > 0);
        var recurs = ProcessChecks.Recurs(data);
        string?[] doubts =
        [
            !hasDrift ? Reasons.NoDrift
            : recurs ? null
            : Reasons.Wanders,
            isWhite && ProcessChecks.IsEven(innovations, fit.Filter.Means) ? null : Reasons.Innovations,
            ProcessChecks.AreApart(innovations) ? null : Reasons.SharedKicks,
            !recurs || ProcessChecks.HasSameDensity(data, simulated) ? null : Reasons.OtherDensity,
            hasDrift && fit.Lead < PathChoice.CloseLead ? Reasons.OtherTerms : null,
            FewValues(fit.Errors.Rows),
            .. Unsettled(fit.Drift, errors),
        ];
        var isUseful = double.IsFinite(fit.Score) && (isWhite || correlation < GrossCorrelation);
        var assessment = isUseful ? Judged(doubts, []) : new(Verdict.Failed, [Reasons.NoDiffusion]);
        var result = Result(equations, fit.Drift, errors, fit.Smoothed(), noise, null, assessment, fit.Score);
        result.Model.Diffusion = variance;
        return new(
            "a diffusion in the measured channels",
            result.With(result.Findings with { Simulated = simulated }),
            fit.Score + KindCost,
            isUseful && fit.NeedsKicks && (isWhite || correlation < SlightCorrelation)
        );
    }

    private static Assessment Judged(string?[] doubts, string[] remarks) =>
        doubts.OfType<string>().ToArray() is [_, ..] reasons
            ? new(Verdict.Approximate, reasons)
            : new(Verdict.Good, remarks);

    private static IEnumerable<string> Unsettled(Draft draft, Matrix errors) =>
        draft
            .Unknowns.Where(
                (own, index) => own.Name.Length > 0 && !(2 * Math.Sqrt(errors[index, index]) < Math.Abs(own.Value))
            )
            .Select(own => Reasons.Confounded([own.Name]));

    private string? FewValues(int unknowns) =>
        (int)data.Present.Values.Sum() is var values && values < ValuesForUnknown * unknowns
            ? Reasons.FewValues(values, unknowns)
            : null;

    private EquationSystem EquationsOf(Draft draft, Matrix? errors, DynamicsKind kind)
    {
        var drivers = job.Recording.Drivers with { Lags = Array.ConvertAll(draft.Times, lag => lag.Name(Variables)) };
        var mechanism = new Mechanism(
            Variables,
            1,
            drivers,
            [.. draft.Unknowns.Select(own => own.Name)],
            draft.Sides,
            []
        );
        Matrix CovarianceOf(Expression[] formulas)
        {
            var slopes = Matrix.From(
                formulas.Length,
                errors.Rows,
                (row, unknown) => draft.Known(formulas[row].Derivative(draft.FirstUnknown + unknown)).Evaluate([])
            );
            return slopes.Values.Length == 0
                ? new(formulas.Length, formulas.Length)
                : slopes.Times(errors).TimesTransposed(slopes);
        }

        return new NamedLaw(mechanism, [.. draft.Unknowns.Select(own => own.Value)])
            .Equations(errors is null ? null : CovarianceOf)
            .As(kind);
    }

    private FitResult Result(
        EquationSystem equations,
        Draft draft,
        Matrix errors,
        Matrix path,
        double[] noise,
        double[]? processStd,
        Assessment assessment,
        double score
    )
    {
        var rate = double.MaxNumber(data.Jump / data.Step, 1 / data.Timeline.Duration);
        var sizes = new NoiseModel(
            noise,
            null,
            Array.ConvertAll(noise, std => std * std),
            data.Spreads,
            new(rate, rate),
            1
        )
        {
            ProcessStd = processStd,
        };
        var decoding = new Decoding(
            Variables,
            new(StateEncoder.Identity),
            StateDecoder.Identity,
            sizes,
            path.PickColumns(data.Recorded).Transposed()
        )
        {
            Outliers =
            [
                .. data.Spikes.Select(cell => (Array.BinarySearch(data.Recorded, cell.Row), cell.Variable)).Order(),
            ],
        };
        Constant[] constants =
        [
            .. draft
                .Unknowns.Index()
                .Where(own => own.Item.Name.Length > 0)
                .Select(own => new Constant(own.Item.Name, own.Item.Value, Math.Sqrt(errors[own.Index, own.Index]))),
        ];
        var findings = new Findings
        {
            LogEvidence = double.IsFinite(score) ? -score / 2 : null,
            ReachesNoise = assessment.Verdict == Verdict.Good,
        };
        return Outcome.Result(
            job.Recording,
            "auto",
            equations,
            decoding,
            assessment,
            findings,
            constants,
            assessment.Verdict == Verdict.Failed ? [] : Draws(draft, errors, equations)
        );
    }

    // The lags keep their fitted times, since those name the symbols.
    private EquationSystem[] Draws(Draft draft, Matrix errors, EquationSystem equations)
    {
        var random = new Random(job.Options.Seed);
        var root = errors.Rows == 0 ? null : new Cholesky(errors).Upper;
        var held = draft.WithFixedLags();
        return root is null || !Vectors.AllFinite(root.Values)
            ? []
            :
            [
                .. Enumerable
                    .Range(0, ForecastEnsemble.Members)
                    .Select(_ =>
                        EquationsOf(
                            held.Moved(root.TransposedTimes([.. draft.Unknowns.Select(_ => random.NextNormal())]), 1),
                            null,
                            equations.Kind
                        )
                    ),
            ];
    }
}

/// <summary>A fit of another kind than a flow.</summary>
/// <param name="Description">What it is, as a phrase.</param>
/// <param name="Result">As it would be reported.</param>
/// <param name="Score">−2 ln of its probability, on the scale of every other candidate's.</param>
/// <param name="IsAdmitted">Whether it follows the data so well that its score holds, and it may win unasked.</param>
internal sealed record ProcessCandidate(string Description, FitResult Result, double Score, bool IsAdmitted);
