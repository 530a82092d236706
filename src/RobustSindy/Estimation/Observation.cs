using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Writes ∂ component / ∂ parameters at a node into a span of zeros.</summary>
internal delegate void ParameterJacobian(int node, int component, Span<double> jacobian);

/// <summary>An observation model along a path.</summary>
/// <param name="Values">One row for each component.</param>
/// <param name="Jacobian">
/// Row c · states + j is ∂ component c / ∂ state j. One column serves where it is the same at all nodes.
/// </param>
/// <param name="ParameterJacobian">Null where the observation model has no parameters.</param>
internal sealed record Reading(Matrix Values, Matrix Jacobian, ParameterJacobian? ParameterJacobian = null);

/// <summary>How the state shows in the measured components.</summary>
internal abstract class Observation
{
    /// <summary>The unknowns that are fitted along with the equations.</summary>
    public virtual double[] Parameters => [];

    /// <summary>Of a normal prior about zero on each parameter.</summary>
    public virtual double[] Precisions => [];

    /// <summary>Whether a component with this much noise can show a misfit.</summary>
    public virtual bool Tests(int component, double variance) => true;

    public virtual Observation With(double[] parameters) => this;

    public abstract Reading Read(Matrix path);
}

/// <summary>The components are the first states themselves.</summary>
internal sealed class DirectObservation(int components) : Observation
{
    public override Reading Read(Matrix path) =>
        new(
            path.SliceRows(0, components),
            Matrix.From(components * path.Rows, 1, (row, _) => row / path.Rows == row % path.Rows ? 1 : 0)
        );
}
