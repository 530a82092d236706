using RobustSindy.Candidates;
using RobustSindy.Numerics;
using RobustSindy.Refinements;
using RobustSindy.Results;

namespace RobustSindy.Tests.Refinements;

/// <summary>Each move alone: on data that need it, the first fit is wrong and the move mends it.</summary>
public class RefinementTests
{
    private static readonly Simulation VanDerPol = new("x' = y; y' = -x + 1.5*y*(1 - x^2)", 2.5, 0.04, 250, 4);
    private static readonly ModelSpec Columns = new(new MeasuredColumns(), new Ode(1), new WhiteNoise());

    public static TheoryData<int> Moves => [.. Enumerable.Range(0, ModelSearch.Refinements.Count)];

    [Theory]
    [MemberData(nameof(Moves))]
    public void A_move_leaves_a_short_exact_fit_alone(int move)
    {
        var search = Searched(
            new Simulation("x' = -0.2*x + 2*y; y' = -2*x - 0.2*y", 2, 0.04, 200, 2).Record(),
            ModelSearch.Refinements[move]
        );
        Assert.Equal("first-order equations in the measured channels", search.Leader.Spec.Description);
        Assert.Equal("x y | x y", Structure(search));
        Assert.Equal(Verdict.Good, search.Winner().Assessment.Verdict);
    }

    [Fact]
    public void ChangeOrder_gives_a_lone_swing_its_momentum()
    {
        var search = Mended("order-2", new ChangeOrder(), Columns);
        Assert.Equal(new Ode(2), search.Leader.Spec.Dynamics);
        Assert.Equal("x dx x^3", Structure(search));
    }

    [Fact]
    public void ColourNoise_finds_the_correlation()
    {
        var search = Mended("colour", new ColourNoise(OnlyIfLikely: false));
        Assert.Equal(0.7, Math.Exp(-VanDerPol.Step / search.Leader.Fit.Estimate.Noise.CorrelationTime), 0.05);
        Assert.Equal("y | x y x^2*y", Structure(search));
    }

    [Fact]
    public void EnrichTerms_puts_a_sine_in_place_of_a_polynomial() =>
        Assert.Equal("1 sin(x)", Structure(Mended("richer-terms", new EnrichTerms())));

    [Fact]
    public void TimeInputs_drops_a_dead_time_that_is_not_there()
    {
        var search = Searched(new Simulation("x' = -0.5*x + u", 1, 0.05, 800, 1).Record(), new TimeInputs());
        Assert.False(Assert.Single(search.Leader.Spec.Inputs).HasDeadTime);
        Assert.Equal("x u", Structure(search));
    }

    [Fact]
    public void TimeInputs_keeps_one_that_is()
    {
        var search = Searched("input-dead-time", new TimeInputs());
        Assert.Equal(0.3, search.Leader.Fit.Estimate.Nodes.Forcings[0].Inputs[0].Rule.Delay, 0.02);
        Assert.Equal("x u x^3", Structure(search));
    }

    [Fact]
    public void MapParameters_finds_the_law_of_a_control()
    {
        var map = Assert.Single(Mended("parameter-map", new MapParameters()).Leader.Fit.Maps);
        Assert.All([-0.5, 0.1, 1], truth => Assert.Equal(truth, map.Encode(300 / (2 - truth)), 0.03));
    }

