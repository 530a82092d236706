using RobustSindy.Candidates;
using RobustSindy.Recipes.Streaming;

namespace RobustSindy.Recipes;

/// <summary>
/// Hands a model to the auto recipe, for exact terms and standard errors. The fit starts from its coordinates.
/// </summary>
internal static class Polish
{
    public static FitResult Run(FitJob job, Model start)
    {
        var isDirect = start.Noise.Projection is null && start.Encoder.Layers.Count == 0;
        var hasDelays = start.Encoder.Delays is not [0];
        var options = job.Options with
        {
            Direct = isDirect || hasDelays,
            Order = hasDelays ? null : start.Equations.Order,
            Latent = isDirect || hasDelays ? null : start.Equations.Variables.Count,
        };
        job = job with
        {
            Recording = start.Layout.Adopt(job.Recording),
            Options = options,
            StartingEncoder = start.Encoder with { VelocityReach = 0 },
        };
        return LongRecording.Fit(job, AutoRecipe.Run);
    }
}
