using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>
/// Starting values for unknown constants and dead times, from a regression on the smooth curves' rates.
/// </summary>
/// <remarks>
/// Constants that enter linearly, and the coefficients of low terms, are solved for. The others are drawn over the
/// sizes that the data suggest, frequencies and dead times are scanned, and the best draws go downhill.
/// </remarks>
internal sealed class ConstantSearch
{
    private const int MostPoints = 700;
    private const int DrawsEach = 150;
    private const int Descents = 10;
    private const int MostScanned = 6_000;
    private const int MostDelays = 600;

    // Starts whose regression leaves more than this many times the least are not worth a fit.
    private const double Contention = 1.5;

    // As a share of the points. A formula may fail at a few, where noise takes a curve just past the edge of its
    // domain.
    private const double UndefinedShare = 0.25;

    private readonly EstimationProblem problem;
    private readonly Hypothesis hypothesis;
    private readonly int[] points;
    private readonly int[] linear;
    private readonly int[] searched;
    private readonly Matrix states;
    private readonly Matrix derivatives;
    private readonly double[] sizes;
    private readonly Expression[] denominators;
    private readonly Expression[][] linearJacobian;

    public ConstantSearch(EstimationProblem problem, Hypothesis hypothesis)
    {
        this.problem = problem;
        this.hypothesis = hypothesis;

        // Evenly spread points would alias a frequency.
        int[] order = [.. Enumerable.Range(0, problem.Nodes.Count)];
        new Random(0).Shuffle(order);
        points = [.. order.Take(MostPoints).Order()];
        states = AtPoints(problem.Guess.States);
        derivatives = AtPoints(problem.Guess.HighestDerivatives);
        sizes = problem.Guess.DerivativeSizes;

        var solved = new List<int>();
        foreach (
            var constant in hypothesis.Free.Where(constant =>
                !hypothesis.Terms.Any(term => hypothesis.Has(term, constant))
            )
        )
        {
            solved.AddRange(
                JacobianIn(constant)
                    .Any(gradient => solved.Append(constant).Any(other => hypothesis.Has(gradient, other)))
                    ? []
                    : [constant]
            );
        }

        linear = [.. solved];
        searched = [.. hypothesis.Free.Except(solved)];
        linearJacobian = [.. solved.Select(JacobianIn)];
        denominators =
        [
            .. Formulas
                .SelectMany(formula => formula.Parts())
                .OfType<Quotient>()
                .Select(quotient => quotient.Right)
                .Where(part => part.SymbolCount > hypothesis.FirstConstant),
        ];
    }

    private IEnumerable<Expression> Formulas => hypothesis.Given.Concat(hypothesis.Terms);

    /// <summary>Settings to fit from, the likeliest first.</summary>
    /// <param name="delayed">The inputs whose dead time is free.</param>
    /// <param name="most">How many at most.</param>
    /// <param name="workers">The threads.</param>
    public EstimationProblem[] Starts(int[] delayed, int most, Workers workers)
    {
        var forcings = problem
            .Nodes.Forcings.Select(forcing => forcing with { Constants = [.. hypothesis.Definitions.Select(_ => 1.0)] })
            .ToArray();
        var starts = Search(new Regression(this, forcings), workers);
        foreach (var input in delayed)
        {
            var delay = new FreeConstant(input, true, 0, 0);
            var step = problem.Smoothing.Samples.Timeline.Step;
            var longest = Math.Min(
                problem.Nodes.Timeline.Duration / problem.Nodes.Timeline.RunCount / 4,
                20 / problem.Motion.Rate
            );
            double[] tried =
            [
                .. Enumerable
                    .Range(0, MostDelays)
                    .Select(index => index * Math.Max(step / 2, longest / MostDelays))
                    .TakeWhile(value => value <= longest),
            ];
            Forcing[] Delayed(double value) => Array.ConvertAll(forcings, forcing => delay.SetIn(forcing, value));
            var costs = workers.Map(tried, value => new Regression(this, Delayed(value)).Cost(starts[0]));
            forcings = Delayed(tried[Array.IndexOf(costs, costs.Min())]);
        }

        var regression = new Regression(this, forcings);
        if (
            Formulas.FirstOrDefault(formula => regression.Values(formula, starts[0]).Any(double.IsNaN)) is { } undefined
        )
        {
            throw new InputException(
                $"{Listing.Excerpt(undefined.ToText(hypothesis.Statement.Vocabulary.Names))} is undefined on much of the data, as a root or a logarithm of a negative number is"
            );
        }

        return
        [
            .. (delayed.Length > 0 ? Search(regression, workers) : starts)
                .Take(most)
                .Select(constants => Started(regression, forcings, constants, delayed)),
        ];
    }

