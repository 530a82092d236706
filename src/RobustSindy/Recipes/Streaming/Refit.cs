using RobustSindy.Coordinates;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes.Streaming;

/// <summary>
/// A Gauss–Newton step of a model's coefficients and maps, from likelihoods that add up over stretches of the data.
/// </summary>
internal sealed class Refit
{
    // As a share of the data's own curvature. It steadies directions that no data settle, as a linear system's scale.
    private const double Steadying = 1e-9;

    private readonly Model model;
    private readonly int[] free;
    private readonly MapChanges? maps;

    // One row for each unknown: the steps that it makes in the coefficients and in the observation model's parameters.
    private readonly Matrix directions;

    public Refit(Model model)
    {
        // A coefficient without an error is one that fixes the scale of hidden coordinates.
        this.model = model;
        maps = MapChanges.Of(model);
        free =
        [
            .. model
                .Equations.Field.ActiveIndices()
                .Where(coefficientIndex => model.Equations.StandardErrors?.Values[coefficientIndex] > 0),
        ];
        var own = maps?.Directions ?? new Matrix(0, 0);
        var count = free.Length;
        directions = Matrix.From(
            count + own.Rows,
            count + own.Columns,
            (row, column) =>
                row >= count && column >= count ? own[row - count, column - count]
                : row == column ? 1
                : 0
        );
    }

    /// <summary>
    /// Whether the equations have no unknowns but their coefficients. With others held fixed, the errors would come out
    /// too small.
    /// </summary>
    public static bool Suits(Model model) =>
        model.Verdict != Verdict.Failed && model.Equations.Maps.Count + model.Constants.Count == 0;

    /// <summary>The least of a χ², and the number of unknowns that it settles.</summary>
    public static (double[] Point, double Value, double Freedom, Matrix Covariance) Minimum(Quadratic chiSquare)
    {
        double[] steadying =
        [
            .. Enumerable
                .Range(0, chiSquare.Count)
                .Select(index => (Steadying * chiSquare.Curvature[index, index]) + 1e-300),
        ];
        var (point, value, factor) = (
            chiSquare with
            {
                Curvature = chiSquare.Curvature.Plus(Matrix.Diagonal(steadying)),
            }
        ).Minimum();
        var covariance = factor.Inverse();
        return (point, value, FitTests.Freedom(covariance, steadying), covariance);
    }

    /// <summary>χ² of one stretch as a function of the step, with its path eliminated.</summary>
    public Quadratic ChiSquare(Estimate path)
    {
        var full = SchurSweep.Whole(
            new Filter(
                new LinearModel(
                    path with
                    {
                        Field = model.Equations.Field,
                        Observation = maps?.Observation ?? path.Observation,
                    }
                )
            ),
            free
        );
        return new(
            new double[directions.Rows],
            full.Value,
            directions.Times(full.Gradient),
            directions.Times(full.Curvature).TimesTransposed(directions)
        );
    }

    /// <param name="chiSquare">Of all stretches.</param>
    /// <param name="temperature">How many innovations are worth an independent one.</param>
    public (EquationSystem Equations, (StateEncoder Encoder, StateDecoder Decoder) Maps) Step(
        Quadratic chiSquare,
        double temperature
    )
    {
        var (step, _, _, covariance) = Minimum(chiSquare);
        var old = model.Equations;
        var field = model.Equations.Field;
        var indices = field.ActiveIndices();
        var count = field.Library.Count;
        int[] unknowns = [.. indices.Select(coefficientIndex => Array.IndexOf(free, coefficientIndex))];
        var scatter = Matrix.From(
            indices.Length,
            indices.Length,
            (row, column) =>
                Math.Min(unknowns[row], unknowns[column]) < 0
                    ? 0
                    : temperature * covariance[unknowns[row], unknowns[column]]
        );
        var terms = indices.Select(
            (coefficientIndex, index) =>
                (
                    coefficientIndex / count,
                    field.Library.Terms[coefficientIndex % count],
                    field.Coefficients.Values[coefficientIndex] + step.ElementAtOrDefault(unknowns[index]),
                    (double?)Math.Sqrt(scatter[index, index])
                )
        );
        return (
            EquationSystem.Of(old.Variables, old.Order, [.. terms], old.Drivers, scatter),
            maps?.Apply(step[free.Length..]) ?? (model.Encoder, model.Decoder)
        );
    }
}
