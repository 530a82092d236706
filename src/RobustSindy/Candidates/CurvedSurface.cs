using RobustSindy.Charts;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>A chart, the data's track through it, and a search that has made its opening fit there.</summary>
/// <param name="Chart">The chart.</param>
/// <param name="Places">Of all samples.</param>
/// <param name="Track">Without unknowns beside the coefficients.</param>
/// <param name="Search">The search.</param>
internal sealed record Opening(Chart Chart, Samples Places, Track Track, ICurvedSearch Search)
{
    /// <summary>The samples on which the chart is not to be trusted.</summary>
    public int[] Dropped { get; init; } = [];

    public bool IsWhite => Search.Whiteness.IsWhite;

    /// <summary>Whether it needs a whole level less of process noise than another.</summary>
    public bool IsFarSmootherThan(Opening other) =>
        ProcessNoise.Step * Search.Opening.Estimate.Noise.ProcessScale
        < other.Search.Opening.Estimate.Noise.ProcessScale;
}

/// <summary>
/// The surface on which the data lie: its charts of each dimension, and which of them are worth a search.
/// </summary>
internal sealed class CurvedSurface
{
    // A curved sensor spreads a few coordinates over this many components at most.
    private const int MostComponents = 48;

    // A chart that loses more of the data's variance than this, or tears at more of their steps, is no chart of them.
    private const double MostLost = 0.2;
    private const double MostTorn = 0.1;

    // Real films never come down to their noise, so a chart of positions will do if it tears less than this.
    private const double MostTornPositions = 0.01;

    // Where no chart reaches the noise, a further coordinate has to divide the loss by this.
    private const double ClearGain = 3;

    // A chart with no more flaws than the first leaves a further coordinate nothing to explain. One with more than the
    // second is wrong in too many places for trimming.
    private const double Flawless = 1.03;
    private const double MostTrimmedFlaw = 2;

    // So many times may this share of the samples be left out of the search.
    private const int Trims = 2;
    private const double MostTrimmed = 0.2;

    private readonly Dataset data;
    private readonly Atlas? atlas;
    private readonly Dictionary<int, Chart> charts = [];

    // The openings that were made while dimensions were compared, by the description of their spec.
    private readonly Dictionary<string, Func<Opening?>> prepared = [];

    private CurvedSurface(Dataset data)
    {
        var job = data.Job;
        var clean = CleanChannels.Of(data);
        job.Announce("Looking for a curved surface on which the data lie");
        this.data = data;
        Subspace = clean.SubspaceOf(1, MostComponents);
        Components = Subspace.SamplesOf(clean.Recording, job.Workers);
        Components.Values.ScaleRows([.. Subspace.NoiseVariances.Select(variance => 1 / Math.Sqrt(variance))]);
        var drivers = Forcing.Rows(job.Recording.Forcings, Components.Timeline.Times, Components.Timeline.Starts);
        var hasChart =
            Subspace.Count > (job.Options.Latent ?? 1)
            && !(job.Options.Latent > Atlas.MostDimensions)
            && Atlas.HasEnough(Components);
        atlas = hasChart ? new Atlas(Components, drivers.SliceRows(1, drivers.Rows - 1), job.Workers) : null;
    }

    public Subspace Subspace { get; }

    /// <summary>Each in units of its noise.</summary>
    public Samples Components { get; }

    private FitJob Job => data.Job;

    private int MostDimensions => Math.Min(Atlas.MostDimensions, Components.ComponentCount - 1);

    public static CurvedSurface Of(Dataset data) => data.Shared(own => new CurvedSurface(own));

    public Chart ChartOf(int dimension) =>
        charts.TryGetValue(dimension, out var known) ? known : charts[dimension] = atlas!.Find(dimension);

    /// <summary>
    /// The curved versions of an attempt's spec that are worth a search. A later one serves if those before it fail.
    /// </summary>
    public ModelSpec[] Specs(Attempt attempt)
    {
        ModelSpec SpecOf(Chart chart) =>
            attempt.Spec with
            {
                Observation = new CurvedCoordinates(chart.Dimension),
                Dynamics = new Ode(Job.Options.Order ?? (chart.ShowsOnlyPosition ? 2 : 1)),
            };
        if (FirstChart() is not { } first)
        {
            return [];
        }

        // A thin surface may pass for a flat one. But more coordinates always fit a misfit better, so they must remove
        // it.
        var thin = Open(attempt with { Spec = SpecOf(first) }, first);
        var isSettled = Job.Options.Latent is not null || (thin is { IsWhite: true } && first.ReachesNoise);
        var thicker = isSettled ? null : Thicker(first);

        // Where the data do leave the thin surface, trimming would cut out the motion that the further coordinate is
        // for.
        var isThick = thicker is not null && Flawless * thicker.Excess < first.Excess;
        thin = isThick ? thin : Trimmed(thin, attempt);
        prepared[SpecOf(first).Description] = () => thin;
        var thick =
            thicker is not null && (isThick || thin is not { IsWhite: true })
                ? Open(attempt with { Spec = SpecOf(thicker) }, thicker)
                : null;
        if (
            thick is null
            || (!thick.IsWhite && thick.Chart.ShowsOnlyPosition)
            || (thin is not null && !thick.IsFarSmootherThan(thin))
        )
        {
            return [SpecOf(first)];
        }

        prepared[SpecOf(thick.Chart).Description] = () => Trimmed(thick, attempt);
        return [SpecOf(thick.Chart), SpecOf(first)];
    }

