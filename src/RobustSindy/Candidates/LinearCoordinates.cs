using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>Hidden coordinates that are, or nearly are, a linear view of the channels.</summary>
internal sealed record LinearCoordinates(int Dimension) : IObservationModel
{
    /// <summary>
    /// The user's own columns mean more to them, so hidden ones have to be clearly better: by odds of 20,000.
    /// </summary>
    public const double HiddenCost = 20;

    // The search over affine maps of a dense polynomial field grows with the cube of its coefficients.
    private const int MostDenseCoefficients = 300;

    // A decoder is cubic up to this many coordinates, and quadratic beyond.
    private const int MostCubicDimensions = 4;

    public double PriorCost => HiddenCost;

    public string Description => Listing.Count(Dimension, "linear coordinate");

    public Found? Search(Attempt attempt)
    {
        var job = attempt.Job;
        var options = job.Options;
        var frame = LinearFrame.Of(attempt.Data);
        if (frame.Width < Dimension)
        {
            return null;
        }

        (frame, var turn) = frame.View(Dimension, attempt.Order);
        var problem = attempt.Pose(frame.Smoothing, turn.SliceRows(0, Dimension));
        var positions = problem.Guess.States.SliceRows(0, Dimension);
        Observation observation =
            frame.Width == Dimension
                ? new DirectObservation(Dimension)
                : GraphObservation.Through(turn, positions, problem.Curves, Dimension <= MostCubicDimensions ? 3 : 2);
        var isPolynomial = attempt.Order == 1 && !options.Trig && options.Knowledge.IsEmpty;
        var plain = problem;
        Found ByTerms() =>
            new(
                new AffineTermSearch(attempt.Knowledge, options, job.Workers).Run(
                    plain,
                    observation,
                    own => Libraries.For(own, options)[0]
                ),
                frame
            );
        if (!isPolynomial || Monomials.CountUpTo(Dimension, options.Degree ?? 2) * Dimension > MostDenseCoefficients)
        {
            return ByTerms();
        }

        problem = problem.With(ParameterLaws.Flexible(job.Recording, shifts: false));
        problem = attempt.Knowledge.Starts(problem, attempt.Knowledge.AboutHidden(problem), job.Workers)[0];
        var denseFit = new DenseFit(problem, options.Degree, job.Workers);
        var dense = denseFit.Run(observation);
        if (dense.Score > attempt.OpeningBar || (attempt.MustReachNoise && !Whiteness.Of(dense.Filter).IsWhite))
        {
            return null;
        }

        job.Announce("Looking for the coordinates with the shortest equations");
        var fit = new AffineStructureSearch(problem, denseFit, options.Seed, job.Workers).Run(dense);
        return fit is null ? ByTerms() : new(fit, frame);
    }

    public double[] SetAside(Dataset data) => CleanChannels.Of(data).SpikeCounts();
}
