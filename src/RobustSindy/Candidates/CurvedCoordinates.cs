using RobustSindy.Estimation;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>Hidden coordinates of which no channel need be a linear view.</summary>
internal sealed record CurvedCoordinates(int Dimension) : IObservationModel
{
    // A chart can bend to fit more than a linear view can, so it has the odds of that once again.
    public double PriorCost => 2 * LinearCoordinates.HiddenCost;

    public string Description => Listing.Count(Dimension, "curved coordinate");

    public Found? Search(Attempt attempt)
    {
        var opening = CurvedSurface.Of(attempt.Data).Opened(attempt, Dimension);
        if (opening is null || opening.Search.Opening.Score > attempt.OpeningBar)
        {
            return null;
        }

        var polynomial = opening.Search.Run();
        if (polynomial is null || !double.IsFinite(polynomial.Best.Score))
        {
            return null;
        }

        var frame = new CurvedFrame(attempt.Data, opening);
        var options = attempt.Job.Options;
        var wantsSines = options.Trig && (attempt.Order == 1 || Dimension > 1);
        var fit = options.Knowledge.IsEmpty && !wantsSines ? polynomial : WithOtherTerms(polynomial, frame, attempt);
        return new(fit with { OpeningScore = opening.Search.Opening.Score }, frame);
    }

    public double[] SetAside(Dataset data) => CleanChannels.Of(data).SpikeCounts();

    // Short polynomial equations have straightened the chart, so only an affine map is left to find.
    private static SparseFit WithOtherTerms(SparseFit polynomial, CurvedFrame frame, Attempt attempt)
    {
        var job = attempt.Job;
        var (smoothMap, _) = polynomial.FromStart();
        var guess = SmoothPath.Of(polynomial.Estimate, polynomial.Problem.Motion);
        guess = polynomial.Estimate.Observation is TransformedObservation moved
            ? guess.Through(AffineMaps.Inverted(moved.AffineMap))
            : guess;
        var problem = frame.BareProblem.From(guess);
        var other = new AffineTermSearch(attempt.Knowledge, job.Options, job.Workers).Run(
            problem,
            smoothMap,
            own => frame.Library(own, job.Options)
        );
        // The two searches count their free affine maps differently, so Schwarz's criterion compares them.
        double Criterion(SparseFit fit) => fit.Best.Filter.Deviance + (fit.TermCount * Math.Log(problem.ValueCount));
        return job.Options.Knowledge.IsEmpty && !(Criterion(other) < Criterion(polynomial)) ? polynomial : other;
    }
}
