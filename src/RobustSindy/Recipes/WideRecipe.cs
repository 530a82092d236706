using RobustSindy.Candidates;
using RobustSindy.Coordinates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Results;
using RobustSindy.Verdicts;
using RobustSindy.Wide;

namespace RobustSindy.Recipes;

/// <summary>Fits equations in tens and hundreds of named columns, at a cost that their links set and not their number.</summary>
internal sealed class WideRecipe
{
    public const int FewestChannels = 6;
    public const int MostChannels = 2_000;

    // The joint fit of the path grows with the cube of the variables, and is left no more than these.
    private const int MostDenseChannels = 12;

    // What each value costs while the work lasts.
    private const double BytesPerValue = 200;

    // Columns are a view of a few coordinates if fewer components than this share of them stand above their noise. So many
    // rows are enough to see that.
    private const double LeastRankShare = 0.25;
    private const int LeastRank = 5;
    private const int SampledRows = 600;

    // Columns keep their names if this share of them follow laws of up to so many terms, nearly down to their noise.
    private const double ExplainedShare = 0.8;
    private const int ShortLaw = 12;

    // Each equation is screened by itself, so among many a few tell whether the rest are worth it. More
    // are tried while the explained ones fall short by less than this many standard deviations.
    private const double PilotMargin = 2;
    private static readonly int[] PilotSizes = [5, 13];

    // In standard deviations, and then a share for the error of the noise's own estimate.
    private const double Significant = 4.5;
    private const double NoiseError = 0.05;

    // In −2 ln probability: another set of terms has over a tenth of it.
    private const double CloseLead = 4.4;

    private readonly FitJob job;
    private readonly int[] wrapped;
    private readonly WideSeries data;
    private readonly WeakForm form;
    private readonly WeakScreen screen;

    private WideRecipe(FitJob job)
    {
        this.job = job;
        wrapped = Phases.Wrapped(job.Recording);
        data = WideSeries.Of(job.Recording, wrapped);
        form = WeakForm.For(data);
        screen = new(data, form, Math.Min(job.Options.Degree ?? 3, 3), job.Workers);
    }

    private int[] All => [.. Enumerable.Range(0, data.Count)];

    /// <summary>The fit, if the columns follow short laws or are too many for any other. Otherwise null.</summary>
    /// <param name="job">Any.</param>
    /// <param name="isGuess">Whether any fit will do, since it only starts another.</param>
    public static FitResult? Try(FitJob job, bool isGuess = false)
    {
        var (recording, options) = (job.Recording, job.Options);
        var channels = recording.Channels.Count;
        var isOpen =
            options
                is {
                    Knowledge.IsEmpty: true,
                    Latent: null,
                    Order: null or 1,
                    Trig: false,
                    NormalForm: null,
                    Degree: null or <= 3
                }
            && recording.FrameShape is null;
        var fits = recording.RowCount * channels * BytesPerValue < MemoryBudget.Bytes;
        if (
            !isOpen
            || channels is < FewestChannels or > MostChannels
            || !fits
            || (!options.Direct && HasFewComponents(recording))
        )
        {
            return null;
        }

        job.Announce("Screening the terms of each column");
        var recipe = new WideRecipe(job);
        var isLast = isGuess || (options.Direct && channels > MostDenseChannels);
        if (recipe.form.Count < 2 * ShortLaw || (recipe.form.IsCoarse && !isLast))
        {
            return null;
        }

        if ((isLast || channels <= MostDenseChannels ? [] : recipe.Pilot()) is not { } pilot)
        {
            return null;
        }

        recipe.screen.Run(recipe.data, recipe.All.Except(pilot));
        if (!isLast && !recipe.Explains(2 * WeakScreen.NearNoise))
        {
            return null;
        }

        var fit = recipe.Finish();
        var follows =
            channels > SignalEstimate.FewChannels ? recipe.Explains(WeakScreen.NearNoise) : fit.Findings.ReachesNoise;

        // Columns that follow from each other have many laws, and are better seen as fewer coordinates.
        var isRedundant =
            fit.Model.Reasons.Contains(Reasons.Conserved)
            || recipe.screen.Equations.Count(own => own.Lead >= CloseLead || recipe.IsMisfit(own))
                < ExplainedShare * channels;
        return isLast || (follows && !isRedundant) ? fit : null;
    }

