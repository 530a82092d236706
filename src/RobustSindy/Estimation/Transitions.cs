using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>The equations between neighbouring nodes, linearised about a path. Column k is the step from node k.</summary>
/// <remarks>
/// The Hermite–Simpson defect of a step h is D = z₁ − z₀ − h (f₀ + 4 fₘ + f₁) / 6, with fₘ the field at the midpoint
/// (z₀ + z₁)/2 + h (f₀ − f₁)/8. It is of fourth order and stable on stiff fields. With A = h ∂f/∂z, moves e of the path obey
/// M e₁ = L e₀ − D + kick, where L = I + A₀/6 + Aₘ/3 + Aₘ A₀/12 and M = I − A₁/6 − Aₘ/3 + Aₘ A₁/12.
/// </remarks>
internal sealed class Transitions
{
    private readonly Matrix midpointSlopes;
    private readonly int states;

    public Transitions(Estimate estimate)
    {
        var (nodes, field, path, symbols) = (estimate.Nodes, estimate.Field, estimate.Path, estimate.Symbols);
        states = path.Rows;
        var nextPath = path.Ahead();

        // At a run's end the step is zero, and the next node is another run's.
        foreach (var end in nodes.Timeline.Starts.AsSpan(1))
        {
            for (var state = 0; state < states; state++)
            {
                nextPath[state, end - 1] = path[state, end - 1];
            }
        }

        NodeTable = SoftenSigns(field.Library, field.Library.Table(symbols), symbols, path, nextPath, 1.0 / 6);
        var rates = field.Rates(symbols, NodeTable);
        var nextRates = rates.Ahead();
        var midpoints = Matrix.Stack([rates.Plus(nextRates, -1).ScaleColumns(nodes.Steps).Scale(1.0 / 8).Add(0.5, path).Add(0.5, nextPath), nodes.MidpointDrivers]);
        Midpoints = midpoints;
        MidpointTable = SoftenSigns(field.Library, field.Library.Table(midpoints), midpoints, path, nextPath, 1.0 / 3);
        Defects = field.Rates(midpoints, MidpointTable).Scale(4).Add(1, rates).Add(1, nextRates).ScaleColumns(nodes.Steps).Scale(-1.0 / 6).Add(1, nextPath.Add(-1, path));

        var slopes = field.Jacobians(NodeTable);
        var nextSlopes = slopes.Ahead().ScaleColumns(nodes.Steps);
        slopes.ScaleColumns(nodes.Steps);
        midpointSlopes = field.Jacobians(MidpointTable).ScaleColumns(nodes.Steps);
        Push = Side(nextSlopes, -1).Invert(states);
        Flow = Batch.Products(Push, Side(slopes, 1), states);
    }

    /// <summary>The library's table at the nodes.</summary>
    public Matrix NodeTable { get; }

    /// <summary>The symbols halfway through each step.</summary>
    public Matrix Midpoints { get; }

    public Matrix MidpointTable { get; }

    public Matrix Defects { get; }

    /// <summary>M⁻¹, which carries a defect or a kick to the next node.</summary>
    public Matrix Push { get; }

    /// <summary>M⁻¹ L, which carries a move to the next node.</summary>
    public Matrix Flow { get; }

    /// <summary>M⁻¹ Aₘ, which carries a move of the midpoint to the next node.</summary>
    public Matrix MidpointPush() => Batch.Products(Push, midpointSlopes, states);

    // A sign is averaged over the share of the step that its point stands for, or the cost would jump as a crossing passes the point.
    private static Matrix SoftenSigns(TermLibrary library, Matrix table, Matrix points, Matrix path, Matrix nextPath, double reach)
    {
        for (var term = 0; term < library.Count; term++)
        {
            if (library.Terms[term] is Call { Argument: Symbol { Index: var state } } call && call.Function == Function.Sign && state < path.Rows)
            {
                for (var node = 0; node < table.Columns; node++)
                {
                    var width = reach * Math.Abs(nextPath[state, node] - path[state, node]);
                    table[term, node] = Math.Abs(points[state, node]) < width ? points[state, node] / width : table[term, node];
                }
            }
        }

        return table;
    }

    private Matrix Side(Matrix slopes, int sign) =>
        new Matrix(slopes.Rows, slopes.Columns).AddProducts(1.0 / 12, midpointSlopes, slopes, states).Add(sign / 6.0, slopes).Add(sign / 3.0, midpointSlopes).AddIdentities(states);
}
