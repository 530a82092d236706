using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Lowers the process noise by degrees, with each fit starting from the one before.</summary>
/// <remarks>
/// Strong process noise makes a fit nearly a regression on smooth curves, which has one minimum. Without any the fit
/// is exact, and has many. Continuation carries the first into the second.
/// </remarks>
/// <param name="Least">The scale of the process noise at which it ends.</param>
/// <param name="Refit">Fits a level's estimate anew, once that has the next level's noise.</param>
internal sealed record Continuation<TFit>(double Least, Func<TFit, Estimate, TFit> Refit)
    where TFit : IFitted
{
    // A scale within rounding of the least is the least.
    private const double Rounding = 1.000001;

    /// <summary>The noise of the level after this one.</summary>
    public Func<TFit, NoiseLevels> Next { get; init; } =
        level => level.Filter.Estimate.Noise.Lowered(ProcessNoise.Step);

    /// <summary>Whether, after these levels, another may be better.</summary>
    public Func<IReadOnlyList<TFit>, bool> IsHopeful { get; init; } = _ => true;

    /// <summary>Every level, beginning with <paramref name="first"/>.</summary>
    public List<TFit> From(TFit first)
    {
        var levels = new List<TFit> { first };
        while (!IsLast(levels[^1]) && IsHopeful(levels) && !(levels.Count > 1 && Interruption.MustHurry))
        {
            var noise = Next(levels[^1]);
            noise = noise.ProcessScale < Rounding * Least ? noise with { ProcessScale = Least } : noise;
            levels.Add(Refit(levels[^1], levels[^1].Filter.Estimate with { Noise = noise }));
        }

        return levels;
    }

    /// <summary>The most probable of the levels.</summary>
    public TFit LikeliestFrom(TFit first, double priorCost = ProcessNoise.PriorCost) =>
        From(first).MinBy(level => double.MinNumber(level.Score + (IsLast(level) ? 0 : priorCost), double.MaxValue))!;

    private bool IsLast(TFit level) => !(level.Filter.Estimate.Noise.ProcessScale > Least);
}

/// <summary>What all fits take for granted of process noise.</summary>
internal static class ProcessNoise
{
    /// <summary>−2 ln of the odds that there is any, 1 to 20, since it is one more thing to explain.</summary>
    public const double PresenceCost = 6;

    /// <summary>
    /// The same where its scale is fitted too. Data leave about one in eight of the possible scales open.
    /// </summary>
    public const double PriorCost = PresenceCost + 4;

    /// <summary>The factor from one level to the next. Over a larger one the path leaves its valley.</summary>
    public const double Step = 5;
}