    /// <summary>Null where there is no such chart, or the state would be too large.</summary>
    public Opening? Opened(Attempt attempt, int dimension)
    {
        if (prepared.Remove(attempt.Spec.Description, out var opening))
        {
            return opening();
        }

        return atlas is null || dimension > MostDimensions ? null : Trimmed(Open(attempt, ChartOf(dimension)), attempt);
    }

    private Chart? FirstChart()
    {
        if (atlas is null || Job.Options.Latent is not null)
        {
            return atlas is null ? null : ChartOf(Job.Options.Latent!.Value);
        }

        // Undriven motion along a curve that never turns back is z′ = 1 in some coordinate, which explains nothing.
        var isDriven = Job.Recording.Drivers.All.Count > 0;
        var usable = Enumerable
            .Range(1, MostDimensions)
            .Select(ChartOf)
            .Where(chart =>
                chart is { Lost: < MostLost, Torn: < MostTorn }
                && (chart.Dimension > 1 || chart.ShowsOnlyPosition || isDriven)
            );
        return usable.FirstOrDefault(chart =>
                chart is { ReachesNoise: true } or { ShowsOnlyPosition: true, Torn: < MostTornPositions }
            )
            ?? usable.FirstOrDefault(chart =>
                chart.Dimension < MostDimensions && chart.Lost < ClearGain * ChartOf(chart.Dimension + 1).Lost
            );
    }

    private Chart? Thicker(Chart chart)
    {
        if (chart.Flaw < Flawless)
        {
            return null;
        }

        var higher = Enumerable
            .Range(chart.Dimension + 1, 2)
            .TakeWhile(dimension => dimension <= MostDimensions)
            .Select(ChartOf);
        var thicker = higher.FirstOrDefault(next => next.Excess < Chart.NoiseMargin);
        return thicker is { ReachesNoise: true } && Flawless * thicker.Flaw < chart.Flaw ? thicker : null;
    }

    private Opening? Open(Attempt attempt, Chart chart)
    {
        if (attempt.Order == 2 && chart.Dimension > Ode.MostSecondOrderVariables)
        {
            return null;
        }

        Job.Announce($"Fitting {attempt.Spec.Description}");
        var (places, information) = atlas!.Locate(chart);
        var settings = new TrackSettings(
            attempt.Order,
            chart.Period is not null,
            attempt.Spec.Forcings(Job.Recording),
            attempt.Spec.Noise.Pose
        );
        var track = Track.Of(places, information, settings, Job.Workers);
        return new(chart, places, track, SearchOn(track, attempt));
    }

    private ICurvedSearch SearchOn(Track track, Attempt attempt)
    {
        var options = Job.Options;
        var knowledge = attempt.Knowledge.WithoutText;
        var mapsParameters = track.Problem.Order == 1 && options.Knowledge.IsEmpty;
        var problem = track.Problem.With(mapsParameters ? ParameterLaws.Flexible(Job.Recording, shifts: false) : []);
        track = track.Under(knowledge.Starts(problem, knowledge.AboutHidden(problem), Job.Workers)[0]);
        return problem.Order == 2
            ? new CurvedOscillatorSearch(track, options, Job.Workers)
            : new CurvedSearch(track, options.Degree, options.Seed, Job.Workers);
    }

    // Leaving stretches out always helps, so it has to bring the rest down to the noise, or at least make it far
    // smoother.
    private Opening? Trimmed(Opening? opening, Attempt attempt)
    {
        if (opening is not { Search: CurvedSearch, Chart.Flaw: < MostTrimmedFlaw })
        {
            return opening;
        }

        var best = opening;
        var current = opening;
        for (var round = 0; round < Trims; round++)
        {
            var track = current.Track.WithoutBursts(current.Search.Opening.Filter, MostTrimmed, Job.Workers);
            if (track is null)
            {
                break;
            }

            current = current with
            {
                Track = track,
                Search = SearchOn(track, attempt),
                Dropped = [.. opening.Track.Sources.Except(track.Sources)],
            };
            best = current.IsWhite || current.IsFarSmootherThan(best) ? current : best;
        }

        return best;
    }
}
