using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>Equations in hidden coordinates of which no channel need be a linear view.</summary>
internal sealed class CurvedCandidates
{
    private const int MostComponents = 48, MostSecondOrderVariables = 3;

    // A chart that loses more of the data's variance than this is no chart of them.
    private const double MostLost = 0.2;

    // Where no chart reaches the noise, a further coordinate has to divide the loss by this.
    private const double ClearGain = 3;

    // A chart with no more flaws than this leaves a further coordinate nothing to explain.
    private const double Flawless = 1.04;

    private readonly FitJob job;
    private readonly Subspace subspace;
    private readonly Samples components;
    private readonly Atlas atlas;
    private readonly Dictionary<int, Chart> charts = [];

    private CurvedCandidates(FitJob job, Subspace subspace, Samples components) =>
        (this.job, this.subspace, this.components, atlas) = (job, subspace, components, new Atlas(components, job.Workers));

    private int MostDimensions => Math.Min(Atlas.MostDimensions, components.ComponentCount - 1);

    /// <summary>Null where the data lie on no surface of a few dimensions.</summary>
    public static Candidate? Best(FitJob job)
    {
        job.Announce("Looking for a curved surface on which the data lie");
        var subspace = Subspace.Of(job.Recording, job.Workers, most: MostComponents);
        var samples = Samples.Of(job.Recording, subspace.NoiseVariances.Length, subspace.Projection.Apply, job.Workers);
        samples.Values.ScaleRows([.. subspace.NoiseVariances.Select(variance => 1 / Math.Sqrt(variance))]);
        return subspace.Count > (job.Options.Latent ?? 1) && !(job.Options.Latent > Atlas.MostDimensions) && Atlas.HasEnough(samples) ? new CurvedCandidates(job, subspace, samples).Choose() : null;
    }

    private Chart ChartOf(int dimension) => charts.TryGetValue(dimension, out var known) ? known : charts[dimension] = atlas.Find(dimension);

    private Candidate? Choose()
    {
        if (job.Options.Latent is { } given)
        {
            return Fit(ChartOf(given), onlyIfExact: false);
        }

        // Real films never come down to their noise, so a chart of positions will do if it holds most of the picture.
        var dimensions = Enumerable.Range(1, MostDimensions).Where(dimension => ChartOf(dimension) is { Lost: < MostLost, Torn: < 0.1 });
        var first = dimensions.FirstOrDefault(dimension => ChartOf(dimension) is { ReachesNoise: true } or { ShowsOnlyPosition: true, Torn: < 0.01 });
        first = first > 0 ? first : dimensions.FirstOrDefault(dimension => dimension == MostDimensions || ChartOf(dimension).Lost < ClearGain * ChartOf(dimension + 1).Lost);
        if (first == 0)
        {
            return null;
        }

        // A thin surface may pass for a flat one. But more coordinates always fit a misfit better, so they must remove it.
        var best = Fit(ChartOf(first), onlyIfExact: false);
        var thicker = best is not ({ Discovery.Whiteness.IsWhite: true } or { Discovery.Setting.IsRigid: true }) && ChartOf(first).Flaw > Flawless && first < MostDimensions && ChartOf(first + 1) is { ReachesNoise: true } next && Flawless * next.Flaw < ChartOf(first).Flaw;
        return thicker && Fit(ChartOf(first + 1), onlyIfExact: best is { Verdict: not Verdict.Failed }) is { } other && other.Verdict != Verdict.Failed && !(other.Verdict < best?.Verdict) ? other : best;
    }

    private Candidate? Fit(Chart chart, bool onlyIfExact)
    {
        var order = job.Options.Order ?? (chart.ShowsOnlyPosition ? 2 : 1);
        if (order == 2 && chart.Dimension > MostSecondOrderVariables)
        {
            return null;
        }

        job.Announce($"Fitting {(order == 1 ? "first" : "second")}-order equations in {Listing.Count(chart.Dimension, "curved coordinate")}");
        var (places, information) = atlas.Locate(chart);
        var track = new Track(places, information, order, chart.Period is not null, job.Workers);
        var found = order == 2 ? SwingHunt.Run(track, job.Options, onlyIfExact, job.Workers)
            : new CurvedHunt(track, job.Options.Degree, job.Options.Seed, job.Workers) is var hunt && (hunt.Whiteness.IsWhite || !onlyIfExact) ? hunt.Run()
            : null;
        if (found is null || !double.IsFinite(found.Best.Score))
        {
            return null;
        }

        var discovery = Unwarped(found, places);
        var assessment = Assessment.Of(discovery, [.. discovery.Setting.Noise.Spread.Take(chart.Dimension).Select(spread => 1 / (spread * spread))]);
        var doubt = !chart.ReachesNoise ? "The coordinates do not explain the channels down to the noise. Something else may move or flicker."
            : assessment.Verdict == Verdict.Good && !discovery.Setting.IsTight(discovery.Estimate) ? "The path strays from the equations, and in curved coordinates random kicks cannot be told from a misfit."
            : null;
        assessment = doubt is null || assessment.Verdict == Verdict.Failed ? assessment : new(Verdict.Approximate, [.. assessment.Verdict == Verdict.Good ? [] : assessment.Reasons, doubt]);

        return new(discovery, assessment, () => Finish(discovery, assessment, isAngle: order == 2 && track.IsRing));
    }

