using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>Differential equations, one for the highest derivative of each variable.</summary>
public sealed class EquationSystem
{
    internal EquationSystem(IReadOnlyList<string> variables, Field field, Matrix? standardErrors = null, DriverNames? drivers = null)
    {
        (Variables, Field, StandardErrors, Drivers) = (variables, field, standardErrors, drivers ?? DriverNames.None);
        State = StateNames(variables, field.Order);
        Symbols = [.. State, "t", .. Drivers.All];
        Terms = [.. Enumerable.Range(0, variables.Count).Select(TermsOf)];
    }

    /// <summary>The variables' names.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>1 where the equations give first derivatives, 2 where they give second ones.</summary>
    public int Order => Field.Order;

    /// <summary>The variables, then the velocities of a second-order system: <c>dx</c> for <c>x</c>.</summary>
    public IReadOnlyList<string> State { get; }

    /// <summary>The names of the control parameters, each of which is constant in a run.</summary>
    public IReadOnlyList<string> Parameters => Drivers.Parameters;

    /// <summary>The names of the measured inputs, which drive the state.</summary>
    public IReadOnlyList<string> Inputs => Drivers.Inputs;

    /// <summary>For each variable, the terms of its equation.</summary>
    public IReadOnlyList<IReadOnlyList<Term>> Terms { get; }

    internal DriverNames Drivers { get; }

    internal Field Field { get; }

    internal Matrix? StandardErrors { get; }

    internal IReadOnlyList<string> Symbols { get; }

    /// <summary>One line for each equation, with the coefficients rounded to their errors.</summary>
    public override string ToString() => string.Join('\n', EquationText.Lines(this));

    internal static string[] StateNames(IReadOnlyList<string> variables, int order) =>
        [.. variables, .. order == 2 ? variables.Select(Identifiers.Velocity) : []];

    /// <summary>The system with these terms. Equal terms of one equation are added up.</summary>
    internal static EquationSystem Of(IReadOnlyList<string> variables, int order, IReadOnlyList<(int Equation, Expression Term, double Coefficient, double? Error)> terms, DriverNames? drivers = null)
    {
        var states = order * variables.Count;
        var library = new TermLibrary([.. terms.Select(entry => entry.Term).Distinct().Order(new TermOrder(states + 1 + (drivers?.All.Count ?? 0)))], states);
        Matrix coefficients = new(variables.Count, library.Count), errors = coefficients.Copy();
        foreach (var (equation, term, coefficient, error) in terms)
        {
            coefficients[equation, library.IndexOf(term)] += coefficient;
            errors[equation, library.IndexOf(term)] = error ?? double.NaN;
        }

        return new(variables, new Field(library, coefficients), errors, drivers);
    }

    /// <summary>The equations at one setting, with its values in place of the parameters.</summary>
    internal EquationSystem At(double[] setting)
    {
        Expression[] symbols =
        [
            .. Enumerable.Range(0, State.Count + 1).Select(index => new Symbol(index)),
            .. setting.Select(value => new Number(value)),
            .. Inputs.Select((_, input) => new Symbol(State.Count + 1 + input)),
        ];
        return Parameters.Count == 0 ? this : EquationParser.Expanded(Variables, Order, [.. Variables.Select((_, equation) => RightSide(equation).Substituted(symbols))], Drivers with { Parameters = [] });
    }

    /// <summary>An equation's right side, with its coefficients to the last digit.</summary>
    internal Expression RightSide(int equation) =>
        Field.Library.Terms.Select((term, index) => new Number(Field.Coefficients[equation, index]) * term).Aggregate(Expression.Zero, (sum, part) => sum + part);

    /// <summary>The rate of each state, velocities included.</summary>
    internal Expression[] Rates() => [.. Enumerable.Range(Variables.Count, Field.FirstDriven).Select(velocity => new Symbol(velocity)), .. Enumerable.Range(0, Variables.Count).Select(RightSide)];

    /// <summary>The expressions of an equation's <see cref="Terms"/>, in their order.</summary>
    internal IEnumerable<Expression> Expressions(int equation) => Field.Library.Terms.Where((_, term) => Field.Coefficients[equation, term] != 0);

    private Term[] TermsOf(int equation) =>
    [
        .. Enumerable.Range(0, Field.Library.Count).Where(term => Field.Coefficients[equation, term] != 0).Select(term => new Term(
            Field.Library.Terms[term].ToText(Symbols),
            Field.Coefficients[equation, term],
            StandardErrors?[equation, term] is { } error && double.IsFinite(error) ? error : null)),
    ];
}