    // In units of each column's noise, which its differences bound from above.
    private static bool HasFewComponents(Recording recording)
    {
        var channels = recording.Channels.Count;
        var blocks = recording
            .Runs.SelectMany(run =>
                Timeline
                    .Indices(
                        Math.Max(0, run.RowCount - 2),
                        1 + (int)((long)SampledRows * run.RowCount / recording.RowCount)
                    )
                    .Select(row => run.Read(row, 3))
            )
            .ToArray();
        var picked = Timeline.Indices(channels, SampledRows / 6);
        double[] Scaled(int channel)
        {
            var bends = blocks.Select(rows => rows[0, channel] - (2 * rows[1, channel]) + rows[2, channel]);
            var noise = Statistics.Rms([.. bends.Where(double.IsFinite).DefaultIfEmpty()]) / Math.Sqrt(6);
            return Array.ConvertAll(blocks, rows => noise > 0 ? rows[1, channel] / noise : double.NaN);
        }

        // A stand-in for a missing value would be a component of its own, so only whole rows count.
        var columns = picked.Select(Scaled).Where(values => values.Any(double.IsFinite)).ToArray();
        int[] whole =
        [
            .. Enumerable.Range(0, blocks.Length).Where(row => columns.All(values => double.IsFinite(values[row]))),
        ];
        var scaled = Matrix.From(columns.Length, whole.Length, (place, row) => columns[place][whole[row]]);
        var edge = Math.Pow(1 + Math.Sqrt((double)columns.Length / whole.Length), 2);
        return Math.Min(columns.Length, whole.Length) < LeastRank
            || SymmetricEigen.Of(scaled.Covariance()).Values.Count(variance => variance > 1.5 * edge)
                < Math.Max(LeastRank, LeastRankShare * picked.Length);
    }

    private static bool IsExplained(WeakEquation own, double excess) =>
        own.Excess < excess && own.Terms.Length is > 0 and <= ShortLaw;

    // The equations that were screened, or null if too few of them are explained for the rest to be worth it.
    private int[]? Pilot()
    {
        int[] screened = [];
        foreach (var size in PilotSizes)
        {
            int[] more = [.. Timeline.Indices(data.Count, size).Except(screened)];
            screen.Run(data, more);
            screened = [.. screened, .. more];
            var shortfall =
                (ExplainedShare * screened.Length)
                - screened.Count(own => IsExplained(screen.Equations[own], 2 * WeakScreen.NearNoise));
            if (shortfall > PilotMargin * Math.Sqrt(screened.Length * ExplainedShare * (1 - ExplainedShare)))
            {
                return null;
            }

            if (shortfall <= 0)
            {
                break;
            }
        }

        return screened;
    }

    private bool Explains(double excess) =>
        screen.Equations.Count(own => IsExplained(own, excess)) >= ExplainedShare * data.Count;

    // An equation that misses the noise may stray by as much as it misses in a window.
    private double[] Strays(WeakEquation[] equations)
    {
        var window = form.Windows[0];
        var step = window.Weights.Sum() / window.Weights.Length;
        var reach =
            Math.Sqrt(Vectors.SumOfSquares(window.Slopes) / Vectors.SumOfSquares(window.Weights))
            * step
            * window.Weights.Length
            / Math.Max(1, window.Weights.Length - 1);
        return
        [
            .. equations.Select(own =>
                data.Noise[own.Variable]
                * double.Hypot(
                    1 / SparsePath.Memory,
                    IsMisfit(own) || form.IsCoarse ? 2 * reach * Math.Sqrt(Math.Max(1, own.Excess - 1)) : 0
                )
            ),
        ];
    }

    private bool IsMisfit(WeakEquation own) =>
        own.Excess - 1 > NoiseError + (Significant * Math.Sqrt((2.0 / form.Count) + (4.0 / data.Timeline.Count)));

    private WideSeries Cleaned(WeakEquation[] equations, WideSeries from) =>
        data.Along(
            new SparsePath(
                data,
                Array.ConvertAll(equations, own => own.RightSide),
                Strays(equations),
                job.Workers
            ).Solve(from.Symbols.SliceRows(0, data.Count))
        );

