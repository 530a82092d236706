using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

// The cost of a guess at the constants.
internal sealed partial class ConstantSearch
{
    // As a share of the points. A formula may fail at a few, where noise takes a curve just past the edge of its
    // domain.
    private const double UndefinedShare = 0.25;

    /// <summary>
    /// The regression at given dead times. The equations' points lie end to end, each in units of its rate.
    /// </summary>
    private sealed class Regression
    {
        private readonly ConstantSearch search;
        private readonly Matrix lowTerms;

        /// <param name="search">Its points and formulas.</param>
        /// <param name="forcings">With the dead times.</param>
        /// <param name="isRich">Whether to take out more terms, whose absence would make an input seem late.</param>
        public Regression(ConstantSearch search, Forcing[] forcings, bool isRich = false)
        {
            var nodes = search.problem.Nodes.Timeline;
            var points = search.points;
            int[] starts =
            [
                .. nodes.Starts.Select(start =>
                    Array.BinarySearch(points, start) is var found && found < 0 ? ~found : found
                ),
            ];
            this.search = search;
            Symbols = Matrix.Stack([
                search.states,
                Forcing.Rows(forcings, Array.ConvertAll(points, point => nodes.Times[point]), starts),
            ]);

            var count = search.states.Rows;
            var first = search.hypothesis.FirstConstant;
            var monomials = TermLibrary
                .Polynomial(
                    count,
                    (count <= 2 && search.problem.Order == 2) || (count <= 3 && isRich) ? 3
                        : count <= 8 ? 2
                        : 1
                )
                .Values(search.states.Centred());
            lowTerms = SymmetricEigen.Orthonormalised(
                Matrix.Stack([monomials, Symbols.SliceRows(count + 1, first - count - 1)])
            );
        }

        /// <summary>At the points, with stand-ins for the constants.</summary>
        public Matrix Symbols { get; }

        public double[] Values(Expression formula, double[] constants)
        {
            var values = new double[Symbols.Columns];
            search.hypothesis.At(formula, constants).Evaluate(Symbols, values);
            return values.Count(double.IsNaN) < UndefinedShare * values.Length
                ? Array.ConvertAll(values, value => double.IsNaN(value) ? 0 : value)
                : values;
        }

        public double Cost(double[] constants) =>
            double.MinNumber(Vectors.SumOfSquares(Residuals(constants)), double.MaxValue);

        public double[] Residuals(double[] constants) => Solve(constants).Residuals;

        /// <summary>The constants, with the best values of those that enter linearly.</summary>
        public double[] Solved(double[] constants) => Solve(constants).Constants;

        private (double[] Residuals, double[] Constants) Solve(double[] constants)
        {
            var hypothesis = search.hypothesis;
            var equations = search.derivatives.Rows;
            double[] rest = [.. constants.Select((value, constant) => search.linear.Contains(constant) ? 0 : value)];
            var wanted = Stacked(equation =>
                [
                    .. search
                        .derivatives.Row(equation)
                        .ToArray()
                        .Zip(Values(hypothesis.Given[equation], rest), (rate, given) => rate - given),
                ]
            );
            var own = Array.ConvertAll(hypothesis.Terms, term => Values(term, rest));
            Matrix[] features =
            [
                .. search.linearJacobian.Select(jacobian => Stacked(equation => Values(jacobian[equation], rest))),
                .. from values in own
                from open in Enumerable.Range(0, equations)
                where hypothesis.Statement.Open[open]
                select Stacked(equation => equation == open ? [.. values] : new double[values.Length]),
            ];
            var design = features.Length > 0 ? Matrix.Stack(features) : new Matrix(1, wanted.Columns);
            var weights = LeastSquares.Weights(design, wanted);
            double[] solved =
            [
                .. rest.Select(
                    (value, constant) =>
                        Array.IndexOf(search.linear, constant) is >= 0 and var index
                            ? (double.IsFinite(weights.Values[index]) ? weights.Values[index] : 1)
                            : value
                ),
            ];

            // A pole amid the data would fit a few noisy points, and a broken constraint only counts against a start.
            var hasPole = search
                .denominators.Select(part => Values(part, solved))
                .Any(values => values.Min() < 0 && values.Max() > 0);
            return (
                wanted
                    .Add(-1, weights.Times(design))
                    .Scale(
                        hasPole ? 10
                        : hypothesis.Broken(solved) is null ? 1
                        : 2
                    )
                    .Values,
                solved
            );
        }

        // What the low terms can do is taken out of an open equation.
        private Matrix Stacked(Func<int, double[]> values) =>
            new(
                1,
                search.derivatives.Values.Length,
                [
                    .. Enumerable
                        .Range(0, search.derivatives.Rows)
                        .SelectMany(equation =>
                        {
                            var row = values(equation);
                            if (search.hypothesis.Statement.Open[equation])
                            {
                                // Of a term that is one of them only rounding is left, which must not be fitted.
                                var before = Vectors.SumOfSquares(row);
                                Vectors.AddScaled(row, -1, lowTerms.TransposedTimes(lowTerms.Times(row)));
                                Vectors.Scale(row, Vectors.SumOfSquares(row) < 1e-14 * before ? 0 : 1);
                            }

                            Vectors.Scale(row, 1 / search.sizes[equation]);
                            return row;
                        }),
                ]
            );
    }
}
