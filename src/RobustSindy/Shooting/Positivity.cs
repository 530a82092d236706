using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>Which states the equations themselves keep from going below zero.</summary>
internal static class Positivity
{
    private const int Trials = 64;

    // The trial points spread over this many powers of e about the typical sizes.
    private const double Reach = 2;

    /// <summary>The states of which the equations take a root, a logarithm or a power that is not whole.</summary>
    public static IEnumerable<int> Rooted(Mechanism mechanism)
    {
        static Expression? Radicand(Expression part) =>
            part switch
            {
                Call call when call.Function == Function.Sqrt || call.Function == Function.Log => call.Argument,
                Power { Exponent: Number whole } when double.IsInteger(whole.Value) => null,
                Power power => power.Base is Quotient ratio ? ratio.Left : power.Base,
                _ => null,
            };
        return mechanism
            .RightSides.Concat(mechanism.Outputs)
            .SelectMany(formula => formula.Parts())
            .Select(Radicand)
            .OfType<Symbol>()
            .Select(symbol => symbol.Index)
            .Where(symbol => symbol < mechanism.StateCount)
            .Distinct();
    }

    /// <summary>The largest set of the candidates in which none falls at zero while the others are not negative.</summary>
    /// <param name="mechanism">The equations.</param>
    /// <param name="candidates">States that may start at or above zero.</param>
    /// <param name="sizes">The typical size of each symbol.</param>
    /// <param name="signs">For each symbol after the state, its sign, or 0 if it may have either.</param>
    public static int[] Invariant(Mechanism mechanism, IEnumerable<int> candidates, double[] sizes, int[] signs)
    {
        var rates = mechanism.Rates;
        var kept = candidates.ToList();
        var random = new Random(0);
        double Draw(double size, int symbol)
        {
            var known = symbol < rates.Length ? (kept.Contains(symbol) ? 1 : 0) : signs[symbol - rates.Length];
            var sign = known != 0 ? known : (2 * random.Next(2)) - 1;
            return sign * size * Math.Exp(Reach * random.NextNormal());
        }

        bool Falls(int state)
        {
            var point = sizes.Select(Draw).ToArray();
            point[state] = 0;
            return rates[state].Evaluate(point) < 0;
        }

        while (kept.FindIndex(state => Enumerable.Range(0, Trials).Any(_ => Falls(state))) is >= 0 and var leak)
        {
            kept.RemoveAt(leak);
        }

        return [.. kept];
    }
}
