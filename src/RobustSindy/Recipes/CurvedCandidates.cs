using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>Equations in hidden coordinates of which no channel need be a linear view.</summary>
internal sealed class CurvedCandidates
{
    private const int MostComponents = 48;
    private const int MostSecondOrderVariables = 3;

    // A chart that loses more of the data's variance than this, or tears at more of their steps, is no chart of them.
    private const double MostLost = 0.2;
    private const double MostTorn = 0.1;

    // Where no chart reaches the noise, a further coordinate has to divide the loss by this.
    private const double ClearGain = 3;

    // A chart with no more flaws than this leaves a further coordinate nothing to explain.
    private const double Flawless = 1.03;

    // A run is a closed loop if, this long after, the equations still come back within this share of a spread of its start.
    private const double LoopTimescales = 20;
    private const double LoopWidth = 0.04;

    // In standard deviations. A warp hides most of what a missing term would show, so the usual bar is too high.
    private const double Suspicious = 2.3;

    // So many times may this share of the samples be left out of the search.
    private const int Trims = 2;
    private const double MostTrimmed = 0.2;
    private const double TrimmedWeight = 1e-3;

    private const string Untrusted =
        "Some stretches, such as rare far excursions, do not follow the equations in these coordinates, and were left out of the search for them.";

    private readonly FitJob job;
    private readonly Subspace subspace;
    private readonly Samples components;
    private readonly Atlas atlas;
    private readonly Dictionary<int, Chart> charts = [];

    private CurvedCandidates(FitJob job, Subspace subspace, Samples components)
    {
        this.job = job;
        this.subspace = subspace;
        this.components = components;
        atlas = new Atlas(components, job.Workers);
    }

    private int MostDimensions => Math.Min(Atlas.MostDimensions, components.ComponentCount - 1);

    /// <summary>Null where the data lie on no surface of a few dimensions, or the job asks for what only a linear view can give.</summary>
    public static Candidate? Best(FitJob job)
    {
        if (
            job.Recording.Drivers.All.Count > 0
            || !job.Options.Knowledge.IsEmpty
            || job.Options.Latent > Atlas.MostDimensions
        )
        {
            return null;
        }

        job.Announce("Looking for a curved surface on which the data lie");
        var subspace = Subspace.Of(job.Recording, job.Workers, most: MostComponents);
        var samples = Samples.Of(job.Recording, subspace.NoiseVariances.Length, subspace.Projection.Apply, job.Workers);
        samples.Values.ScaleRows([.. subspace.NoiseVariances.Select(variance => 1 / Math.Sqrt(variance))]);
        return subspace.Count > (job.Options.Latent ?? 1) && Atlas.HasEnough(samples)
            ? new CurvedCandidates(job, subspace, samples).Choose()
            : null;
    }

    private Chart ChartOf(int dimension) =>
        charts.TryGetValue(dimension, out var known) ? known : charts[dimension] = atlas.Find(dimension);

    private Candidate? Choose()
    {
        if (job.Options.Latent is { } given)
        {
            return Judged(Trimmed(Open(ChartOf(given))));
        }

        // Any motion along a curve that never turns back is z′ = 1 in some coordinate, which explains nothing.
        var dimensions = Enumerable
            .Range(1, MostDimensions)
            .Where(dimension =>
                ChartOf(dimension) is { Lost: < MostLost, Torn: < MostTorn } chart
                && (dimension > 1 || chart.ShowsOnlyPosition)
            );

        // Real films never come down to their noise, so a chart of positions will do if it holds most of the picture.
        var first = dimensions.FirstOrDefault(dimension =>
            ChartOf(dimension) is { ReachesNoise: true } or { ShowsOnlyPosition: true, Torn: < MostTorn / 10 }
        );
        first =
            first > 0
                ? first
                : dimensions.FirstOrDefault(dimension =>
                    dimension < MostDimensions && ChartOf(dimension).Lost < ClearGain * ChartOf(dimension + 1).Lost
                );
        if (first == 0)
        {
            return null;
        }

        // A thin surface may pass for a flat one. But more coordinates always fit a misfit better, so they must remove it.
        var thin = Open(ChartOf(first));
        if (
            (thin is { Search.Whiteness.IsWhite: true } && ChartOf(first).ReachesNoise)
            || Thicker(ChartOf(first)) is not { } chart
        )
        {
            return Judged(Trimmed(thin));
        }

        // Where the data do leave the thin surface, trimming would only cut out the motion that the further coordinate is for.
        var isThick = Flawless * chart.Excess < ChartOf(first).Excess;
        thin = isThick ? thin : Trimmed(thin);
        return
            (isThick || thin is not { Search.Whiteness.IsWhite: true })
            && Open(chart) is { } thick
            && (thick.Search.Whiteness.IsWhite || !chart.ShowsOnlyPosition)
            && (thin is null || (SmoothMapFit.ProcessScaleStep * thick.Search.ProcessScale < thin.Search.ProcessScale))
            && Judged(Trimmed(thick)) is { Verdict: not Verdict.Failed } candidate
            ? candidate
            : Judged(thin);
    }

