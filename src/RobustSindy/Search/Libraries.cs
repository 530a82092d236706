using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>The terms that a search is offered.</summary>
internal static class Libraries
{
    // The cost of a search grows with the square of its coefficients or faster.
    private const int UsualCoefficients = 80;
    private const int RichCoefficients = 300;
    private const int MostCoefficients = 2_500;

    // Among too many candidates, one is bound to fit the noise. A term of high degree rests on the few largest values,
    // so each degree beyond the second needs more.
    private const int ValuesPerCoefficient = 3;
    private const int ValuesPerDegree = 5;

    // In radians. Over a narrower spread a sine is a straight line, and over a wider one it is noise.
    private const double NarrowestAngle = 0.05;
    private const double WidestAngle = 50;

    /// <summary>The library to try first, then a richer one if the options leave room for it.</summary>
    public static TermLibrary[] For(EstimationProblem problem, FitOptions options)
    {
        var states = problem.Symbols.States;
        var variables = problem.Guess.Variables;
        int DegreeWithin(int indices) =>
            Enumerable
                .Range(1, FitOptions.HighestDegree)
                .LastOrDefault(
                    degree =>
                        Monomials.CountUpTo(states, degree) * variables
                        <= Math.Min(
                            indices,
                            problem.ValueCount / (ValuesPerCoefficient + (ValuesPerDegree * Math.Max(0, degree - 2)))
                        ),
                    1
                );
        var usual =
            options.Degree
            ?? Math.Max(
                DegreeWithin(UsualCoefficients),
                Math.Max(
                    Math.Min(3, DegreeWithin(RichCoefficients / 2)),
                    Math.Min(2, DegreeWithin(2 * RichCoefficients))
                )
            );
        CheckSize(states, variables, usual);

        // A parameter or an input counts as one more factor, as far as there is room. It is squared only in the richer
        // library.
        IEnumerable<Expression> Controlled(int degree) =>
            WithParameters(
                states,
                problem.Symbols.DriverCount,
                Math.Max(2, Math.Min(degree, DegreeWithin(RichCoefficients / (1 + problem.Symbols.DriverCount)) + 1)),
                degree > usual ? 2 : 1
            );

        var aliased = Aliasing.Inputs(problem);

        // An oscillator's usual forces are there from the start. Elsewhere sines wait until polynomials have failed.
        Expression[] Terms(int degree, bool trig) =>
            [
                .. Monomials.UpTo(states, degree).Select(Monomials.Of),
                .. trig ? Waves(problem, variables, options.Trig) : [],
                .. options.Degree == 1 ? [] : Friction(variables, problem.Order),
                .. Controlled(degree).Where(term => !Aliasing.Hides(term, problem.Symbols, aliased)),
            ];
        var first = Terms(usual, options.Trig || (problem.Order == 2 && options.Degree != 1));
        var second = Terms(
            options.Degree ?? Math.Max(usual, DegreeWithin(RichCoefficients)),
            options.Trig || (options.Degree is null && problem.ValueCount > RichCoefficients)
        );
        Expression[] typed = problem.Hypothesis is { } hypothesis
            ? [.. hypothesis.Terms, .. hypothesis.Given.Where(formula => formula is not Number { Value: 0 })]
            : [];
        TermLibrary With(Expression[] terms) => new([.. terms.Union(typed)], states);
        return second.Length > first.Length && problem.Hypothesis?.IsClosed != true
            ? [With(first), With(second)]
            : [With(first)];
    }

    /// <summary>The options under which a search that starts from a fit keeps the sines that the fit uses.</summary>
    public static FitOptions WithSinesOf(SparseFit fit, FitOptions options) =>
        options with
        {
            Trig = options.Trig || (options.Knowledge.IsEmpty && fit.Field.Compact().Library.Terms.Any(IsWave)),
        };

    public static bool IsWave(Expression term) =>
        term is Call call && (call.Function == Function.Sin || call.Function == Function.Cos);

    /// <summary>All monomials up to a degree, then these functions of each state.</summary>
    public static TermLibrary Plain(
        int states,
        int variables,
        int degree,
        Function[] functions,
        int parameters = 0,
        int? mostParameterPower = null
    )
    {
        CheckSize(states + parameters, variables, degree);
        return new(
            [
                .. Monomials.UpTo(states, degree).Select(Monomials.Of),
                .. WithParameters(states, parameters, degree, mostParameterPower ?? degree),
                .. functions.SelectMany(function =>
                    Enumerable.Range(0, states).Select(state => new Call(function, new Symbol(state)))
                ),
            ],
            states
        );
    }

    /// <summary>
    /// The monomials up to a degree in which the parameters together have a power from 1 to <paramref name="most"/>.
    /// </summary>
    public static IEnumerable<Expression> WithParameters(int states, int parameters, int degree, int most) =>
        parameters == 0
            ? []
            : Monomials
                .UpTo(states + parameters, degree)
                .Where(powers => powers[states..].Sum() is > 0 and var power && power <= most)
                .Select(powers => Monomials.Of([.. powers[..states], 0, .. powers[states..]]));

    private static void CheckSize(int states, int variables, int degree) =>
        Limits.Check(
            Monomials.CountUpTo(states, degree) * variables > MostCoefficients
                ? $"{variables} variables with terms of degree {degree} make more than {MostCoefficients} coefficients; lower --degree, pick fewer --columns, or fit fewer --latent coordinates"
                : null
        );

    // Unasked, only for a variable whose range could be that of an angle in radians.
    private static IEnumerable<Expression> Waves(EstimationProblem problem, int variables, bool asked) =>
        from variable in Enumerable.Range(0, variables)
        where asked || Statistics.Spread(problem.Guess.States.Row(variable)) is > NarrowestAngle and < WidestAngle
        from function in new[] { Function.Sin, Function.Cos }
        select new Call(function, new Symbol(variable));

    private static IEnumerable<Expression> Friction(int variables, int order) =>
        Enumerable
            .Range(variables, order == 2 ? variables : 0)
            .SelectMany(velocity =>
                new[]
                {
                    new Call(Function.Sign, new Symbol(velocity)),
                    new Symbol(velocity) * new Call(Function.Abs, new Symbol(velocity)),
                }
            );
}
