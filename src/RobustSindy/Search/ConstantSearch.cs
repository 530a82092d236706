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
internal sealed partial class ConstantSearch
{
    private const int MostPoints = 700;
    private const int DrawsEach = 150;
    private const int Descents = 10;
    private const int MostDelays = 600;

    // Starts whose regression leaves more than this many times the least are not worth a fit.
    private const double Contention = 1.5;

    // Stronger process noise than this would let the path leave a free run that follows the data.
    private const double ShotProcessScale = 0.01;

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
        states = problem.Guess.States.PickColumns(points);
        derivatives = problem.Guess.HighestDerivatives.PickColumns(points);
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
            var costs = workers.Map(tried, value => new Regression(this, Delayed(value), isRich: true).Cost(starts[0]));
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

        starts = delayed.Length > 0 ? Search(regression, workers) : starts;
        var regressed = starts.Take(most).Select(constants => Started(regression, forcings, constants, delayed));
        return [.. regressed, .. Shot(regression, forcings, starts[0], workers).Take(most)];
    }

    private Expression[] JacobianIn(int constant) =>
        Array.ConvertAll(hypothesis.Given, formula => formula.Derivative(hypothesis.FirstConstant + constant));

    private IEnumerable<EstimationProblem> Shot(
        Regression regression,
        Forcing[] forcings,
        double[] guess,
        Workers workers
    )
    {
        var shooting = Shooting.For(problem, hypothesis);
        foreach (var constants in shooting?.Optima(guess, workers) ?? [])
        {
            if (shooting!.Path(constants) is { } path)
            {
                var started = Started(regression, forcings, constants, []);
                var noise = started.Range.Start with
                {
                    ProcessScale = Math.Max(ShotProcessScale, started.Range.LeastProcessScale),
                };
                yield return started with
                {
                    Guess = path,
                    Range = started.Range with { Start = noise },
                };
            }
        }
    }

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
                .Where(constant => PhaseJacobian(constant) is not null || Corner(constant) is not null)
        )
        {
            draws =
            [
                .. draws
                    .Take(2)
                    .SelectMany(draw =>
                        Ranked([
                                .. (
                                    PhaseJacobian(constant) is null
                                        ? CornerPlaces(constant, draw, regression)
                                        : Scanned(constant, draw, regression)
                                )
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
            )
            {
                JumpReach = JumpReach(constant, constants, regression),
            }),
            .. delayed.Select(input => new FreeConstant(
                input,
                true,
                forcings[0].Inputs[input].Rule.Delay,
                1 / problem.Motion.Rate
            )),
        ];
        var unrecorded = delayed.Select(input => forcings[0].Inputs[input].Rule.Delay).DefaultIfEmpty(0).Max();
        var blind = problem with { Nodes = problem.Nodes.BlindFor(unrecorded) };
        return blind.With([new ConstantBlock(hypothesis, free) { Constants = constants }]);
    }
}
