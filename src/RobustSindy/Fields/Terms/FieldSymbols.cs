using RobustSindy.Equations;

namespace RobustSindy.Fields.Terms;

/// <summary>How often something is differentiated by t, x, y and z.</summary>
internal readonly record struct Orders(int T = 0, int X = 0, int Y = 0, int Z = 0)
{
    public int InSpace => X + Y + Z;

    public int this[int axis] =>
        axis switch
        {
            0 => T,
            1 => X,
            2 => Y,
            _ => Z,
        };

    public static Orders operator +(Orders left, Orders right) =>
        new(left.T + right.T, left.X + right.X, left.Y + right.Y, left.Z + right.Z);

    public static Orders Along(int axis, int order = 1) =>
        new(axis == 0 ? order : 0, axis == 1 ? order : 0, axis == 2 ? order : 0, axis == 3 ? order : 0);

    public int[] First(int axes) => new[] { T, X, Y, Z }[..axes];
}

/// <summary>One derivative of one field.</summary>
internal readonly record struct Derivative(int Field, Orders Orders);

/// <summary>
/// Numbers the symbols of a field's equations: the coordinates t, x, y and z, then the fields' derivatives, which are
/// spelt <c>u</c>, <c>u_xy</c>, <c>du</c> for the rate and <c>du_xx</c>.
/// </summary>
internal sealed class FieldSymbols
{
    public const int HighestOrder = 6;
    public const string AxisNames = "txyz";

    private readonly Derivative[] derivatives;
    private readonly Dictionary<Derivative, int> indices;

    public FieldSymbols(IReadOnlyList<string> fields, int dimensions)
    {
        Fields = fields;
        Dimensions = dimensions;
        derivatives =
        [
            .. from rate in Enumerable.Range(0, 2)
            from orders in InSpace(HighestOrder)
            from field in Enumerable.Range(0, fields.Count)
            select new Derivative(field, orders with { T = rate }),
        ];
        indices = derivatives.Index().ToDictionary(own => own.Item, own => own.Index + Axes);
        Names = [.. AxisNames[..Axes].Select(name => $"{name}"), .. derivatives.Select(NameOf)];
    }

    public IReadOnlyList<string> Fields { get; }

    public int Dimensions { get; }

    /// <summary>Time and space. The symbols below this count are the coordinates.</summary>
    public int Axes => Dimensions + 1;

    public string[] Names { get; }

    public Derivative this[int symbol] => derivatives[symbol - Axes];

    public Symbol Of(int field, Orders orders = default) => new(indices[new(field, orders)]);

    /// <summary>Every derivative in space up to a total order, the lowest first.</summary>
    public IEnumerable<Orders> InSpace(int highest) =>
        from total in Enumerable.Range(0, highest + 1)
        from z in Enumerable.Range(0, Dimensions > 2 ? total + 1 : 1)
        from y in Enumerable.Range(0, Dimensions > 1 ? total - z + 1 : 1)
        select new Orders(0, total - y - z, y, z);

    /// <summary>The symbols of an expression that are no coordinates.</summary>
    public IEnumerable<int> DerivativesIn(Expression expression) =>
        expression.Symbols().Where(symbol => symbol >= Axes);

    /// <summary>The total derivative in space, by the chain rule.</summary>
    public Expression Differentiated(Expression expression, Orders orders)
    {
        Expression Once(Expression own, int axis) =>
            DerivativesIn(own)
                .Aggregate(
                    own.Derivative(axis),
                    (sum, symbol) =>
                        sum
                        + (own.Derivative(symbol) * Of(this[symbol].Field, this[symbol].Orders + Orders.Along(axis)))
                );
        for (var axis = 1; axis < Axes; axis++)
        {
            for (var time = 0; time < orders[axis]; time++)
            {
                expression = Polynomial.Sum(Polynomial.Expand(Once(expression, axis)));
            }
        }

        return expression;
    }

    private string NameOf(Derivative derivative)
    {
        var name = derivative.Orders.T > 0 ? Identifiers.Velocity(Fields[derivative.Field]) : Fields[derivative.Field];
        var letters = string.Concat(
            Enumerable.Range(1, Dimensions).Select(axis => new string(AxisNames[axis], derivative.Orders[axis]))
        );
        return letters.Length > 0 ? $"{name}_{letters}" : name;
    }
}
