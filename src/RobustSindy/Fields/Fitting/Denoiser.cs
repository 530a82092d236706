using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>Moves a tile's filtered fields to the nearest ones that obey the laws.</summary>
/// <remarks>
/// Each Newton step is δ = −Σ Jᵀ z with J Σ Jᵀ z = r. Every iterate of conjugate gradients on that is nearer to every
/// solution of the laws than the last, so also to the clean field, and stopping early is safe.
/// </remarks>
internal static class Denoiser
{
    private const int NewtonSteps = 2;
    private const int Iterations = 12;

    public static double[][] Project(WeakForm form, double[][] fields, FieldTerm[] residuals, Workers workers)
    {
        for (var step = 0; step < NewtonSteps; step++)
        {
            var tangents = Array.ConvertAll(residuals, residual => new Tangent(form, residual.Parts, fields));
            double[][] Change(double[] multipliers)
            {
                var parts = workers.Map(
                    [.. tangents.Zip(multipliers.Chunk(form.Count))],
                    own => own.First.NoiseOf(form.Trusted(own.Second))
                );
                return
                [
                    .. fields.Select(
                        (_, field) =>
                            form.Tile.NoiseRoot(
                                field,
                                parts.Select(own => own[field]).Aggregate((sum, own) => Tensor.Sum(sum, 1, own))
                            )
                    ),
                ];
            }

            double[] Image(double[] multipliers)
            {
                var change = Change(multipliers);
                return Matrix
                    .Stack(
                        workers.Map(tangents, tangent => new Matrix(1, form.Count, form.Trusted(tangent.Times(change))))
                    )
                    .Values;
            }

            var solution = ConjugateGradients.Solve(
                Image,
                [.. form.Integrals(residuals, fields, workers).Values.Chunk(form.Count).SelectMany(form.Trusted)],
                [.. tangents.SelectMany(tangent => tangent.Variances()).Select(variance => 1 / variance)],
                Iterations
            );
            double[][] moved = [.. fields.Zip(Change(solution), (modes, change) => Tensor.Sum(modes, -1, change))];
            fields = moved.All(modes => Vectors.AllFinite(modes)) ? moved : fields;
        }

        return fields;
    }
}