    private FitResult Finish()
    {
        job.Announce("Fitting the path with the equations");
        var clean = Cleaned(screen.Equations, data);
        data.Fill(clean);
        screen.Share(clean);
        screen.Run(
            clean,
            screen.Equations.Where(own => IsMisfit(own) || own.Lead < CloseLead).Select(own => own.Variable)
        );
        var law = SharedLaw.Of(screen.Equations);
        clean = Cleaned(law.Equations, clean);
        var recording = job.Recording;
        var variables = Identifiers.For(recording.Channels);
        var terms = law.Equations.SelectMany(own =>
            own.Terms.Select(
                (term, place) =>
                    (own.Variable, term, own.Coefficients[place], (double?)Math.Sqrt(own.Covariance[place, place]))
            )
        );
        var equations = EquationSystem.Of(variables, 1, [.. terms], recording.Drivers);
        var path = clean.Symbols.SliceRows(0, data.Count);
        var spreads = Estimation.NoiseLevels.SpreadOf(path);
        var rate = Statistics.Median([
            .. law.Equations.Select(own => Statistics.Rms(clean.Evaluate(own.RightSide)) / spreads[own.Variable]),
        ])
            is > 0
                and var pace
            ? pace
            : 1 / data.Timeline.Duration;
        var isExact =
            !law.Equations.Any(IsMisfit)
            && law.Equations.Average(own => own.Excess) - 1
                < 2 * NoiseError + (Significant * Math.Sqrt(6.0 / form.Count / data.Count));
        var noise = new NoiseModel(
            data.Noise,
            null,
            Array.ConvertAll(data.Noise, std => std * std),
            spreads,
            new(rate, rate),
            1 / SparsePath.Memory
        )
        {
            ProcessStd = isExact
                ? null
                : Array.ConvertAll(Strays(law.Equations), stray => stray / Math.Sqrt(data.Timeline.Step)),
        };
        var assessment = Assess(law.Equations, variables, isExact, path);
        var findings = new Findings
        {
            ReachesNoise = isExact,
            Search =
            [
                new(
                    "first-order equations in the measured channels, screened in weak form",
                    null,
                    equations.Terms.Sum(own => own.Count),
                    assessment.Verdict,
                    SearchEntry.Chosen
                ),
            ],
            Network = new(law, [.. law.Equations.Select(own => own.Excess)], ConservedSums.Of(equations)),
            Signal = wrapped.Length == 0 ? null : Rewrapped(path),
        };
        var decoding = new Decoding(
            variables,
            new(StateEncoder.Identity),
            StateDecoder.Identity,
            noise,
            path.Transposed()
        )
        {
            Remarks =
                wrapped.Length == 0
                    ? []
                    :
                    [
                        $"The columns that jump by whole turns are taken as phases: {Listing.Of([.. wrapped.Select(channel => variables[channel])])}.",
                    ],
        };
        var fit = Outcome.Result(recording, "auto", equations, decoding, assessment, findings);
        fit.Model.Wide = new(wrapped);
        return fit;
    }

    // The clean signal of a phase is in the same turn as its measurement.
    private Matrix Rewrapped(Matrix path)
    {
        var measured = Matrix.Stack([.. job.Recording.Runs.Select(run => Gaps.Bridge(run.Read(0, run.RowCount)))]);
        return Matrix.From(
            path.Columns,
            path.Rows,
            (row, channel) =>
                wrapped.Contains(channel)
                    ? measured[row, channel] + Math.IEEERemainder(path[channel, row] - measured[row, channel], Math.Tau)
                    : path[channel, row]
        );
    }

    private Assessment Assess(WeakEquation[] equations, string[] variables, bool isExact, Matrix path)
    {
        string[] Named(Func<WeakEquation, bool> test) =>
            [.. equations.Where(test).OrderByDescending(own => own.Excess).Select(own => variables[own.Variable])];
        double Left(WeakEquation own)
        {
            var rates = form.Rates(data.Symbols.Row(own.Variable));
            var size = Vectors.SumOfSquares(rates);
            Vectors.AddScaled(rates, -1, form.Of(data.Evaluate(own.RightSide)));
            return Vectors.SumOfSquares(rates) / size;
        }

        if (equations.Count(own => own.Terms.Length == 0 || !(Left(own) < 1 - Assessment.UsefulSkill)) > data.Count / 2)
        {
            return new(Verdict.Failed, [Reasons.NoTerms]);
        }

        var terms = equations.Max(own => own.Terms.Length);
        string?[] doubts =
        [
            isExact ? null
            : Named(IsMisfit) is [_, ..] misfits ? Reasons.MisfitOf(misfits)
            : Reasons.Misfit,
            Named(own => own.Lead < CloseLead) is [_, ..] close ? Reasons.RivalsOf(close) : null,
            form.IsCoarse || form.Count < Ambiguities.WindowsForTerm * terms
                ? Reasons.FewValues(data.Timeline.Count, terms + data.Timeline.RunCount)
                : null,
            Ambiguities.HasConstantSum(path, data.Noise) ? Reasons.Conserved : null,
        ];
        return doubts.OfType<string>().ToArray() is [_, ..] reasons
            ? new(Verdict.Approximate, reasons)
            : new(Verdict.Good, []);
    }
}
