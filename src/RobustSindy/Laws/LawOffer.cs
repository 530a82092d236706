using RobustSindy.Equations;

namespace RobustSindy.Laws;

/// <summary>The laws of all equations with names for their constants. A factor that several hold is named once.</summary>
internal sealed class LawOffer
{
    // In standard errors. Two equations' constants that are no further apart are the same.
    private const double SameWithin = 4;

    private readonly List<string> names;
    private readonly int firstConstant;
    private readonly List<(Factor Factor, Expression[] Parts)> named = [];

    /// <param name="laws">One for each equation.</param>
    /// <param name="symbols">The names that are taken. The constants are the symbols after them.</param>
    public LawOffer(IReadOnlyList<Law> laws, IReadOnlyList<string> symbols)
    {
        Laws = laws;
        names = [.. symbols];
        firstConstant = names.Count;
        Formulas =
        [
            .. laws.Select(law =>
                Array.ConvertAll(law.Factors, Named) is var parts
                    ? Array.ConvertAll(law.Terms, term => term.Formula(parts))
                    : []
            ),
        ];
        var terms =
            from law in laws.Zip(Formulas)
            from term in law.First.Terms.Zip(law.Second)
            where term.First.Factor >= 0
            let factor = named.Find(own => IsSame(own.Factor, law.First.Factors[term.First.Factor])).Factor
            select (Formula: term.Second, term.First.Cost, factor);
        Terms = [.. terms.DistinctBy(term => term.Formula)];
        ImplicitText = IsImplicit ? string.Join('\n', laws.Select((_, equation) => ImplicitLine(equation))) : null;
    }

    public IReadOnlyList<Law> Laws { get; }

    /// <summary>The terms of each law.</summary>
    public Expression[][] Formulas { get; }

    /// <summary>The terms that hold factors, each once, with −2 ln of its odds given its factor.</summary>
    public (Expression Formula, double Cost, Factor Factor)[] Terms { get; }

    public IReadOnlyList<string> Names => names;

    /// <summary>Each constant's value, and the standard deviation of its prior.</summary>
    public List<(string Name, double Value, double Width)> Constants { get; } = [];

    /// <summary>A family that the screen could not tell from the likeliest laws' own.</summary>
    public string? TiedFamily { get; init; }

    public bool IsImplicit => Laws.Any(law => law.Families.Contains(Inertia.Name));

    /// <summary>The laws as lines with a named constant for each term, if they hold accelerations.</summary>
    public string? ImplicitText { get; }

    /// <summary>Those constants.</summary>
    public List<(string Name, int Equation, int Term)> Coefficients { get; } = [];

    public LawOffer Without(int equation, int term) =>
        new(
            [.. Laws.Select((law, index) => index == equation ? law.Without((_, own) => own == term) : law)],
            names[..firstConstant]
        );

    // The constants are positive, and the signs are written out.
    private string ImplicitLine(int equation)
    {
        var firstAcceleration = firstConstant - Laws.Count;
        var text = new[] { names[firstAcceleration + equation], "" };
        foreach (var (term, (formula, size)) in Formulas[equation].Zip(Laws[equation].Coefficients).Index())
        {
            var isInertial = formula.SymbolCount > firstAcceleration;
            var constant = Constant(isInertial ? "m" : "k", Math.Abs(size), 2 * Math.Abs(size));
            Coefficients.Add((names[^1], equation, term));
            ref var side = ref text[isInertial ? 0 : 1];
            var sign = size < 0 == isInertial ? " + " : " - ";
            side += (side.Length > 0 ? sign : sign.Trim(' ', '+')) + (constant * formula).ToText(names);
        }

        return $"{text[0]} = {(text[1].Length > 0 ? text[1] : "0")}";
    }

    private Symbol Constant(string stem, double value, double width)
    {
        var name = Enumerable
            .Range(1, names.Count + 1)
            .Select(number => $"{stem}{number}")
            .First(own => !names.Contains(own));
        names.Add(name);
        Constants.Add((name, value, width));
        return new(firstConstant + Constants.Count - 1);
    }

    private static bool IsSame(Factor one, Factor other) =>
        one.Shape == other.Shape
        && one.Values.Index()
            .All(own =>
                one.IsRounded[own.Index] && other.IsRounded[own.Index]
                    ? own.Item == other.Values[own.Index]
                    : Math.Abs(own.Item - other.Values[own.Index])
                        < SameWithin * double.Hypot(one.Errors[own.Index], other.Errors[own.Index])
            );

    private Expression[] Named(Factor factor)
    {
        if (named.Find(own => IsSame(own.Factor, factor)).Parts is { } known)
        {
            return known;
        }

        // The equation that settles the constants best speaks for all.
        factor =
            Laws.SelectMany(law => law.Factors).Where(own => IsSame(own, factor)).MinBy(own => own.Errors.Sum())
            ?? factor;
        var constants = factor
            .Shape.Inners.Zip(factor.Values, factor.IsRounded)
            .Select(
                Expression (own) =>
                    own.Third
                        ? new Number(own.Second)
                        : Constant(own.First.Stem, own.Second, own.First.Width(own.Second) / Math.Sqrt(Math.Tau))
            );
        named.Add((factor, factor.Shape.Parts(constants)));
        return named[^1].Parts;
    }
}
