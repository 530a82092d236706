using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>The coordinates of one chart, with decoders and encoders of radial functions.</summary>
internal sealed class CurvedFrame(Dataset data, Opening opening) : IFrame
{
    // In standard deviations. A smooth map hides most of what a missing term would show, so the usual bar is too high.
    private const double Suspicious = 2.3;

    // The path through samples that no search saw is followed from this much process noise, and trimmed ones keep this
    // weight.
    private const double FirstProcessScale = 0.3;
    private const double TrimmedWeight = 1e-3;

    // A component whose residual variance is this many times its noise's shows a misfit.
    private const double VisibleMisfit = 1.2;

    /// <summary>That of the track, with no unknowns beside the coefficients.</summary>
    public EstimationProblem BareProblem => opening.Track.Problem;

    private CurvedSurface Surface => CurvedSurface.Of(data);

    private Chart Chart => opening.Chart;

    private Workers Workers => data.Job.Workers;

    public TermLibrary Library(EstimationProblem problem, FitOptions options) =>
        problem.Order == 2
            ? CurvedOscillatorSearch.Library(problem, options, opening.Track.IsRing)
            : Libraries.For(problem, options)[0];

    /// <summary>The same fit, as if the places had been measured directly in its own coordinates.</summary>
    public SparseFit Presented(SparseFit fit)
    {
        var estimate = fit.Estimate;
        var places = opening.Places;
        var values = ((SmoothMap)fit.FromStart().Observation).Apply(places.Values);
        values = estimate.Observation is TransformedObservation moved
            ? AffineMaps.Apply(moved.AffineMap, values)
            : values;
        var smoothing = Smoothing.Of(places with { Values = values.ScaleColumns(places.Weights.Row(0)) }, Workers);
        var forcings = data
            .Recording.Ruled([.. estimate.Nodes.Forcings[0].Inputs.Select(input => input.Rule)])
            .Forcings;
        var identity = Matrix.Identity(Chart.Dimension);
        var problem = EstimationProblem
            .Of(smoothing, identity, fit.Problem.Order, forcings, estimate.Noise.CorrelationTime)
            .Resuming(estimate);
        problem = fit.Problem.IsOutputError ? problem.ForOutputError() : problem;

        var least = problem.Range.LeastProcessScale;
        var scale = fit.IsDeterministic ? least : Math.Max(estimate.Noise.ProcessScale, 2 * least);
        var plain = new Estimate(
            problem.Nodes,
            estimate.Field,
            new DirectObservation(Chart.Dimension),
            problem.Guess.States,
            problem.Range.Start with
            {
                ProcessScale = scale,
            }
        )
        {
            Blocks = estimate.Blocks,
        };
        var sawAll = fit.Problem.Smoothing.Samples.Count == places.Count;
        plain = sawAll
            ? plain with
            {
                Path = estimate.Nodes.Interpolate(estimate.Path, estimate.Derivatives, problem.Nodes.Timeline),
            }
            : WholePath(plain, problem);
        var settled = fit.Best.Fit.Settled with { Filter = new Filter(new LinearModel(plain)) };
        return fit with
        {
            Problem = problem,
            Best = fit.Best with { Fit = fit.Best.Fit.With(settled, fit.Best.Fit.Complexity) },
        };
    }

    public Assessment Judge(SparseFit fit)
    {
        var assessment = Assessment.Of(
            fit,
            [.. fit.Problem.Guess.Spreads.Take(Chart.Dimension).Select(spread => 1 / (spread * spread))]
        );
        var isGood = assessment.Verdict == Verdict.Good;
        var doubt = assessment.Verdict == Verdict.Failed ? null : DoubtOfChart() ?? (isGood ? DoubtOfMap(fit) : null);
        return doubt is null ? assessment : new(Verdict.Approximate, [.. isGood ? [] : assessment.Reasons, doubt]);
    }

