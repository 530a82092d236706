using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>The process noise of a filter: the same share of each state's spread from row to row.</summary>
internal static class ProcessNoise
{
    /// <summary>So much keeps a filter on the data under any equations.</summary>
    public const double LooseShare = 0.1;

    /// <summary>So little is none, but lets a filter follow chaos.</summary>
    public const double LeastShare = 1e-5;

    // In −2 ln probability: what process noise has to gain to be believed.
    private const double Price = 10;
    private const double Factor = 2.5;
    private const int MostMoves = 6;

    /// <summary>A loss whose states stray by this share of their spreads in a row's time.</summary>
    /// <param name="loss">To change.</param>
    /// <param name="share">The standard deviation, as that share.</param>
    /// <param name="spreads">Of the states.</param>
    public static Loss With(Loss loss, double share, double[] spreads)
    {
        var step = StepOf(loss.Problem);
        return loss with { ProcessNoise = Array.ConvertAll(spreads, spread => share * share * spread * spread / step) };
    }

    /// <summary>Each state's spread along a shot's paths, or its typical size where it does not move.</summary>
    public static double[] SpreadsOf(Shot shot)
    {
        var sizes = shot.Problem.Code.Sizes;
        var spreads = double.IsFinite(shot.Cost)
            ? Matrix.Stack([.. shot.Legs.Select(leg => leg.States)]).Transposed().PerRow(Statistics.Spread)
            : new double[shot.Problem.Mechanism.StateCount];
        return [.. spreads.Select((spread, state) => double.IsNormal(spread) ? spread : sizes[state])];
    }

    /// <summary>Whether a filter's fit would be about as probable with no process noise to speak of.</summary>
    public static bool IsNone(Optimum optimum)
    {
        var least = With(optimum.Loss, Math.Min(LeastShare, ShareOf(optimum.Shot)), SpreadsOf(optimum.Shot));
        return Optimum.Under(least, optimum.Place).Deviance < optimum.Deviance + Price;
    }

    public static double ShareOf(Shot shot) =>
        shot.Loss.ProcessNoise is { } variances
            ? variances
                .Zip(SpreadsOf(shot), (variance, spread) => Math.Sqrt(variance * StepOf(shot.Problem)) / spread)
                .Min()
            : 0;

    /// <summary>The loss with the process noise, and the level of its noise, under which the data are most probable.</summary>
    public static Loss Tuned(Loss loss, Shot shot)
    {
        var spreads = SpreadsOf(shot);
        (Loss Loss, double Cost, double Share) Try(double share)
        {
            var own = With(loss, share, spreads);
            var trial = own.At(shot.Place);
            if (!double.IsFinite(trial.Cost))
            {
                return (own, double.PositiveInfinity, share);
            }

            // Both noises may grow together, which leaves the gains as they are.
            var choices = Array.ConvertAll(Optimum.ResidualsOf(trial), residuals => residuals.Choice);
            ChannelNoise[] noise = [.. choices.Zip(own.Noise, (choice, form) => choice.Levelled(form))];
            var growth = Math.Exp(
                noise
                    .Zip(own.Noise, (after, before) => after == before ? 0 : Math.Log(after.Level / before.Level))
                    .Average()
            );
            var cost =
                trial.Legs.Sum(leg => leg.Widening) + choices.Zip(noise, (choice, form) => choice.Cost(form)).Sum();
            return (With(own, share * growth, spreads) with { Noise = noise }, cost, share);
        }

        var best = Try(Math.Clamp(ShareOf(shot), LeastShare, 1));
        foreach (var factor in new[] { 1 / Factor, Factor })
        {
            for (var move = 0; move < MostMoves && best.Share * factor is >= LeastShare / Factor and <= 1; move++)
            {
                var next = Try(best.Share * factor);
                if (!(next.Cost < best.Cost))
                {
                    break;
                }

                best = next;
            }
        }

        return best.Loss;
    }

    private static double StepOf(ShootingProblem problem) =>
        Timeline.Join([.. problem.Courses.Select(course => course.Times)]).Step;
}
