using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>What a search for terms chooses among, and the field that a set of choices makes.</summary>
/// <remarks>
/// A choice is a term in a flow, numbered as coefficients are. A flow is one equation, unless a conserved sum ties
/// several together. The typed part of an equation is one more term of the library, whose coefficient is held at 1.
/// </remarks>
internal sealed class TermSpace
{
    /// <summary>The prior cost of a term that the user offers.</summary>
    public const double OfferedCost = 2;

    // A precision that holds a coefficient at zero.
    private const double Barred = 1e250;

    private readonly Matrix? flows;
    private readonly Field given;

    public TermSpace(EstimationProblem problem, TermLibrary library)
    {
        Library = library;
        given = Field.Empty(library, problem.Order);
        Prior = CoefficientPrior = problem.PriorOf(library);
        if (problem.Hypothesis is not { } hypothesis)
        {
            return;
        }

        given = hypothesis.Added(given);
        flows = Flows.Of(hypothesis.Statement.Open, [.. hypothesis.Statement.Conserved.Select(sum => sum.Weights)]);
        Prior = PriorOfFlows(hypothesis, flows);
    }

    public TermLibrary Library { get; }

    /// <summary>Of the choices.</summary>
    public TermPrior Prior { get; }

    /// <summary>Of every coefficient, as if nothing were known.</summary>
    public TermPrior CoefficientPrior { get; }

    public Field Compose(int[] choices, double[] values)
    {
        if (flows is null)
        {
            return given.With(choices, values);
        }

        var amounts = new Matrix(flows.Columns, Library.Count);
        foreach (var (choice, value) in choices.Zip(values))
        {
            amounts.Values[choice] = value;
        }

        return given with
        {
            Coefficients = flows.Times(amounts).Add(1, given.Coefficients),
        };
    }

    /// <summary>
    /// The amount of every choice that makes the field, with as few as will do. Only those that are
    /// <paramref name="allowed"/> serve.
    /// </summary>
    public double[] Decompose(Field field, int[]? allowed = null)
    {
        var wide = field.Over(Library).Coefficients;
        if (flows is null)
        {
            return wide.Values;
        }

        var amounts = new Matrix(flows.Columns, Library.Count);
        var byFlow = flows.Transposed();
        for (var term = 0; term < Library.Count; term++)
        {
            var wanted = Matrix.From(
                1,
                wide.Rows,
                (_, equation) => given.Coefficients[equation, term] == 0 ? wide[equation, term] : 0
            );
            var unused = Enumerable
                .Range(0, flows.Columns)
                .Where(flow =>
                    Prior.Precisions[(flow * Library.Count) + term] < Barred
                    && allowed?.Contains((flow * Library.Count) + term) != false
                )
                .ToList();
            var used = new List<int>();
            var left = wanted;
            var all = Enumerable.Range(0, wide.Rows).ToArray();
            while (unused.Count > 0 && Statistics.Rms(left.Values) > 1e-9 * Statistics.Rms(wanted.Values))
            {
                used.Add(
                    unused.MaxBy(flow =>
                        Math.Abs(Vectors.Dot(byFlow.Row(flow), left.Values)) / Statistics.Rms(byFlow.Row(flow))
                    )
                );
                unused.Remove(used[^1]);
                var weights = LeastSquares.Weights(byFlow.Pick([.. used], all), wanted);
                left = wanted.Plus(weights.Times(byFlow.Pick([.. used], all)), -1);
                foreach (var (index, flow) in used.Index())
                {
                    amounts[flow, term] = weights.Values[index];
                }
            }
        }

        return amounts.Values;
    }

    /// <summary>The amounts of these choices that make the field, or come nearest to it.</summary>
    public double[] Amounts(Field field, int[] choices)
    {
        var all = Decompose(field, choices);
        return Array.ConvertAll(choices, choice => all[choice]);
    }

    /// <summary>
    /// The coefficients of the library that these choices move, rising, and how. No constraints means that they are the
    /// choices.
    /// </summary>
    public (int[] Indices, LinearConstraints? LinearConstraints) Moved(int[] choices)
    {
        if (flows is not { } weights)
        {
            return (choices, null);
        }

        double Weight(int coefficientIndex, int choice) =>
            coefficientIndex % Library.Count == choice % Library.Count
                ? weights[coefficientIndex / Library.Count, choice / Library.Count]
                : 0;
        int[] indices =
        [
            .. choices
                .SelectMany(choice =>
                    Enumerable
                        .Range(0, weights.Rows)
                        .Select(equation => (equation * Library.Count) + (choice % Library.Count))
                        .Where(coefficientIndex => Weight(coefficientIndex, choice) != 0)
                )
                .Distinct()
                .Order(),
        ];
        return (
            indices,
            new LinearConstraints(
                Matrix.From(indices.Length, choices.Length, (row, column) => Weight(indices[row], choices[column]))
            )
        );
    }

    /// <summary>A cost in every coefficient, as one in every choice about <paramref name="field"/>.</summary>
    public Quadratic OverChoices(Quadratic cost, Field field)
    {
        if (flows is not { } weights)
        {
            return cost;
        }

        var map = Matrix.From(
            cost.Count,
            Prior.Precisions.Length,
            (coefficientIndex, choice) =>
                coefficientIndex % Library.Count == choice % Library.Count
                    ? weights[coefficientIndex / Library.Count, choice / Library.Count]
                    : 0
        );
        return new LinearConstraints(map).Free(cost, Decompose(field));
    }

    private TermPrior PriorOfFlows(Hypothesis hypothesis, Matrix weights)
    {
        var typed = hypothesis
            .Given.Select(formula => hypothesis.Expanded(formula).Select(part => part.Term).ToHashSet())
            .ToArray();
        bool IsBarred(int equation, Expression term) =>
            typed[equation].Contains(term)
            || hypothesis.Statement.Forbidden.Contains((equation, term))
            || term == hypothesis.Given[equation]
            || (
                hypothesis.Given.Contains(term)
                && !hypothesis.Terms.Contains(term)
                && Monomials.PowersOf(term, hypothesis.FirstConstant) is null
            );
        int[] Members(int flow) =>
            [.. Enumerable.Range(0, weights.Rows).Where(equation => weights[equation, flow] != 0)];
        var precisions = Matrix.From(
            weights.Columns,
            Library.Count,
            (flow, term) =>
                Members(flow)
                    .Max(equation =>
                        IsBarred(equation, Library.Terms[term])
                            ? Barred
                            : CoefficientPrior.Precisions[(equation * Library.Count) + term]
                                * weights[equation, flow]
                                * weights[equation, flow]
                    )
        );
        double[] Offered(double[] priorCosts) =>
            [
                .. priorCosts.Select(
                    (priorCost, term) =>
                        hypothesis.Terms.Contains(Library.Terms[term]) ? Math.Min(priorCost, OfferedCost) : priorCost
                ),
            ];
        int[] damping =
        [
            .. Enumerable
                .Range(0, weights.Columns)
                .Select(flow => Members(flow) is [var only] ? CoefficientPrior.PriorCosts.Damping[only] : -1),
        ];
        int[] barred = [.. precisions.Values.Index().Where(entry => entry.Item == Barred).Select(entry => entry.Index)];
        return new(
            precisions.Values,
            new(Offered(CoefficientPrior.PriorCosts.First), Offered(CoefficientPrior.PriorCosts.Again))
            {
                Damping = damping,
                Barred = barred,
            }
        );
    }
}