    public Decoding Decode(SparseFit fit)
    {
        data.Job.Announce("Fitting the decoder and the encoder");
        var dimension = Chart.Dimension;
        var isAngle = fit.Problem.Order == 2 && Chart.Period is not null;
        var components = Surface.Components;
        var path = fit.StatesAtSamples();
        var states = path.Transposed();
        int[] seen = [.. Enumerable.Range(0, components.Count).Where(index => components.Weights[0, index] > 0)];
        var values = components.Values.PickColumns(seen);
        var variables = path.SliceRows(0, dimension).PickColumns(seen);
        variables = isAngle ? Turns.Wrapped(variables) : variables;

        // Distances between states count in whitened coordinates, since those of the equations may be far from round.
        var white = new Cholesky(variables.Covariance()).Whiten(Matrix.Identity(dimension));
        var positions = new AffineLayer(Matrix.Identity(path.Rows).SliceColumns(0, dimension), new double[dimension]);
        var (radial, complexity) = RadialMap.Fit(white.Times(variables), values, Workers);
        var toComponents = new Layer[] { positions }.Then([
            .. isAngle ? Turns.Wrapping : [],
            new AffineLayer(white.Transposed(), new double[dimension]),
            .. radial,
        ]);
        var clean = Matrix.Stack(
            Workers.Map(
                [.. Enumerable.Range(0, states.Rows).Chunk(RadialMap.BlockPoints)],
                block => toComponents.Apply(states.SliceRows(block[0], block.Length))
            )
        );
        var channels = CleanChannels.Of(data);
        var regression = ChannelRegression.Fit(channels.Recording, clean, Workers);

        // The last layer stays one of its own where that makes the model smaller.
        var lift = regression.Layer;
        var decoder = lift.OutputCount > 2 * lift.InputCount ? [.. toComponents, lift] : toComponents.Then(lift);
        var subspace = Surface.Subspace;
        var residuals = values.Plus(clean.Transposed().PickColumns(seen), -1).PerRow(Statistics.Rms);
        double[] left =
        [
            .. residuals.Zip(subspace.NoiseVariances, (size, variance) => (size * size * variance) + 1e-12),
        ];
        var noise = Decoding.NoiseOf(fit, regression.ResidualStd, subspace.Projection, states) with
        {
            Variances = left,
            Misfit =
            [
                .. left.Zip(subspace.NoiseVariances, (total, own) => total > VisibleMisfit * own ? total - own : 0),
            ],
        };
        return new(
            Identifiers.Numbered("z", dimension),
            new(() => Encoder(values, variables)),
            new StateDecoder("network", decoder),
            noise,
            states
        )
        {
            Deviance = Evidence.OfChannels(fit, regression) + complexity,
            Outliers = channels.Spikes,
            Spectrum = subspace.Spectrum,
        };
    }

    private StateEncoder Encoder(Matrix components, Matrix variables)
    {
        var subspace = Surface.Subspace;
        double[] scales = [.. subspace.NoiseVariances.Select(variance => 1 / Math.Sqrt(variance))];
        Layer[] projection = [new AffineLayer(subspace.Projection.Weights, subspace.Projection.Offset)];
        return new(
            "network",
            projection.Then([
                new AffineLayer(Matrix.Diagonal(scales), new double[scales.Length]),
                .. RadialMap.Fit(components, variables, Workers).Layers,
            ])
        );
    }

    private string? DoubtOfChart()
    {
        if (opening.Dropped.Length > 0)
        {
            return Reasons.Trimmed;
        }

        return Chart.ReachesNoise ? null : Reasons.RoughChart;
    }

    // What the freedom of a smooth map adds to the usual doubts.
    private string? DoubtOfMap(SparseFit fit)
    {
        if (!fit.IsDeterministic)
        {
            return Reasons.StraysInChart;
        }

        if (fit.Problem.Order == 2)
        {
            return null;
        }

        if (fit.Leftover > Suspicious)
        {
            return Reasons.HiddenTerm;
        }

        // Drivers push a state to and fro, which tests its equations even along one curve or loop.
        if (fit.Problem.Symbols.DriverCount > 0)
        {
            return null;
        }

        if (Surface.ChartOf(1) is { ReachesNoise: true, ShowsOnlyPosition: false })
        {
            return Reasons.OneCurve;
        }

        return PathChecks.RunsCloseUp(fit.Estimate, fit.Problem.Motion.Rate) ? Reasons.ClosedLoops : null;
    }

    // Where the search saw only an excerpt, the path through the rest is still to be found.
    private Estimate WholePath(Estimate start, EstimationProblem problem)
    {
        var samples = problem.Smoothing.Samples;
        var trust = Enumerable.Repeat(1.0, samples.Count).ToArray();
        Array.ForEach(opening.Dropped, sample => trust[sample] = TrimmedWeight);
        var trusted = samples with { Weights = samples.Weights.Copy().ScaleColumns(trust) };
        var first = start.WithProcessScale(FirstProcessScale) with
        {
            Nodes = problem.Nodes.Observing(trusted, problem.Smoothing.Fitted, problem.Curves),
        };
        return PathSolver.Follow(first, start.Noise.ProcessScale, estimate => PathSolver.Settle(estimate)).Estimate;
    }
}
