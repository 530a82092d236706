using RobustSindy.Training;

namespace RobustSindy.Tests.Training;

public sealed class EpochScheduleTests
{
    // This makes a window 10 epochs long.
    private const int Batches = 300;

    private static readonly AutoencoderSettings Budget = new()
    {
        Epochs = 501,
        RefinementEpochs = 100,
        ThresholdFrequency = 50,
    };

    [Fact]
    public void A_level_loss_ends_the_first_round_that_cuts_nothing_and_then_two_windows_of_refinement() =>
        Assert.Equal(51 + 20, EpochsRun(Budget, _ => 1, moved: false));

    [Fact]
    public void A_falling_loss_uses_the_whole_budget() =>
        Assert.Equal(601, EpochsRun(Budget, epoch => Math.Pow(0.99, epoch), moved: false));

    [Fact]
    public void Two_affine_steps_that_agree_begin_the_refinement() =>
        Assert.Equal(101 + 100, EpochsRun(Budget, epoch => Math.Pow(0.99, epoch), moved: true));

    [Fact]
    public void A_whole_round_follows_the_last_affine_step() =>
        Assert.Equal(101 + 50, EpochsRun(Budget with { RefinementEpochs = 0 }, _ => 1, moved: true));

    [Fact]
    public void Without_stop_early_every_epoch_runs() =>
        Assert.Equal(601, EpochsRun(Budget with { StopEarly = false }, _ => 1, moved: true));

    [Fact]
    public void The_coefficients_of_an_affine_step_are_held_until_the_refinement()
    {
        var schedule = new EpochSchedule(Budget, Batches);
        Assert.False(schedule.HoldsCoefficients(50));
        schedule.NoteRound(50, sameTerms: false, moved: true);
        Assert.True(schedule.HoldsCoefficients(51));
        schedule.NoteRound(100, sameTerms: true, moved: true);
        Assert.False(schedule.HoldsCoefficients(101));
    }

    private static int EpochsRun(AutoencoderSettings settings, Func<int, double> cost, bool moved)
    {
        var schedule = new EpochSchedule(settings, Batches);
        var epoch = 0;
        for (; epoch < schedule.Epochs; epoch++)
        {
            schedule.Note(epoch, cost(epoch));
            if (schedule.EndsRound(epoch))
            {
                schedule.NoteRound(epoch, sameTerms: true, moved && schedule.LeavesRound(epoch));
            }
        }

        return epoch;
    }
}
