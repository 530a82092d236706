using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>Equations in hidden coordinates that are a linear view of the channels.</summary>
internal sealed class LatentCandidates
{
    private const int MostGaugeSlots = 300;

    private readonly FitJob job;
    private readonly Subspace subspace;
    private readonly Smoothing smoothing;
    private readonly double[] importance;

    public LatentCandidates(FitJob job)
    {
        job.Announce("Separating the noise");
        (this.job, subspace) = (job, Subspace.Of(job.Recording, job.Workers, job.Options.Latent ?? 1));
        Trace.Line("subspace");
        smoothing = Smoothing.Of(Samples.Of(job.Recording, subspace.NoiseVariances.Length, subspace.Projection.Apply, job.Workers), job.Workers);
        importance = Array.ConvertAll(subspace.NoiseVariances, variance => 1 / variance);
        Trace.Line("smoothed");
    }

    /// <summary>How many components stand above the noise.</summary>
    public int ComponentCount => subspace.Count;

    public Candidate Best()
    {
        Candidate? best = null;
        foreach (var dimension in job.Options.Latent is { } given ? [given] : Dimension.Guesses(smoothing, importance))
        {
            // More coordinates always fit a misfit better, so they must earn a better verdict.
            var candidate = Fit(dimension, job.Options.Order ?? 1);
            best = best is null || candidate.Verdict > best.Verdict || (candidate.IsExact && candidate.Score < best.Score) ? candidate : best;
            if (best.IsGood || (best.IsExact && !PathChecks.ConservesQuantity(best.Discovery.Estimate)))
            {
                break;
            }
        }

        return best!;
    }

    private Candidate Fit(int dimension, int order)
    {
        job.Announce($"Fitting equations in {Listing.Count(dimension, "coordinate")}");
        var setting = new Setting(smoothing, dimension, order);
        Readout readout = setting.Curves.Rows == dimension ? new DirectReadout(dimension) : GraphReadout.Through(setting.Path.SliceRows(0, dimension), setting.Curves, dimension <= 4 ? 3 : 2);
        Discovery discovery;
        if (order == 1 && !job.Options.Trig && Monomials.CountUpTo(dimension, job.Options.Degree ?? 2) * dimension <= MostGaugeSlots)
        {
            discovery = new GaugeHunt(setting, job.Options.Degree, job.Options.Seed, job.Workers).Run(readout, job.Announce);
        }
        else
        {
            var library = Libraries.For(setting, job.Options)[0];
            discovery = new TermHunt(setting, library, job.Workers).Run(setting.Start(library, readout), mayHaveSpikes: false);
        }

        var assessment = Assessment.Of(discovery, importance);
        return new(discovery, assessment, () => Finish(discovery, assessment));
    }

    private FitResult Finish(Discovery discovery, Assessment assessment)
    {
        job.Announce("Fitting the decoder");
        var (dimension, graph, projection) = (discovery.Field.EquationCount, discovery.Estimate.Readout as GraphReadout, subspace.Projection);
        var chart = Outcome.PathAtSamples(discovery).Transposed();
        var gauge = discovery.Gauge is { } map ? new AffineLayer(map.SliceColumns(0, dimension).Transposed(), map.Column(dimension)) : null;
        var states = gauge?.Apply(chart) ?? chart;

        Layer[] toChart = [gauge?.Inverse() ?? new AffineLayer(Matrix.Identity(chart.Columns).SliceColumns(0, dimension), new double[dimension])];
        IReadOnlyList<Layer> toComponents = [.. toChart, .. graph?.DecoderLayers() ?? []];
        var (lift, std) = ChannelRegression.Fit(job.Recording, toComponents.Apply(states), job.Workers);
        var encoder = new[] { graph?.EncoderLayer(), gauge }.OfType<AffineLayer>().Aggregate(new AffineLayer(projection.Weights, projection.Offset), (first, next) => first.Then(next));
        var maps = (new StateEncoder("linear", [encoder]), new StateDecoder(graph is null ? "linear" : "polynomial", toComponents.Then(lift)));
        return Outcome.Result(job, discovery, assessment, Identifiers.Numbered("z", dimension), maps, Outcome.Noise(discovery, std, projection, states), states, []);
    }
}
