using RobustSindy.Equations;

namespace RobustSindy.Laws;

/// <summary>A shape at some values of its constants.</summary>
internal sealed record Factor(Shape Shape, double[] Values)
{
    /// <summary>Which constants stand at simple values, and are not fitted.</summary>
    public bool[] IsRounded { get; init; } = new bool[Values.Length];

    /// <summary>The standard error of each. It is the whole width of the prior before any fit.</summary>
    public double[] Errors { get; init; } = [.. Shape.Inners.Zip(Values, (inner, value) => inner.Width(value))];

    public IEnumerable<int> Free => Enumerable.Range(0, Values.Length).Where(inner => !IsRounded[inner]);

    /// <summary>Whether each constant stands clear of zero, infinity and the data's edge, where the shape turns into a simpler one.</summary>
    public bool IsSettled =>
        Free.All(inner => 2 * Errors[inner] < (Shape.Inners[inner].Span / 2 ?? Math.Abs(Values[inner])))
        && Shape
            .Inners.Zip(Values, (inner, value) => value > inner.Within.Low && value < inner.Within.High)
            .All(own => own);

    public Expression[] Parts => Shape.Parts(Values.Select(value => new Number(value)));

    /// <summary>−2 ln of the prior probability of the simple values.</summary>
    public double RoundingCost =>
        Shape
            .Inners.Index()
            .Sum(inner =>
                -2
                * Math.Log(
                    IsRounded[inner.Index]
                        ? inner.Item.Simple.First(simple => simple.Value == Values[inner.Index]).Chance
                        : 1 - inner.Item.Simple.Sum(simple => simple.Chance)
                )
            );

    /// <summary>−2 ln of the share of the free constants' prior that the data leave open.</summary>
    public double OccamCost =>
        Free.Sum(inner =>
            double.LogP1(Math.Pow(Shape.Inners[inner].Width(Values[inner]) / Errors[inner], 2) / Math.Tau)
        );

    public Factor With(int inner, double value, bool isRounded = false) =>
        this with
        {
            Values = [.. Values.Select((own, index) => index == inner ? value : own)],
            IsRounded = [.. IsRounded.Select((own, index) => index == inner ? isRounded : own)],
        };
}

/// <summary>A plain term, or a monomial times one part of a law's factor.</summary>
/// <param name="Monomial">Or the whole of a plain term.</param>
/// <param name="Cost">−2 ln of its prior odds, given the factor.</param>
/// <param name="Factor">Its place among the law's factors, or −1.</param>
/// <param name="Part">Which of that factor's functions.</param>
internal sealed record LawTerm(Expression Monomial, double Cost, int Factor = -1, int Part = 0)
{
    /// <summary>The term, with a fraction written as one.</summary>
    /// <param name="parts">Of each factor.</param>
    public Expression Formula(IReadOnlyList<Expression[]> parts) =>
        Factor < 0 ? Monomial
        : parts[Factor][Part] is Quotient(var above, var below)
            ? EquationParser.Normalised(Monomial * above, (Monomial * above).SymbolCount) / below
        : Monomial * parts[Factor][Part];
}

/// <summary>One right side, as a screen has fitted it.</summary>
/// <param name="Factors">Its functions.</param>
/// <param name="Terms">The chosen ones.</param>
/// <param name="Coefficients">Of those.</param>
/// <param name="Squares">χ².</param>
internal sealed record Law(Factor[] Factors, LawTerm[] Terms, double[] Coefficients, double Squares)
{
    public static Law None { get; } = new([], [], [], double.PositiveInfinity);

    /// <summary>By how much the next best set of terms is less probable, in −2 ln probability, after a thorough search.</summary>
    public double Lead { get; init; }

    public Expression[] Formulas
    {
        get
        {
            var parts = Array.ConvertAll(Factors, factor => factor.Parts);
            return Array.ConvertAll(Terms, term => term.Formula(parts));
        }
    }

    public Expression RightSide =>
        Formulas
            .Zip(Coefficients, (term, size) => new Number(size) * term)
            .Aggregate(Expression.Zero, (sum, part) => sum + part);

    public IEnumerable<string> Families => Factors.Select(factor => factor.Shape.Family).Distinct();

    /// <summary>The same without the factors that no term holds.</summary>
    public Law Pruned()
    {
        int[] used = [.. Terms.Select(term => term.Factor).Where(factor => factor >= 0).Distinct().Order()];
        return this with
        {
            Factors = Array.ConvertAll(used, factor => Factors[factor]),
            Terms = Array.ConvertAll(Terms, term => term with { Factor = Array.IndexOf(used, term.Factor) }),
        };
    }

    /// <summary>The same without the terms that pass a test of themselves and their places.</summary>
    public Law Without(Func<LawTerm, int, bool> isDropped)
    {
        var kept = Terms.Zip(Coefficients).Where((own, place) => !isDropped(own.First, place)).ToArray();
        return (
            this with
            {
                Terms = [.. kept.Select(own => own.First)],
                Coefficients = [.. kept.Select(own => own.Second)],
            }
        ).Pruned();
    }

    public Law With(int place, Factor factor) =>
        this with
        {
            Factors = [.. Factors.Select((own, index) => index == place ? factor : own)],
        };
}