    // The same fit, as if the warped places had been measured directly. That is the form that the verdict and the result read.
    private Discovery Unwarped(Discovery found, Samples places)
    {
        var (estimate, dimension) = (found.Estimate, places.ComponentCount);
        var warped = places with { Values = ((Warp)estimate.Readout).Apply(places.Values).ScaleColumns(places.Weights.Row(0)) };
        var setting = new Setting(Smoothing.Of(warped, job.Workers), Matrix.Identity(dimension), found.Setting.Order);
        setting = found.Setting.IsRigid ? setting.Rigid() : setting;
        var noise = setting.Noise with { Slack = found.Setting.IsTight(estimate) ? setting.LeastSlack : Math.Max(estimate.Noise.Slack, 2 * setting.LeastSlack) };
        var plain = new Estimate(setting.Nodes, estimate.Field, new DirectReadout(dimension), estimate.Nodes.Interpolate(estimate.Path, estimate.Rates, setting.Nodes.Timeline), noise);
        return found with { Setting = setting, Best = found.Best with { Fit = found.Best.Fit with { Settled = found.Best.Fit.Settled with { Filter = new Filter(new LinearModel(plain)) } } } };
    }

    private FitResult Finish(Discovery discovery, Assessment assessment, bool isAngle)
    {
        job.Announce("Fitting the decoder and the encoder");
        var (dimension, projection, path) = (discovery.Field.EquationCount, subspace.Projection, Outcome.PathAtSamples(discovery));
        path = discovery.Gauge?.Times(path.WithOnes()) ?? path;
        int[] seen = [.. Enumerable.Range(0, components.Count).Where(index => components.Weights[0, index] > 0)];
        var (states, variables, values) = (path.Transposed(), path.SliceRows(0, dimension).PickColumns(seen), components.Values.PickColumns(seen));
        variables = isAngle ? Turns.Wrapped(variables) : variables;
        var positions = new AffineLayer(Matrix.Identity(path.Rows).SliceColumns(0, dimension), new double[dimension]);

        // Distances between states count in whitened coordinates, since the gauge may be far from round.
        var white = new Cholesky(variables.Covariance()).Whiten(Matrix.Identity(dimension));
        var toComponents = new Layer[] { positions }.Then([.. isAngle ? Turns.Wrapping : [], new AffineLayer(white.Transposed(), new double[dimension]), .. RadialMap.Fit(white.Times(variables), values, job.Workers)]);
        var clean = Matrix.Stack(job.Workers.Map([.. Enumerable.Range(0, states.Rows).Chunk(256)], block => toComponents.Apply(states.SliceRows(block[0], block.Length))));
        var (lift, std) = ChannelRegression.Fit(job.Recording, clean, job.Workers);
        double[] scales = [.. subspace.NoiseVariances.Select(variance => 1 / Math.Sqrt(variance))];
        var encoder = new Layer[] { new AffineLayer(projection.Weights, projection.Offset), new AffineLayer(Matrix.Diagonal(scales), new double[scales.Length]) };

        // The lift stays a layer of its own where that makes the model smaller.
        IReadOnlyList<Layer> decoder = lift.OutputCount > 2 * lift.InputCount ? [.. toComponents, lift] : toComponents.Then(lift);
        var maps = (new StateEncoder("network", Array.Empty<Layer>().Then([.. encoder, .. RadialMap.Fit(values, variables, job.Workers)])), new StateDecoder("network", decoder));
        double[] left = [.. values.Plus(clean.Transposed().PickColumns(seen), -1).PerRow(Statistics.Rms).Zip(scales, (size, scale) => Math.Pow(size / scale, 2) + 1e-12)];
        var noise = Outcome.Noise(discovery, std, projection, states) with
        {
            Variances = left,
            Misfit = [.. left.Zip(subspace.NoiseVariances, (total, own) => total > 1.2 * own ? total - own : 0)],
        };
        var result = Outcome.Result(job, discovery, assessment, Identifiers.Numbered("z", dimension), maps, noise, states, []);
        result.Spectrum = subspace.Spectrum;
        return result;
    }
}
