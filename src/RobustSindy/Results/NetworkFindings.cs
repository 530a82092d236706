using RobustSindy.Equations;
using RobustSindy.Wide;

namespace RobustSindy.Results;

/// <summary>What a fit of many variables has found beside its equations.</summary>
/// <param name="Law">What they share.</param>
/// <param name="Excess">For each variable, the variance of its residuals as a multiple of what its noise explains.</param>
/// <param name="Conserved">The weights of the sums that stay constant.</param>
internal sealed record NetworkFindings(SharedLaw Law, double[] Excess, double[][] Conserved)
{
    /// <summary>Equations that were fitted term by term as reactions, if their errors allow that.</summary>
    public static IEnumerable<string> ReactionLines(EquationSystem equations)
    {
        // A coefficient without an error is known to rounding.
        var terms = equations.Terms.SelectMany(
            (own, equation) =>
                own.Zip(
                    equations.Expressions(equation),
                    (term, formula) =>
                        (
                            equation,
                            formula,
                            term.Coefficient,
                            Math.Max(term.StandardError ?? 0, 1e-9 * Math.Abs(term.Coefficient))
                        )
                )
        );
        return (Reactions.Of([.. terms], equations.Variables.Count) ?? []).Select(own =>
            $"{own.Reaction.ToText(equations.Variables)}   at the rate {own.Rate:G3}"
        );
    }

    /// <summary>The reactions, the couplings and the conserved sums, one to a line.</summary>
    public IEnumerable<string> Lines(EquationSystem equations)
    {
        static string Value(Constant own) => EquationText.WithError(own.Value, own.StandardError);
        var reactions = Array.ConvertAll(Law.Reactions, own => own.Reaction.ToText(equations.Variables));
        return
        [
            .. reactions.Zip(
                Law.Reactions,
                (text, own) => $"{text.PadRight(reactions.Max(other => other.Length))}   at the rate {Value(own.Rate)}"
            ),
            .. Law.Couplings.Select(own =>
                $"{own.Count} terms such as {own.Term.ToText(equations.Symbols)} in {equations.Variables[own.Equation]}' share the size {Value(own.Size)}"
            ),
            .. Conserved.Select(weights =>
                $"{EquationText.RightSide([.. equations.Variables.Zip(weights, (name, weight) => new Term(name, weight, null)).Where(term => term.Coefficient != 0)])} stays constant"
            ),
        ];
    }
}
