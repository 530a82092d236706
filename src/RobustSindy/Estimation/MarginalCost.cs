using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>χ² plus the filter's log-determinant, as a function of the coefficients.</summary>
/// <remarks>
/// Under strong kicks χ² alone favours fields that spread paths apart, since those can follow the noise more cheaply. The
/// log-determinant charges for that. Its slope is enough, as its curvature is far below that of χ².
/// </remarks>
internal static class MarginalCost
{
    public static Quadratic About(Filter filter, int[] slots)
    {
        var (chiSquare, field, transitions) = (BorderSweep.Whole(filter, slots), filter.Estimate.Field, filter.Model.Transitions);
        var driven = new Smoother(filter, withVariances: true).Sensitivities.SliceRows(field.FirstDriven * field.StateCount, field.EquationCount * field.StateCount);
        var slopes = field.Library.SlopeAdjoints(transitions.MidpointTable.TimesTransposed(driven).Transposed()).Values;
        return chiSquare with
        {
            Value = chiSquare.Value + filter.LogDeterminant,
            Slope = [.. chiSquare.Slope.Select((slope, index) => slope + (index < slots.Length ? slopes[slots[index]] : 0))],
        };
    }
}
