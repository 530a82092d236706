using RobustSindy.Candidates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Refinements;
using RobustSindy.Search;

namespace RobustSindy.Tests.Refinements;

public class ScoreTests
{
    private static readonly Simulation Spiral = new("x' = -0.2*x + 2*y; y' = -2*x - 0.2*y", 2, 0.04, 400, 2);

    [Theory]
    [InlineData("direct")]
    [InlineData("linear")]
    public void The_evidence_is_that_of_the_true_noise_less_a_little_for_each_unknown(string sensor)
    {
        var (data, clean) = (Spiral with { Sensor = sensor, Channels = 10 }).Make();
        var noise = Scratch.Values(data).Plus(clean, -1).Transposed();
        var truth = noise.PerRow(Statistics.Rms).Sum(std => -noise.Columns * (1 + Math.Log(Math.Tau * std * std)) / 2);

        // Four coefficients, two starts, and three weights for each channel of a decoder.
        var unknowns = 8 + (sensor == "direct" ? 0 : 30);
        Assert.InRange(truth - EvidenceOf(data), unknowns, 8 * unknowns);
    }

    [Fact]
    public void A_change_of_units_moves_the_evidence_by_its_Jacobian()
    {
        var values = Scratch.Values((Spiral with { Runs = 1 }).Record());
        double Evidence(double unit) =>
            EvidenceOf(Recording.FromArray(values.Copy().Scale(unit).ToArray(), Spiral.Step));
        Assert.Equal(values.Values.Length * Math.Log(1000), Evidence(1) - Evidence(1000), 0.5);
    }

    [Fact]
    public void Columns_and_coordinates_that_say_the_same_score_about_the_same()
    {
        var search = new ModelSearch(
            new(Sindy.Job(Spiral.Record(), new(), null, TestContext.Current.CancellationToken)),
            new()
        );
        double ScoreOf(IObservationModel observation)
        {
            var spec = new ModelSpec(observation, new Ode(1), new WhiteNoise());
            return BoundedFit.Of(new(spec), search.AttemptOf(spec)).Score
                - spec.PriorCost(search.Data.Recording.RowCount);
        }

        Assert.InRange(ScoreOf(new LinearCoordinates(2)) - ScoreOf(new MeasuredColumns()), 0, 50);
    }

    [Fact]
    public void Curved_equations_keep_the_correlations_of_their_coefficients()
    {
        var equations = Specimens.Fit("curved").Model.Equations;
        double[] errors = [.. equations.Terms.SelectMany(terms => terms.Select(term => term.StandardError.Value))];
        var covariance = equations.Covariance;
        Numbers.Close(errors, [.. errors.Select((_, index) => Math.Sqrt(covariance[index, index]))], 1e-9);
        Assert.True(covariance.Values.Count(entry => entry != 0) > errors.Count(error => error > 0));
    }

    [Fact]
    public void Libraries_of_one_size_have_priors_of_their_own()
    {
        var attempt = new ModelSearch(
            new(Sindy.Job(Spiral.Record(), new(), null, TestContext.Current.CancellationToken)),
            new()
        ).AttemptOf(new(new MeasuredColumns(), new Ode(1), new WhiteNoise()));
        var problem = attempt.Pose(ColumnFrame.Of(attempt.Data).Smoothing, Matrix.Identity(2));
        var fit = new DenseFit(problem, null, Workers.Serial);
        var cubic = TermLibrary.Polynomial(2, 3);
        Assert.All(
            [cubic.Terms.Take(3), cubic.Terms.TakeLast(3)],
            terms =>
            {
                var library = new TermLibrary([.. terms], 2);
                Assert.Equal(
                    problem.PriorOf(library).Precisions,
                    fit.Precisions(problem.Start(library, new DirectObservation(2)))
                );
            }
        );
    }

    private static double EvidenceOf(Recording data) =>
        Sindy.Fit(data, cancellation: TestContext.Current.CancellationToken).LogEvidence.Value;
}
