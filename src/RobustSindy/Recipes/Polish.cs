using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>Hands a model to the joint fit of the auto recipe, for exact terms and standard errors. The fit starts from its coordinates.</summary>
internal static class Polish
{
    public static FitResult Run(FitJob job, Model start)
    {
        var equations = start.Equations;
        job = job with
        {
            Recording = start.Layout.Adopt(job.Recording),
            Options = job.Options with { Order = equations.Order, Latent = equations.Variables.Count },
        };
        var encoder = start.Encoder with { VelocityReach = 0 };
        var direct = start.Noise.Projection is null && encoder.Layers.Count == 0;
        return (
            direct
                ? new DirectCandidates(job).Best()
                : LatentCandidates
                    .For(job)
                    .From(
                        Matrix
                            .Stack([.. job.Recording.Runs.Select(run => encoder.Encode(run, bridged: true))])
                            .Transposed()
                    )
        ).Finish();
    }
}
