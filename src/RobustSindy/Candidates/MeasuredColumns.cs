using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>The channels are the variables themselves.</summary>
internal sealed record MeasuredColumns : IObservationModel
{
    // In −2 ln probability: a fit of low degree that comes this near is worth another search from its path.
    private const double Contention = 10;

    public double PriorCost => 0;

    public string Description => "the measured channels";

    public Found Search(Attempt attempt)
    {
        var frame = ColumnFrame.Of(attempt.Data);
        var workers = attempt.Job.Workers;
        var problem = attempt.Pose(frame.Smoothing, Matrix.Identity(frame.Variables.Length));
        var hypothesis = attempt.Knowledge.About(frame.Variables, attempt.Spec.Dynamics.StateNames(frame.Variables));
        var fits = workers.Map(
            attempt.Knowledge.Starts(problem, hypothesis, workers),
            start => Search(start, frame, attempt.Job)
        );
        return new(fits.MinBy(fit => double.MinNumber(Cost(fit), double.MaxValue))!, frame);
    }

    public double[] SetAside(Dataset data) => ColumnFrame.Of(data).SetAside;

    private static double Cost(SparseFit fit) => fit.Best.Score + (fit.IsDeterministic ? 0 : ProcessNoise.PriorCost);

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
