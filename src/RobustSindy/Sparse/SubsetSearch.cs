using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Sparse;

/// <summary>
/// Rising coefficient indices, their best coefficients, and the score that a quadratic model predicts for them.
/// </summary>
internal sealed record Subset(int[] Indices, double[] Values, double Score)
{
    public string Key { get; } = string.Join(' ', Indices);
}

/// <summary>
/// Looks for the most probable sets of terms under a quadratic χ², best first, by adding, dropping and swapping them.
/// </summary>
/// <remarks>
/// With the coefficients scaled to a unit prior, K = I + curvature and b the pull towards the minimum, a set S scores
/// −bᵀK⁻¹b + ln det K + Σ prior costs, all restricted to S. One factorisation scores every neighbour of S in closed
/// form.
/// </remarks>
internal sealed class SubsetSearch
{
    // Sets this far behind the best are not explored.
    private const double Margin = 25;
    private const int NeighboursKept = 16;

    private readonly Matrix curvature;
    private readonly double[] pull;
    private readonly double[] units;
    private readonly double[] discounts;
    private readonly TermPriorCosts priorCosts;
    private readonly int[] everything;
    private readonly Dictionary<string, Subset> scored = [];
    private readonly PriorityQueue<int[], double> frontier = new();
    private double best = double.PositiveInfinity;

    /// <param name="chiSquare">Over every coefficient of the library.</param>
    /// <param name="prior">The coefficients' prior and the terms' prior costs.</param>
    /// <param name="temperature">
    /// χ² is divided by it, where a misfit makes the data seem to say more than they do.
    /// </param>
    public SubsetSearch(Quadratic chiSquare, TermPrior prior, double temperature = 1)
    {
        units = Array.ConvertAll(prior.Precisions, precision => 1 / Math.Sqrt(precision));
        priorCosts = prior.PriorCosts;
        everything = [.. Enumerable.Range(0, chiSquare.Count)];
        discounts = Array.ConvertAll(everything, priorCosts.Discount);
        curvature = chiSquare
            .Curvature.Copy()
            .ScaleRows(units)
            .ScaleColumns(units)
            .Scale(1 / temperature)
            .AddToDiagonal(1);
        pull =
        [
            .. chiSquare
                .Curvature.Times(chiSquare.Centre)
                .Select(
                    (value, coefficientIndex) =>
                        (value - chiSquare.Gradient[coefficientIndex]) * units[coefficientIndex] / temperature
                ),
        ];
    }

    /// <summary>The sets that were scored, best first. They include <paramref name="current"/>.</summary>
    public Subset[] Run(int[] current, int budget)
    {
        foreach (var start in new[] { current, ByElimination(), [] })
        {
            // Each start walks downhill before the beam takes over, or a poor first step would end it.
            for (var next = start; next is not null && scored.Count < 4 * budget; )
            {
                next = Expand(next);
            }
        }

        for (
            var limit = scored.Count + budget;
            scored.Count < limit && frontier.TryDequeue(out var indices, out var guess) && guess < best + Margin;

        )
        {
            Expand(indices);
        }

        return
        [
            .. scored
                .Values.Where(subset => double.IsFinite(subset.Score) || subset.Indices.AsSpan().SequenceEqual(current))
                .OrderBy(subset => double.IsNaN(subset.Score) ? double.PositiveInfinity : subset.Score),
        ];
    }

    private static int[] Changed(int[] indices, int dropped, int added)
    {
        var changed = new List<int>(indices);
        changed.Remove(dropped);
        if (added >= 0)
        {
            changed.Insert(~changed.BinarySearch(added), added);
        }

        return [.. changed];
    }

    // Drops the least useful term from the full library again and again, and keeps the best set on the way.
    [MethodImpl(Simd.Hot)]
    private int[] ByElimination()
    {
        var inverse = new Cholesky(curvature).Inverse();
        var values = inverse.Times(pull);
        var alive = new List<int>(everything);
        var dropped = new List<int>();
        var score = 0.0;
        var least = 0.0;
        var bestCount = 0;
        while (alive.Count > 0)
        {
            var weakest = alive[0];
            var change = double.PositiveInfinity;
            var uses = priorCosts.Uses(alive);
            foreach (var coefficientIndex in alive)
            {
                var cost =
                    (values[coefficientIndex] * values[coefficientIndex] / inverse[coefficientIndex, coefficientIndex])
                    + Math.Log(inverse[coefficientIndex, coefficientIndex])
                    - priorCosts.Of(coefficientIndex, uses, held: true);
                if (cost < change)
                {
                    weakest = coefficientIndex;
                    change = cost;
                }
            }

            alive.Remove(weakest);
            dropped.Add(weakest);
            foreach (var coefficientIndex in alive)
            {
                var share = inverse[coefficientIndex, weakest] / inverse[weakest, weakest];
                values[coefficientIndex] -= share * values[weakest];
                Vectors.AddScaled(inverse.Row(coefficientIndex), -share, inverse.Row(weakest));
            }

            score += change;
            if (score < least)
            {
                least = score;
                bestCount = dropped.Count;
            }
        }

        return [.. dropped.Skip(bestCount).Order()];
    }