    private Chart? Thicker(Chart chart) =>
        chart.Flaw < Flawless ? null
        : Enumerable
            .Range(chart.Dimension + 1, 2)
            .TakeWhile(dimension => dimension <= MostDimensions)
            .Select(ChartOf)
            .FirstOrDefault(next => next.Excess < Chart.NoiseMargin)
            is { ReachesNoise: true } thicker
        && Flawless * thicker.Flaw < chart.Flaw
            ? thicker
        : null;

    private Opening? Open(Chart chart)
    {
        var order = job.Options.Order ?? (chart.ShowsOnlyPosition ? 2 : 1);
        if (order == 2 ? chart.Dimension > MostSecondOrderVariables : job.Options.Trig)
        {
            return null;
        }

        job.Announce(
            $"Fitting {(order == 1 ? "first" : "second")}-order equations in {Listing.Count(chart.Dimension, "curved coordinate")}"
        );
        var (places, information) = atlas.Locate(chart);
        var track = Track.Of(places, information, order, chart.Period is not null, job.Workers);
        return order == 2
            ? new(chart, places, track, new CurvedOscillatorSearch(track, job.Options, job.Workers))
            : new(chart, places, track, Search(track));
    }

    private CurvedSearch Search(Track track) => new(track, job.Options.Degree, job.Options.Seed, job.Workers);

    // Leaving stretches out always helps, so it has to bring the rest down to the noise, or at least need a far tighter slack.
    private Opening? Trimmed(Opening? opening)
    {
        var best = opening;
        var current = opening;
        for (
            var round = 0;
            round < Trims
                && current is { Search: CurvedSearch search, Chart.Flaw: < 2 }
                && current.Track.WithoutBursts(search.Filter, MostTrimmed, job.Workers) is { } track;
            round++
        )
        {
            current = current with
            {
                Track = track,
                Search = Search(track),
                Dropped = [.. opening!.Track.Sources.Except(track.Sources)],
            };
            best =
                current.Search.Whiteness.IsWhite
                || SmoothMapFit.ProcessScaleStep * current.Search.ProcessScale < best!.Search.ProcessScale
                    ? current
                    : best;
        }

        return best;
    }

    private Candidate? Judged(Opening? opening)
    {
        if (
            opening is not var (chart, places, _, search)
            || search.Run() is not { } found
            || !double.IsFinite(found.Best.Score)
        )
        {
            return null;
        }

        var order = found.Problem.Order;
        var sparseFit = AsDirect(found, places, opening.Dropped);
        var assessment = Assessment.Of(
            sparseFit,
            [.. sparseFit.Problem.Noise.Spread.Take(chart.Dimension).Select(spread => 1 / (spread * spread))]
        );
        if (
            assessment.Verdict != Verdict.Failed
            && (opening.Dropped.Length > 0 ? Untrusted : Doubt(chart, sparseFit, assessment.Verdict)) is { } doubt
        )
        {
            assessment = new(
                Verdict.Approximate,
                [.. assessment.Verdict == Verdict.Good ? [] : assessment.Reasons, doubt]
            );
        }

        return new(
            sparseFit,
            assessment,
            () => Finish(sparseFit, assessment, isAngle: order == 2 && chart.Period is not null)
        );
    }