    [Fact]
    public void MeetConstraints_names_a_bound_that_the_data_contradict()
    {
        var winner = Searched("contradicted-bound", new MeetConstraints()).Winner();
        Assert.Equal(Verdict.Failed, winner.Assessment.Verdict);
        Assert.StartsWith(
            "The data contradict the constraint 'g >= 0.5'",
            winner.Assessment.Reasons[0],
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void FitFreeRuns_keeps_few_terms_under_ripples()
    {
        var search = Mended("free-run", new FitFreeRuns());
        Assert.Equal(Criterion.FreeRun, search.Leader.Spec.Objective);
        Assert.InRange(search.Leader.Fit.TermCount, 3, 4);
        Assert.InRange(search.Leader.Fit.FreeRunError, 0, 0.01);
    }

    [Fact]
    public void AddDelayCoordinates_gives_two_modes_four_states()
    {
        var leader = Mended("delay-coordinates", new AddDelayCoordinates()).Leader;
        Assert.Equal(new DelayCoordinates(4), leader.Spec.Dynamics);

        // The coefficient of x is minus the product of the squared frequencies.
        Assert.Equal(-Math.Pow(8 * Math.PI, 2), Numbers.Coefficients(Equations(leader))[3], 3.0);
    }

    [Fact]
    public void HideCoordinates_unmixes_three_channels()
    {
        var leader = Mended("linear-few-channels", new HideCoordinates()).Leader;
        Assert.Equal((new LinearCoordinates(2), 4), (leader.Spec.Observation, leader.Fit.TermCount));
    }

    [Fact]
    public void CurveCoordinates_straightens_saturating_sensors()
    {
        var leader = Mended(
            "curved",
            new CurveCoordinates(),
            Columns with
            {
                Observation = new LinearCoordinates(2),
            }
        ).Leader;
        Assert.Equal((new CurvedCoordinates(2), 4), (leader.Spec.Observation, leader.Fit.TermCount));
    }

    [Fact]
    public void ChangeDimension_drops_a_coordinate_that_follows_from_the_others()
    {
        // Smooth curves take the third, which is a product of the others, for a coordinate.
        var rows = Scratch.Values(
            new Simulation("x' = -0.1*x + 2*y; y' = -2*x - 0.1*y", 2, 0.04, 600, 1) { Noise = 0 }.Record()
        );
        var channels = Matrix.From(
            rows.Rows,
            3,
            (row, column) => column < 2 ? rows[row, column] : rows[row, 0] * rows[row, 1]
        );
        var data = Recording.FromArray(
            channels.Times(Numbers.Normal(3, 12, 1)).Add(0.002, Numbers.Normal(600, 12, 2)).ToArray(),
            0.04
        );
        var search = Searched(data, new ChangeDimension());
        Assert.Equal(
            [new LinearCoordinates(3), new LinearCoordinates(2)],
            search.Trials.Select(trial => trial.Spec.Observation)
        );
        Assert.Equal((new LinearCoordinates(2), 3), (search.Leader.Spec.Observation, search.Leader.Fit.TermCount));
    }

    [Fact]
    public void PartAtBreaks_finds_where_two_recordings_were_joined() =>
        Assert.Equal([new Break(BreakKind.Cut, 0, 500)], Mended("cut", new PartAtBreaks()).Leader.Spec.Breaks);

    [Fact]
    public void RefineSteps_adds_nodes_until_clean_data_are_matched()
    {
        var coarse = Verdicts.CheckTests.Table(
            200,
            0.4,
            t => [Math.Exp(-0.1 * t) * Math.Cos(t), Math.Exp(-0.1 * t) * Math.Sin(t)],
            noise: 1e-6
        );
        var search = Searched(coarse, new RefineSteps(OnlyUndriven: true));
        Assert.True(search.Leader.Spec.HasFineSteps);
        Numbers.Close([-0.1, -1, 1, -0.1], Numbers.Coefficients(Equations(search.Leader)), 2e-6);
    }

    [Fact]
    public void The_log_says_why_each_candidate_lost()
    {
        var log = Searched(new Simulation("x'' = -4*x - 0.3*dx", 2, 0.04, 300, 2).Record(), new ChangeOrder(), Columns)
            .Log()
            .ToArray();
        Assert.Equal(
            ["first-order equations in the measured channels", "second-order equations in the measured channels"],
            log.Select(entry => entry.Candidate)
        );
        Assert.Equal([Verdict.Failed, Verdict.Good], log.Select(entry => entry.Verdict));
        Assert.Equal([false, true], log.Select(entry => entry.IsChosen));
        Assert.True(log[1].Score < log[0].Score);
    }

    private static ModelSearch Mended(string specimen, IRefinement move, ModelSpec start = null)
    {
        var search = Searched(specimen, move, start);
        Assert.NotSame(search.Trials[0].Candidate, search.Leader);
        return search;
    }

    private static ModelSearch Searched(string specimen, IRefinement move, ModelSpec start = null) =>
        Searched(Specimens.All[specimen].Data(), move, start, Specimens.All[specimen].Options);

    private static ModelSearch Searched(
        Recording data,
        IRefinement move,
        ModelSpec start = null,
        FitOptions options = null
    )
    {
        var job = Sindy.Job(data, options ?? new(), null, default);
        var search = new ModelSearch(new(job), job.Options.Knowledge);
        return search.Run(start is null ? Starts.Of(search) : [new(start)], [move]);
    }

    private static EquationSystem Equations(Candidate candidate) =>
        Outcome.Tidy(candidate.Decoding.Variables, candidate.Fit.Field, null, candidate.Data.Recording.Drivers);

    private static string Structure(ModelSearch search) => Numbers.Structure(Equations(search.Leader));
}