    private Expression[] JacobianIn(int constant) =>
        Array.ConvertAll(hypothesis.Given, formula => formula.Derivative(hypothesis.FirstConstant + constant));

    private Matrix AtPoints(Matrix rows) => rows.Pick([.. Enumerable.Range(0, rows.Rows)], points);

    private double[][] Search(Regression regression, Workers workers)
    {
        var random = new Random(0);
        var ranges = Array.ConvertAll(searched, constant => SizesFor(constant, regression));
        double[] Drawn() =>
            With(
                [.. hypothesis.Definitions.Select(_ => 1.0)],
                [
                    .. ranges.Select(range =>
                        (random.Next(5) == 0 ? -1 : 1)
                        * range.Least
                        * Math.Pow(range.Most / range.Least, random.NextDouble())
                    ),
                ]
            );
        double[][] Ranked(double[][] all) =>
            [.. all.Zip(workers.Map(all, regression.Cost)).OrderBy(pair => pair.Second).Select(pair => pair.First)];

        var draws = Ranked([
                .. Enumerable
                    .Range(0, Math.Max(1, DrawsEach * searched.Length * searched.Length))
                    .Take(3_000)
                    .Select(_ => Drawn()),
            ])
            .Take(Descents)
            .ToArray();
        foreach (
            var constant in searched
                .Concat(searched.Length > 1 ? searched : [])
                .Where(constant => PhaseJacobian(constant) is not null)
        )
        {
            draws =
            [
                .. draws
                    .Take(2)
                    .SelectMany(draw =>
                        Ranked([
                                .. Scanned(constant, draw, regression)
                                    .Append(draw[constant])
                                    .Select(value =>
                                        draw.Select((own, index) => index == constant ? value : own).ToArray()
                                    ),
                            ])
                            .Take(3)
                    ),
            ];
        }

        var ends = Ranked(workers.Map(draws, draw => Descend(draw, regression)));
        var least = regression.Cost(ends[0]);

        // A descent may run off to a limit from which no fit returns, so the best draw stays in.
        return
        [
            .. ends.Take(1)
                .Append(draws[0])
                .Concat(ends.Where(end => regression.Cost(end) < Contention * least))
                .DistinctBy(start => Math.Round(1e3 * regression.Cost(start) / (least + 1e-300)))
                .Select(regression.Solved),
        ];
    }

    private double[] With(double[] constants, double[] values) =>
        [
            .. constants.Select(
                (own, constant) => Array.IndexOf(searched, constant) is >= 0 and var index ? values[index] : own
            ),
        ];

    private double[] Descend(double[] draw, Regression regression)
    {
        double[] Scaled(double[] factors) =>
            With(draw, [.. searched.Select((constant, index) => draw[constant] * factors[index])]);
        return searched.Length == 0
            ? draw
            : Scaled(
                Marquardt
                    .Minimise(factors => regression.Residuals(Scaled(factors)), [.. searched.Select(_ => 1.0)], 30)
                    .Point
            );
    }