    // What the freedom of a warp adds to the usual doubts.
    private string? Doubt(Chart chart, SparseFit sparseFit, Verdict verdict) =>
        !chart.ReachesNoise
            ? "The coordinates do not explain the channels down to the noise. Something else may move or flicker."
        : verdict != Verdict.Good ? null
        : !sparseFit.Problem.IsDeterministic(sparseFit.Estimate)
            ? "The path strays from the equations, and in curved coordinates random kicks cannot be told from a misfit."
        : sparseFit.Problem.Order == 2 ? null
        : sparseFit.Leftover > Suspicious
            ? "The unused terms together explain more than chance would. A weak one may be missing, with a change of coordinates in its place."
        : ChartOf(1) is { ReachesNoise: true, ShowsOnlyPosition: false }
            ? "The data trace a single curve, which a change of coordinates can fit to many equations. Add runs from other starting states."
        : RunsCloseUp(sparseFit)
            ? "Each run is a closed loop, and a change of coordinates can give loops any shape. Only their periods test these equations, and others may share them."
        : null;

    private static bool RunsCloseUp(SparseFit sparseFit)
    {
        var estimate = sparseFit.Estimate;
        var rate = sparseFit.Problem.Motion.Rate;
        double[] scales = [.. estimate.Noise.Spread.Select(spread => 1 / spread)];
        double[] times = [.. Enumerable.Range(0, 2_000).Select(step => (LoopTimescales + (0.01 * step)) / rate)];
        return Timeline
            .Indices(estimate.Nodes.Timeline.RunCount, 8)
            .Select(run => estimate.Path.Column(estimate.Nodes.Timeline.Starts[run]))
            .All(start =>
                PointCloud
                    .SquaredDistances(
                        new Matrix(start.Length, 1, start).Copy().ScaleRows(scales),
                        Integrator.Solve(estimate.Field, start, 0, times, 1e-6).States.Transposed().ScaleRows(scales)
                    )
                    .Values.Any(square => square < LoopWidth * LoopWidth)
            );
    }

    // The same fit, as if the warped places had been measured directly. That is the form that the verdict and the result read.
    private SparseFit AsDirect(SparseFit found, Samples places, int[] dropped)
    {
        var estimate = found.Estimate;
        var dimension = places.ComponentCount;
        var mapped = places with
        {
            Values = ((SmoothMap)estimate.Observation).Apply(places.Values).ScaleColumns(places.Weights.Row(0)),
        };
        var problem = new EstimationProblem(
            Smoothing.Of(mapped, job.Workers),
            Matrix.Identity(dimension),
            found.Problem.Order
        );
        problem = found.Problem.IsOutputError ? problem.ForOutputError() : problem;
        var noise = problem.Noise with
        {
            ProcessScale = found.Problem.IsDeterministic(estimate)
                ? problem.LeastProcessScale
                : Math.Max(estimate.Noise.ProcessScale, 2 * problem.LeastProcessScale),
        };
        var plain = new Estimate(problem.Nodes, estimate.Field, new DirectObservation(dimension), problem.Path, noise);
        plain =
            found.Problem.Smoothing.Samples.Count == places.Count
                ? plain with
                {
                    Path = estimate.Nodes.Interpolate(estimate.Path, estimate.Derivatives, problem.Nodes.Timeline),
                }
                : WholePath(plain, problem, dropped);
        return found with
        {
            Problem = problem,
            Best = found.Best with
            {
                Fit = found.Best.Fit with
                {
                    Settled = found.Best.Fit.Settled with { Filter = new Filter(new LinearModel(plain)) },
                },
            },
        };
    }

