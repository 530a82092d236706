using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>The channels are the variables themselves.</summary>
internal sealed record MeasuredColumns : IObservationModel
{
    // In −2 ln probability: a fit of low degree that comes this near is worth another search from its path.
    private const double Contention = 10;

    private const int OpeningSteps = 4;

    public double PriorCost => 0;

    public string Description => "the measured channels";

    public Found? Search(Attempt attempt)
    {
        var frame = ColumnFrame.Of(attempt.Data);
        var job = attempt.Spec.IsLinear
            ? attempt.Job with
            {
                Options = attempt.Job.Options with { Degree = 1 },
            }
            : attempt.Job;
        var workers = job.Workers;
        var problem = attempt.Pose(frame.Smoothing, Matrix.Identity(frame.Variables.Length));
        var hypothesis = attempt.Knowledge.About(frame.Variables, attempt.Spec.Dynamics.StateNames(frame.Variables));
        var starts = attempt.Knowledge.Starts(problem, hypothesis, workers);
        if (attempt.OpeningTerms is { } terms && OpeningScore(starts[0], terms, job) > attempt.OpeningBar)
        {
            return null;
        }

        var fits = workers.Map(starts, start => Search(start, frame, job));
        SparseFit[] ranked = [.. fits.OrderBy(fit => double.MinNumber(Cost(fit), double.MaxValue))];
        return new(ranked[0] with { OtherOptima = Resolution.OtherOptima(ranked, Cost) }, frame);
    }

    public double[] SetAside(Dataset data) => ColumnFrame.Of(data).SetAside;

    private static double Cost(SparseFit fit) => fit.Best.Score + (fit.IsDeterministic ? 0 : ProcessNoise.PriorCost);

    private static double OpeningScore(EstimationProblem problem, Field terms, FitJob job)
    {
        var library = Libraries.For(problem, job.Options)[0];
        var indices = terms.Over(library).ActiveIndices();
        var search = new TermSearch(problem, library, job.Workers);
        var start = problem.Start(library, new DirectObservation(terms.EquationCount));
        return new NoiseFit(problem)
            .Descend(start, estimate => search.Fit(estimate, indices, steps: OpeningSteps))
            .Score;
    }

    private static SparseFit Search(EstimationProblem problem, ColumnFrame frame, FitJob job)
    {
        var observation = new DirectObservation(frame.Variables.Length);
        var library = Libraries.For(problem, job.Options)[0];
        SparseFit From(Estimate start) => new TermSearch(problem, library, job.Workers).Run(start, mayHaveSpikes: true);
        var found = From(problem.Start(library, observation));

        // Terms of high degree can hold the path in a wrong place, from which no search sees the few low ones that fit
        // better.
        var isHigh = found.Estimate.Field.Library.Powers.Count(powers => powers?.Sum() > 2) > 1;
        var isOpen = job.Options.Degree is null && problem.Hypothesis?.IsClosed != true;
        if (!isHigh || !isOpen || !found.ReachesNoise || frame.Judge(found).Verdict == Verdict.Failed)
        {
            return found;
        }

        var quadratic = Libraries.For(problem, job.Options with { Degree = 2 })[0];
        var lower = new TermSearch(problem, quadratic, job.Workers).Run(
            problem.Start(quadratic, observation),
            mayHaveSpikes: false
        );
        var other = lower.Best.Score < found.Best.Score + Contention ? From(lower.Estimate) : found;
        return Cost(other) < Cost(found) ? other : found;
    }
}