    // A constant is added to the symbols beside it, or multiplies them, or is a pure number.
    private (double Least, double Most) SizesFor(int constant, Regression regression)
    {
        var beside = Formulas
            .SelectMany(formula => formula.Parts())
            .Where(part => part is Call or Quotient or Power or Product && hypothesis.Has(part, constant))
            .SelectMany(part => part.Parts())
            .OfType<Symbol>()
            .Where(symbol => symbol.Index < hypothesis.FirstConstant)
            .Distinct();
        var typical = beside
            .Select(symbol => Statistics.Rms(regression.Symbols.Row(symbol.Index)))
            .Where(size => size > 0);
        double[] guesses = [1, .. typical.SelectMany(size => new[] { size, 1 / size, size * size })];
        return (guesses.Min() / 20, guesses.Max() * 10);
    }

    // How fast the angle of a sine or a cosine turns with the constant, if it is in one.
    private Expression? PhaseJacobian(int constant) =>
        Formulas
            .SelectMany(formula => formula.Parts())
            .OfType<Call>()
            .FirstOrDefault(call =>
                (call.Function == Function.Sin || call.Function == Function.Cos) && hypothesis.Has(call, constant)
            )
            ?.Argument.Derivative(hypothesis.FirstConstant + constant);

    private IEnumerable<double> Scanned(int constant, double[] draw, Regression regression)
    {
        var gradient = PhaseJacobian(constant)!;
        var time = new Symbol(states.Rows);

        // A period stands under a fraction bar, and is scanned by its inverse.
        var inverse = hypothesis.Has(gradient, constant);
        var jacobian = regression.Values(gradient, [.. draw.Select((own, index) => index == constant ? 1 : own)]);
        var largest = Vectors.LargestSize(jacobian);
        var range = jacobian.Max() - jacobian.Min();
        var times = regression.Symbols.Row(time.Index).ToArray();
        var highest =
            !(range > 1e-9 * largest) ? Math.Tau / largest
            : gradient.Contains(part => part == time) ? 4 * problem.Motion.Fastest * (times.Max() - times.Min()) / range
            : 30 / range;
        var count = (int)Math.Clamp(double.MinNumber(highest * largest / 0.7, MostScanned), 0, MostScanned);
        return Enumerable
            .Range(1, count)
            .Select(index => highest * index / count)
            .Select(value => inverse ? 1 / value : value);
    }

    // The prior is as wide as the constant is large, or as it takes to change its formula by a few times its rate or
    // its own size.
    private EstimationProblem Started(Regression regression, Forcing[] forcings, double[] constants, int[] delayed)
    {
        double Reach(Expression formula, double size, int constant) =>
            size
            / Statistics.Rms(regression.Values(formula.Derivative(hypothesis.FirstConstant + constant), constants));
        double Width(int constant) =>
            3
            * hypothesis
                .Given.Select((formula, equation) => Reach(formula, sizes[equation], constant))
                .Concat(
                    hypothesis.Terms.Select(term =>
                        Reach(term, Statistics.Rms(regression.Values(term, constants)), constant)
                    )
                )
                .Where(reach => double.IsFinite(reach) && reach > 0)
                .Select(reach => Math.Max(reach, 2 * Math.Abs(constants[constant])))
                .DefaultIfEmpty(1 + Math.Abs(constants[constant]))
                .Min();

        // One that the low terms hid from the regression starts off zero, or its term might never show.
        constants = [.. constants.Select((value, constant) => value == 0 ? Width(constant) / 100 : value)];
        FreeConstant[] free =
        [
            .. hypothesis.Free.Select(constant => new FreeConstant(
                constant,
                false,
                constants[constant],
                Width(constant)
            )),
            .. delayed.Select(input => new FreeConstant(
                input,
                true,
                forcings[0].Inputs[input].Rule.Delay,
                1 / problem.Motion.Rate
            )),
        ];
        return problem.With([new ConstantBlock(hypothesis, free) { Constants = constants }]);
    }

    /// <summary>
    /// The regression at given dead times. The equations' points lie end to end, each in units of its rate.
    /// </summary>
    private sealed class Regression
    {
        private readonly ConstantSearch search;
        private readonly Matrix lowTerms;

        public Regression(ConstantSearch search, Forcing[] forcings)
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
                    count <= 2 && search.problem.Order == 2 ? 3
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
