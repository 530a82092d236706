using RobustSindy.Equations;
using RobustSindy.Laws;

namespace RobustSindy.Processes;

/// <summary>A number that is fitted.</summary>
/// <param name="Name">Empty for a term's coefficient.</param>
/// <param name="Value">As it stands.</param>
/// <param name="Width">The standard deviation of its prior.</param>
internal sealed record FreeNumber(string Name, double Value, double Width);

/// <summary>A variable at an earlier time, which is a number or one of the unknowns.</summary>
internal sealed record Late(int Variable, Expression Time);

/// <summary>Right sides with their unknowns. The symbols are the state, the time, the drivers, the lags and the unknowns.</summary>
/// <param name="FirstLag">The symbol after the drivers.</param>
/// <param name="Sides">One for each variable.</param>
/// <param name="Lags">The earlier values that they may hold.</param>
/// <param name="Unknowns">The coefficients, the constants and the free lags.</param>
internal sealed record Draft(int FirstLag, Expression[] Sides, Late[] Lags, FreeNumber[] Unknowns)
{
    // A coefficient is known beforehand to about this many times its size.
    private const double CoefficientWidth = 3;

    public int FirstUnknown => FirstLag + Lags.Length;

    /// <summary>−2 ln of the prior probability of its terms.</summary>
    public double PriorCost { get; init; }

    public Lag[] Times => Array.ConvertAll(Lags, lag => new Lag(lag.Variable, Known(lag.Time).Evaluate([])));

    /// <summary>The laws of a screen, without the lags that they do not hold.</summary>
    /// <param name="laws">One for each variable.</param>
    /// <param name="names">Of the symbols before the lags.</param>
    /// <param name="lags">Those that the screen was offered.</param>
    /// <param name="lagWidth">Of each one's prior, or zero if they are fixed.</param>
    public static Draft Of(IReadOnlyList<Law> laws, IReadOnlyList<string> names, Lag[] lags, double lagWidth)
    {
        var offer = new LawOffer(laws, [.. names, .. lags.Select(lag => lag.Name(names))]);
        var held = offer.Formulas.SelectMany(terms => terms).SelectMany(term => term.Symbols()).ToHashSet();
        int[] kept = [.. Enumerable.Range(0, lags.Length).Where(lag => held.Contains(names.Count + lag))];
        var first = names.Count + kept.Length;
        List<FreeNumber> unknowns = [.. offer.Constants.Select(own => new FreeNumber(own.Name, own.Value, own.Width))];
        Symbol Add(FreeNumber unknown)
        {
            unknowns.Add(unknown);
            return new(first + unknowns.Count - 1);
        }

        Expression[] symbols =
        [
            .. names.Select((_, symbol) => new Symbol(symbol)),
            .. lags.Select((_, lag) => new Symbol(names.Count + Math.Max(0, Array.IndexOf(kept, lag)))),
            .. offer.Constants.Select((_, constant) => new Symbol(first + constant)),
        ];
        string[] lagNames = [.. Identifiers.Numbered("tau", kept.Length + names.Count).Except(names)];
        Late[] late =
        [
            .. kept.Select(
                (lag, place) =>
                    new Late(
                        lags[lag].Variable,
                        lagWidth > 0 ? Add(new(lagNames[place], lags[lag].Time, lagWidth)) : new Number(lags[lag].Time)
                    )
            ),
        ];
        Expression[] sides =
        [
            .. offer.Formulas.Zip(
                laws,
                (terms, law) =>
                    terms
                        .Zip(
                            law.Coefficients,
                            (term, size) =>
                                Add(new("", size, (CoefficientWidth * Math.Abs(size)) + 1e-150))
                                * term.Substituted(symbols)
                        )
                        .Aggregate(Expression.Zero, (sum, part) => sum + part)
            ),
        ];
        var factors = offer.Terms.Select(term => term.Factor).Distinct();
        return new(names.Count, sides, late, [.. unknowns])
        {
            PriorCost =
                laws.Sum(law => law.Terms.Sum(term => term.Cost))
                + factors.Sum(factor => factor.Shape.Cost + factor.RoundingCost),
        };
    }

    /// <summary>A formula with numbers in place of the unknowns.</summary>
    public Expression Known(Expression formula) =>
        formula.Rewritten(part =>
            part is Symbol symbol && symbol.Index >= FirstUnknown
                ? new Number(Unknowns[symbol.Index - FirstUnknown].Value)
                : part
        );

    /// <summary>The same with each lag held at its time.</summary>
    public Draft WithFixedLags() =>
        this with
        {
            Lags = Array.ConvertAll(Times, lag => new Late(lag.Variable, new Number(lag.Time))),
            Unknowns =
            [
                .. Unknowns.Select(
                    (own, index) =>
                        Lags.Any(lag => lag.Time == new Symbol(FirstUnknown + index))
                            ? own with
                            {
                                Width = 1e-9 * own.Value,
                            }
                            : own
                ),
            ],
        };

    public Draft Moved(double[] moves, double length) =>
        this with
        {
            Unknowns = [.. Unknowns.Zip(moves, (own, move) => own with { Value = own.Value + (length * move) })],
        };
}
