using RobustSindy.Numerics;

namespace RobustSindy.Hypotheses;

/// <summary>The ways in which a term can enter the equations without changing any conserved sum.</summary>
internal static class Flows
{
    private const int MostFlows = 60;

    /// <summary>
    /// One column for each least set of open equations that can share a term, with their weights. The first weight is
    /// 1.
    /// </summary>
    public static Matrix Of(bool[] open, IReadOnlyList<double[]> conserved)
    {
        var flows = new List<double[]>();
        var sets = new Queue<int[]>(
            Enumerable.Range(0, open.Length).Where(equation => open[equation]).Select(equation => new[] { equation })
        );
        while (sets.TryDequeue(out var set))
        {
            if (flows.Exists(flow => flow.Index().All(entry => entry.Item == 0 || set.Contains(entry.Index))))
            {
                continue;
            }

            if (Balance(set, conserved) is { } weights)
            {
                flows.Add([
                    .. open.Select(
                        (_, equation) => Array.IndexOf(set, equation) is >= 0 and var place ? weights[place] : 0
                    ),
                ]);
                Limits.Check(
                    flows.Count > MostFlows + open.Length
                        ? "the conserved sums tie too many open equations together; type some of them"
                        : null
                );
                continue;
            }

            foreach (
                var next in Enumerable
                    .Range(set[^1] + 1, open.Length - set[^1] - 1)
                    .Where(equation => open[equation] && conserved.Any(sum => sum[equation] != 0))
            )
            {
                sets.Enqueue([.. set, next]);
            }
        }

        return Matrix.From(open.Length, flows.Count, (equation, flow) => flows[flow][equation]);
    }

    private static double[]? Balance(int[] set, IReadOnlyList<double[]> conserved)
    {
        var first = Matrix.From(1, conserved.Count, (_, sum) => -conserved[sum][set[0]]);
        var others = Matrix.From(set.Length - 1, conserved.Count, (place, sum) => conserved[sum][set[place + 1]]);
        if (set.Length == 1)
        {
            return first.Values.All(weight => weight == 0) ? [1] : null;
        }

        // The second round takes out what the solver's ridge left, so that a sum is conserved to rounding.
        var weights = LeastSquares.Weights(others, first);
        weights.Add(1, LeastSquares.Weights(others, first.Plus(weights.Times(others), -1)));
        return Statistics.Rms(first.Plus(weights.Times(others), -1).Values) < 1e-12 * Statistics.Rms(first.Values)
            ? [1, .. weights.Values]
            : null;
    }
}
