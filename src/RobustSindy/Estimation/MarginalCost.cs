using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>χ² plus the filter's log-determinant, as a function of the coefficients.</summary>
/// <remarks>
/// Under strong process noise χ² alone favours fields that spread paths apart, since those can follow the noise more
/// cheaply. The log-determinant charges for that. Its slope is enough, as its curvature is far below that of χ².
/// </remarks>
internal static class MarginalCost
{
    public static Quadratic About(Filter filter, int[] indices)
    {
        var chiSquare = SchurSweep.Whole(filter, indices);
        var field = filter.Estimate.Field;
        var transitions = filter.Model.Transitions;
        var driven = new Smoother(filter, withVariances: true).Sensitivities.SliceRows(
            field.FirstDriven * field.StateCount,
            field.EquationCount * field.StateCount
        );
        var jacobian = field
            .Library.JacobianAdjoints(transitions.MidpointTable.TimesTransposed(driven).Transposed())
            .Values;
        return chiSquare with
        {
            Value = chiSquare.Value + filter.LogDeterminant,
            Gradient =
            [
                .. chiSquare.Gradient.Select(
                    (gradient, index) => gradient + (index < indices.Length ? jacobian[indices[index]] : 0)
                ),
            ],
        };
    }
}
