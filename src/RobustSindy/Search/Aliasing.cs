using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Inputs that never show whether they add to the equations or multiply the state.</summary>
/// <remarks>After one step from rest, x·u is a weighted sum of x, u and 1 on all the data.</remarks>
internal static class Aliasing
{
    // As a share of the product's spread: what is left of it must be more than this, and than so many errors of x.
    private const double LeastNovelty = 0.005;
    private const double Errors = 3;

    /// <summary>The inputs, by their place among the inputs, for which that holds of every state.</summary>
    public static int[] Inputs(EstimationProblem problem)
    {
        var symbols = problem.Symbols;
        var errors = problem.Smoothing.ErrorVariances.Zip(
            problem.Curves.PerRow(Statistics.Spread),
            (variance, spread) => Math.Sqrt(variance) / spread
        );
        var bar = Math.Max(LeastNovelty, Errors * errors.Min());
        bool IsAliased(int input, int variable)
        {
            var state = problem.Guess.States.SliceRows(variable, 1).Centred();
            var driver = problem.Nodes.Drivers.SliceRows(symbols.Input(input) - symbols.Time, 1).Centred();
            var product = state.Copy().ScaleColumns(driver.Values);
            var left = LeastSquares.Residuals(Matrix.Stack([state, driver]).WithOnes(), product);
            return Statistics.Rms(left.Values)
                < bar * Statistics.Rms(state.Values) * Vectors.LargestSize(driver.Values);
        }

        return
        [
            .. Enumerable
                .Range(0, symbols.Inputs)
                .Where(input =>
                    Enumerable.Range(0, problem.Guess.Variables).All(variable => IsAliased(input, variable))
                ),
        ];
    }

    /// <summary>Whether a monomial holds one of those inputs other than alone.</summary>
    public static bool Hides(Expression term, SymbolTable symbols, int[] aliased) =>
        term is not Symbol && aliased.Any(input => term.Contains(part => part == new Symbol(symbols.Input(input))));
}