    // Where the search saw only an excerpt, the path through the rest is still to be found. The evidence picks its slack.
    private static Estimate WholePath(Estimate start, EstimationProblem problem, int[] dropped)
    {
        var samples = problem.Smoothing.Samples;
        var trust = Enumerable.Repeat(1.0, problem.Smoothing.Samples.Count).ToArray();
        Array.ForEach(dropped, sample => trust[sample] = TrimmedWeight);
        var nodes = problem.Nodes.Observing(
            samples with
            {
                Weights = samples.Weights.Copy().ScaleColumns(trust),
            },
            problem.Smoothing.Fitted,
            problem.Curves
        );
        var levels = new List<Settled>
        {
            PathSolver.Settle(start.WithProcessScale(Math.Max(0.3, start.Noise.ProcessScale)) with { Nodes = nodes }),
        };
        while (levels[^1].Estimate.Noise.ProcessScale > start.Noise.ProcessScale)
        {
            levels.Add(
                PathSolver.Settle(
                    levels[^1]
                        .Estimate.WithProcessScale(
                            Math.Max(
                                levels[^1].Estimate.Noise.ProcessScale / SmoothMapFit.ProcessScaleStep,
                                start.Noise.ProcessScale
                            )
                        )
                )
            );
        }

        return levels
            .MinBy(level =>
                double.MinNumber(
                    level.Cost
                        + level.Filter.LogDeterminant
                        + (level == levels[^1] ? 0 : Continuation.ProcessScaleCost),
                    double.MaxValue
                )
            )!
            .Estimate;
    }

    private FitResult Finish(SparseFit sparseFit, Assessment assessment, bool isAngle)
    {
        job.Announce("Fitting the decoder and the encoder");
        var dimension = sparseFit.Field.EquationCount;
        var projection = subspace.Projection;
        var path = Outcome.PathAtSamples(sparseFit);
        path = sparseFit.AffineMap?.Times(path.WithOnes()) ?? path;
        int[] seen = [.. Enumerable.Range(0, components.Count).Where(index => components.Weights[0, index] > 0)];
        var states = path.Transposed();
        var variables = path.SliceRows(0, dimension).PickColumns(seen);
        var values = components.Values.PickColumns(seen);
        variables = isAngle ? Turns.Wrapped(variables) : variables;
        var positions = new AffineLayer(Matrix.Identity(path.Rows).SliceColumns(0, dimension), new double[dimension]);

        // Distances between states count in whitened coordinates, since the gauge may be far from round.
        var white = new Cholesky(variables.Covariance()).Whiten(Matrix.Identity(dimension));
        var toComponents = new Layer[] { positions }.Then([
            .. isAngle ? Turns.Wrapping : [],
            new AffineLayer(white.Transposed(), new double[dimension]),
            .. RadialMap.Fit(white.Times(variables), values, job.Workers),
        ]);
        var clean = Matrix.Stack(
            job.Workers.Map(
                [.. Enumerable.Range(0, states.Rows).Chunk(256)],
                block => toComponents.Apply(states.SliceRows(block[0], block.Length))
            )
        );
        var (lift, std) = ChannelRegression.Fit(job.Recording, clean, job.Workers);
        double[] scales = [.. subspace.NoiseVariances.Select(variance => 1 / Math.Sqrt(variance))];
        var encoder = new Layer[]
        {
            new AffineLayer(projection.Weights, projection.Offset),
            new AffineLayer(Matrix.Diagonal(scales), new double[scales.Length]),
        };

        // The lift stays a layer of its own where that makes the model smaller.
        IReadOnlyList<Layer> decoder =
            lift.OutputCount > 2 * lift.InputCount ? [.. toComponents, lift] : toComponents.Then(lift);
        var maps = (
            new StateEncoder(
                "network",
                Array.Empty<Layer>().Then([.. encoder, .. RadialMap.Fit(values, variables, job.Workers)])
            ),
            new StateDecoder("network", decoder)
        );
        double[] left =
        [
            .. values
                .Plus(clean.Transposed().PickColumns(seen), -1)
                .PerRow(Statistics.Rms)
                .Zip(scales, (size, scale) => Math.Pow(size / scale, 2) + 1e-12),
        ];
        var noise = Outcome.Noise(sparseFit, std, projection, states) with
        {
            Variances = left,
            Misfit = [.. left.Zip(subspace.NoiseVariances, (total, own) => total > 1.2 * own ? total - own : 0)],
        };
        var result = Outcome.Result(
            job,
            sparseFit,
            assessment,
            Identifiers.Numbered("z", dimension),
            maps,
            noise,
            states,
            []
        );
        result.Spectrum = subspace.Spectrum;
        return result;
    }

    private sealed record Opening(Chart Chart, Samples Places, Track Track, ICurvedSearch Search)
    {
        /// <summary>The samples on which the chart is not to be trusted.</summary>
        public int[] Dropped { get; init; } = [];
    }
}
