using RobustSindy.Candidates;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>Fits whole runs without process noise, where no short equations reach the noise.</summary>
/// <remarks>
/// The marginal likelihood then spends terms on ripples and hides weak damping. Whole runs show the few terms that
/// matter.
/// </remarks>
internal sealed record FitFreeRuns : IRefinement
{
    // Terms of a higher degree make free runs blow up beyond the data, unless they are the law.
    private const int HighestDegree = 3;

    // As a share of the signal's spread. A free run that strays further has lost the data.
    private const double FollowedError = 0.15;

    // The process noise starts at this many least scales or more, and at this scale on data that the start has not
    // seen.
    private const double FirstScales = 30;
    private const double UnseenScale = 0.1;

    private const string Lost = "Its free runs lose the data.";

    /// <summary>The same spec, fitted as free runs from a candidate's fit.</summary>
    public static Proposal From(Candidate loose) =>
        new(loose.Spec with { Objective = Criterion.FreeRun })
        {
            Start = (loose, found => Refit(found, loose.Data.Job)),
            IfGivenUp = Lost,
        };

    /// <summary>The free runs of an excerpt, carried over to all the measured channels.</summary>
    public static Proposal OverWhole(Candidate pilot, ModelSearch search)
    {
        Found? Refit(Found part)
        {
            var frame = ColumnFrame.Of(search.Data);
            var fit = part.Fit;
            if (frame.Variables.Length != fit.Field.EquationCount)
            {
                return null;
            }

            var problem = search
                .AttemptOf(pilot.Spec)
                .Pose(frame.Smoothing, Matrix.Identity(frame.Variables.Length))
                .Resuming(fit.Estimate)
                .ForOutputError();
            var start = problem.Start(fit.Field.Library, fit.Estimate.Observation).WithProcessScale(UnseenScale) with
            {
                Field = fit.Field,
            };
            return Followed(new(fit, frame), problem, start, search.Job);
        }

        return new(pilot.Spec) { Start = (pilot, Refit), IfGivenUp = Lost };
    }

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var loose = search.Likeliest;
        static bool IsLoose(Candidate candidate) =>
            candidate.Spec.Objective == Criterion.Marginal && !candidate.HasFailed && !candidate.Fit.ReachesNoise;
        if (!IsLoose(loose) || search.Leader.Explains)
        {
            return [];
        }

        // Further states follow any small misfit better, which counts for little in a free run.
        var lower = search
            .Trials.Where(trial => trial.IsAdmitted || trial.Spec is { Terms: null, Dynamics: not HiddenStates })
            .Select(trial => trial.Candidate)
            .OfType<Candidate>()
            .Where(other =>
                IsLoose(other) && other.Spec.Dynamics.Order < loose.Spec.Dynamics.Order && other.Data == loose.Data
            );
        return [From(loose), .. lower.OrderBy(other => other.Score).Take(1).Select(From)];
    }

    private static Found? Refit(Found loose, FitJob job)
    {
        var (marginal, estimate) = Resumption.Of(loose.Fit);
        var problem = marginal.ForOutputError();
        var scale = Math.Max(estimate.Noise.ProcessScale, FirstScales * problem.Range.LeastProcessScale);
        return Followed(
            loose,
            problem,
            estimate with
            {
                Nodes = problem.Nodes,
                Noise = problem.Range.Start with { ProcessScale = scale },
            },
            job
        );
    }

    private static Found? Followed(Found earlier, EstimationProblem problem, Estimate start, FitJob job)
    {
        var offered = earlier.Fit.Field.Library.Powers.Max(powers => powers?.Sum() ?? 1);
        var used = earlier
            .Fit.Field.Compact()
            .Library.Powers.Select(powers => powers?.Sum() ?? 1)
            .Append(Math.Min(2, offered))
            .Max();
        var options = Libraries.WithSinesOf(earlier.Fit, job.Options) with
        {
            Degree = job.Options.Degree ?? (earlier.Fit.MatchesData ? used : Math.Min(HighestDegree, offered)),
        };
        var fit = ParameterMapSearch
            .For(problem, earlier.Frame.Library(problem, options), start, job.Workers)
            .RunDeterministic(start);
        if (!(fit?.FreeRunError < FollowedError))
        {
            return null;
        }

        // This search stays in one set of coordinates, so rivals in others still stand.
        var others = earlier.Fit.AffineMap is null ? [] : earlier.Fit.Rivals;
        fit = ParameterMapSearch.Written(fit);
        return earlier with
        {
            Fit = fit with
            {
                OtherOptima = earlier.Fit.OtherOptima,
                Rivals = [.. fit.Rivals.Concat(others).OrderByDescending(rival => rival.Odds)],
            },
        };
    }
}