    // Scores a set and queues its best neighbours. Returns the best of them if it is better.
    [MethodImpl(Simd.Hot)]
    private int[]? Expand(int[] indices)
    {
        Interruption.Check();
        if (scored.ContainsKey(string.Join(' ', indices)))
        {
            return null;
        }

        var factor = new Cholesky(curvature.Pick(indices, indices));
        var rows = curvature.Pick(indices, everything);
        var own = Array.ConvertAll(indices, coefficientIndex => pull[coefficientIndex]);
        var values = factor.Solve(own);
        var subset = new Subset(
            indices,
            [.. values.Select((value, index) => value * units[indices[index]])],
            factor.LogDeterminant - Vectors.Dot(own, values) + priorCosts.Total(indices)
        );
        scored[subset.Key] = subset;
        best = subset.Score < best ? subset.Score : best;

        var moves = BestMoves(indices, values, rows, factor);
        foreach (var (change, dropped, added) in moves)
        {
            if (subset.Score + change < best + Margin)
            {
                frontier.Enqueue(Changed(indices, dropped, added), subset.Score + change);
            }
        }

        return moves is [{ Change: < -1e-6 } first, ..] ? Changed(indices, first.Dropped, first.Added) : null;
    }

    [MethodImpl(Simd.Hot)]
    private List<(double Change, int Dropped, int Added)> BestMoves(
        int[] indices,
        double[] values,
        Matrix rows,
        Cholesky factor
    )
    {
        var moves = new List<(double Change, int Dropped, int Added)>();
        var responses = factor.Solve(rows);
        var inverse = factor.Inverse();
        var bar = Margin;
        var explained = rows.TransposedTimes(values);
        var novelties = new double[pull.Length];
        var uses = priorCosts.Uses(indices);
        for (var index = 0; index < indices.Length; index++)
        {
            Vectors.AddProduct(novelties, -1, rows.Row(index), responses.Row(index));
        }

        for (var index = -1; index < indices.Length; index++)
        {
            var (dropped, value, variance) =
                index < 0 ? (-1, 0, 1) : (indices[index], values[index], inverse[index, index]);
            var loss =
                index < 0
                    ? 0
                    : (value * value / variance) + Math.Log(variance) - priorCosts.Of(dropped, uses, held: true);
            var costs = priorCosts.ForAdding(uses, dropped);
            for (
                var (added, term, held) = index < 0 ? (0, 0, 0) : (-1, -1, 0);
                added < pull.Length;
                added++, term = term + 1 == costs.Length ? 0 : term + 1
            )
            {
                if (held < indices.Length && indices[held] == added)
                {
                    held++;
                    continue;
                }

                var change = loss;
                if (added >= 0)
                {
                    // What the new term can do that the others cannot, once the dropped one is gone. The prior keeps it
                    // at 1 or more.
                    var response = index < 0 ? 0 : responses[index, added];
                    var novelty =
                        Math.Max(
                            Math.Max(1, 1e-13 * curvature[added, added]),
                            curvature[added, added] + novelties[added]
                        ) + (response * response / variance);
                    var wanted = pull[added] - explained[added] + (response * value / variance);
                    change += costs[term] - discounts[added] - (wanted * wanted / novelty);
                    change += change < bar ? Math.Log(novelty) : 0;
                }

                if (change < bar)
                {
                    var place = moves.Count;
                    while (place > 0 && moves[place - 1].Change > change)
                    {
                        place--;
                    }

                    moves.Insert(place, (change, dropped, added));
                    if (moves.Count > NeighboursKept)
                    {
                        moves.RemoveAt(NeighboursKept);
                        bar = moves[^1].Change;
                    }
                }
            }
        }

        return moves;
    }
}
