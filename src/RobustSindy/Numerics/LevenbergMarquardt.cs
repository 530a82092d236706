namespace RobustSindy.Numerics;

/// <summary>Why an iteration stopped.</summary>
internal enum Stop
{
    Converged,
    OutOfBudget,

    /// <summary>No step, however short, lowered the cost.</summary>
    Stalled,
}

/// <summary>A cost that a quadratic model about any point approximates.</summary>
/// <typeparam name="TPoint">The unknowns, with whatever their cost is known from.</typeparam>
/// <typeparam name="TModel">The quadratic model.</typeparam>
internal interface IDampedProblem<TPoint, TModel>
    where TPoint : class
    where TModel : class
{
    /// <param name="point">Where.</param>
    /// <param name="before">The model from which a step led there, or null at the start.</param>
    TModel Linearise(TPoint point, TModel? before);

    /// <summary>Why no further step is wanted, or null.</summary>
    Stop? StopAt(TModel model);

    /// <summary>The ends of ever more damped steps, for as long as one is worth trying.</summary>
    IEnumerable<TPoint> Trials(TModel model);

    bool Improves(TModel model, TPoint trial);
}

/// <summary>Takes the least damped step that lowers the cost, again and again.</summary>
internal static class LevenbergMarquardt
{
    /// <summary>The model about the last point, and why that is the last.</summary>
    public static (TModel Model, Stop Stop) Minimise<TPoint, TModel>(
        IDampedProblem<TPoint, TModel> problem,
        TPoint start,
        int steps
    )
        where TPoint : class
        where TModel : class
    {
        var model = problem.Linearise(start, null);
        for (var step = 0; ; step++)
        {
            var stop =
                problem.StopAt(model)
                ?? (step == steps || (step > 0 && Interruption.MustHurry) ? Stop.OutOfBudget : null);
            if (stop is not null)
            {
                return (model, stop.Value);
            }

            var better = problem.Trials(model).FirstOrDefault(trial => problem.Improves(model, trial));
            if (better is null)
            {
                return (model, Stop.Stalled);
            }

            model = problem.Linearise(better, model);
        }
    }
}
