using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Verdicts;

/// <summary>
/// Forecasts within each quarter of the data, by coefficients from the other three and from past rows alone.
/// </summary>
/// <param name="Model">For each component, the weighted squared errors of the equations.</param>
/// <param name="Linear">Those of linear equations in the same state.</param>
/// <param name="Constant">
/// Those of the better of two constants: the last value, and the mean of the other quarters.
/// </param>
/// <param name="HasOwnEquations">Whether each component is a variable.</param>
internal sealed record HeldOutForecasts(double[] Model, double[] Linear, double[] Constant, bool HasOwnEquations)
{
    private const int Quarters = 4;
    private const int Forecasts = 48;

    // One squared error is worse than another if it is this many times as large, and this share of a constant's more.
    private const double ClearRatio = 1.5;
    private const double ClearShare = 0.05;

    // The coefficients keep this share of what all the data say, so that a term which acts in one quarter alone stays.
    private const double KeptShare = 0.02;

    /// <summary>Why the equations are of no use for forecasts, or null if they are.</summary>
    public string? Shortfall
    {
        get
        {
            var failsOne = HasOwnEquations && Model.Zip(Constant).Any(pair => IsWorse(pair.First, pair.Second));
            if (failsOne || !(Model.Sum() < Constant.Sum()))
            {
                return Reasons.WorseThanConstant;
            }

            return IsWorse(Model.Sum(), Linear.Sum()) ? Reasons.WorseThanLinear : null;
        }
    }

    /// <param name="fit">The fit.</param>
    /// <param name="importance">For each component, the weight of its squared errors.</param>
    public static HeldOutForecasts Of(SparseFit fit, double[] importance)
    {
        var filter = fit.Best.Filter;
        var estimate = fit.Estimate;
        var timeline = estimate.Nodes.Timeline;
        var curves = fit.Problem.Curves;
        var spreads = curves.PerRow(Statistics.Spread);
        var errors = new Matrix(4, importance.Length);
        int QuarterOf(int node) => (int)((long)node * Quarters / timeline.Count);
        foreach (var (quarter, refitted) in Refitted(fit).Index())
        {
            int[] others = [.. Enumerable.Range(0, timeline.Count).Where(node => QuarterOf(node) != quarter)];
            var linear = LinearOn(estimate, others, fit.Problem.Symbols);
            var means = curves.PickColumns(others).PerRow(Statistics.Mean);
            foreach (var first in Timeline.Indices(timeline.Count, Forecasts).Where(node => QuarterOf(node) == quarter))
            {
                var last = PathChecks.Horizon(timeline, first, fit.Problem.Motion.Rate);
                var start = filter.StateAt(first);
                double[] Seen(Field field, int end) =>
                    PathChecks.Forecast(
                        field.Under(refitted.Nodes.Forcings[timeline.RunOf(first)]),
                        estimate.Observation,
                        start,
                        timeline.Times[first],
                        timeline.Times[end]
                    );
                double[][] guesses =
                    last == first ? [] : [Seen(refitted.Field, last), Seen(linear, last), Seen(linear, first), means];
                for (var entry = 0; entry < guesses.Length * importance.Length; entry++)
                {
                    var (guess, component) = Math.DivRem(entry, importance.Length);
                    errors[guess, component] +=
                        importance[component]
                        * PathChecks.Miss(guesses[guess][component] - curves[component, last], spreads[component]);
                }
            }
        }

        double[] constant = [.. errors.Row(2).ToArray().Zip(errors.Row(3).ToArray(), Math.Min)];
        return new(
            errors.Row(0).ToArray(),
            errors.Row(1).ToArray(),
            constant,
            estimate.Observation is DirectObservation
        );
    }

    // A search over affine maps leaves a dense field, and a normal form ties its terms. A refit would undo both.
    private static IEnumerable<Estimate> Refitted(SparseFit fit)
    {
        var estimate = fit.Estimate;
        if (fit.AffineMap is not null || fit.HasPattern)
        {
            return Enumerable.Repeat(estimate, Quarters);
        }

        var library = estimate.Field.Library;
        bool IsTyped(int index) =>
            fit.Problem.Hypothesis?.Given[index / library.Count] == library.Terms[index % library.Count];
        var indices = Array.FindAll(estimate.Field.ActiveIndices(), index => !IsTyped(index));
        var parts = SchurSweep.InParts(fit.Best.Filter, indices, Quarters);
        var whole = parts.Aggregate((sum, part) => sum.Plus(part));
        var held = Matrix
            .Diagonal([.. new double[indices.Length], .. estimate.OtherPrecisions])
            .Add(KeptShare, whole.Curvature);
        return parts.Select(part =>
        {
            // What moves the coefficients is the loss of this quarter's pull, since the priors balance that of all.
            var curvature = whole.Curvature.Plus(part.Curvature, -1).Add(1, held);
            var pull = part.Gradient.Zip(whole.Gradient, (own, all) => (all / Quarters) - own);
            var point = (whole with { Gradient = [.. pull], Curvature = curvature }).Minimum().Point;
            return point.Length > 0 && Vectors.AllFinite(point) ? estimate.WithUnknowns(indices, point) : estimate;
        });
    }

    private static Field LinearOn(Estimate estimate, int[] nodes, SymbolTable symbols)
    {
        var field = estimate.Field;
        var variables = Enumerable
            .Range(0, symbols.FirstConstant)
            .Where(index => index != symbols.Time)
            .Select(index => new Symbol(index));
        var library = new TermLibrary([Expression.Unit, .. variables], symbols.States);
        // The path's own changes, since under process noise its field need not follow the data.
        var steps = estimate.Nodes.Steps;
        nodes = Array.FindAll(nodes, node => steps[node] > 0);
        var values = library.Values(estimate.Symbols);
        var path = estimate.Path.SliceRows(field.FirstDriven, field.EquationCount);
        var terms = Matrix.From(
            values.Rows,
            nodes.Length,
            (term, index) => (values[term, nodes[index]] + values[term, nodes[index] + 1]) / 2
        );
        var wanted = Matrix.From(
            path.Rows,
            nodes.Length,
            (state, index) => (path[state, nodes[index] + 1] - path[state, nodes[index]]) / steps[nodes[index]]
        );
        return new(library, LeastSquares.Weights(terms, wanted));
    }

    private bool IsWorse(double error, double other) => error > (ClearRatio * other) + (ClearShare * Constant.Sum());
}
