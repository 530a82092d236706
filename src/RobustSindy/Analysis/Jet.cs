using System.Numerics;

namespace RobustSindy.Analysis;

/// <summary>A power series, cut off above the order of its space.</summary>
internal sealed class Jet(JetSpace space, Complex[] coefficients)
{
    public JetSpace Space { get; } = space;

    public Complex[] Coefficients { get; } = coefficients;

    public static Jet operator +(Jet left, Jet right) =>
        new(left.Space, [.. left.Coefficients.Zip(right.Coefficients, Complex.Add)]);

    public static Jet operator -(Jet left, Jet right) =>
        new(left.Space, [.. left.Coefficients.Zip(right.Coefficients, Complex.Subtract)]);

    public static Jet operator *(Complex factor, Jet jet) =>
        new(jet.Space, Array.ConvertAll(jet.Coefficients, value => factor * value));

    public static Jet operator *(Jet left, Jet right)
    {
        var product = new Complex[left.Coefficients.Length];
        for (var place = 0; place < product.Length; place++)
        {
            var factor = left.Coefficients[place];
            var targets = left.Space.Products[place];
            for (var other = 0; factor != 0 && other < targets.Length; other++)
            {
                product[targets[other]] += factor * right.Coefficients[other];
            }
        }

        return new(left.Space, product);
    }

    /// <summary>The coefficient of the monomial with these powers of the first variables.</summary>
    public Complex Of(params int[] powers) => Coefficients[Space.PlaceOf(powers)];

    public Jet Derivative(int variable)
    {
        var raised = Space.Products[1 + variable];
        return new(
            Space,
            [
                .. Space.Powers.Select(
                    (powers, place) => place < raised.Length ? (powers[variable] + 1) * Coefficients[raised[place]] : 0
                ),
            ]
        );
    }

    /// <summary>How fast it changes where its first variables change at these rates, and the others stay.</summary>
    public Jet Along(IReadOnlyList<Jet> derivatives) =>
        derivatives.Select((rate, variable) => Derivative(variable) * rate).Aggregate((sum, part) => sum + part);

    /// <summary>The series with these, which have no constant term, in place of its variables.</summary>
    public Jet After(IReadOnlyList<Jet> inner)
    {
        var monomials = new Jet[Coefficients.Length];
        monomials[0] = Space.Constant(1);
        for (var variable = 0; variable < Space.Variables; variable++)
        {
            foreach (var (lower, raised) in Space.Products[1 + variable].Index())
            {
                monomials[raised] = monomials[lower] is { } known
                    ? monomials[raised] ?? known * inner[variable]
                    : monomials[raised];
            }
        }

        return Space.Combination(Coefficients, monomials);
    }

    public Complex At(IReadOnlyList<Complex> point) =>
        Space
            .Powers.Select(
                (powers, place) =>
                    powers
                        .SelectMany((power, variable) => Enumerable.Repeat(point[variable], power))
                        .Aggregate(Coefficients[place], Complex.Multiply)
            )
            .Aggregate(Complex.Add);
}
