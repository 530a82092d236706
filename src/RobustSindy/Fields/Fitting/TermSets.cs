using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>Rising indices of terms, and −2 ln of their posterior probability, up to a constant.</summary>
internal sealed record TermSet(int[] Terms, double Score);

/// <summary>Scores sets of terms for a linear regression with unit noise, and finds the best by a beam search.</summary>
/// <remarks>
/// With the coefficients scaled to a unit prior, K = I + AᵀA and b = Aᵀy, a set S scores
/// yᵀy − bᵀK⁻¹b + ln det K + Σ prior costs, all restricted to S. A required term is one without a cost.
/// </remarks>
internal sealed class TermSets
{
    private const int BeamWidth = 24;
    private const int MostTerms = 12;

    private readonly Matrix curvature;
    private readonly double[] pull;
    private readonly double[] units;
    private readonly double[] costs;
    private readonly Dictionary<string, TermSet> seen = [];

    /// <param name="columns">A, with one column for each term.</param>
    /// <param name="target">y.</param>
    /// <param name="units">The prior's standard deviation of each coefficient.</param>
    /// <param name="costs">−2 ln of each term's prior odds.</param>
    public TermSets(Matrix columns, double[] target, double[] units, double[] costs)
    {
        var scaled = columns.Copy().ScaleColumns(units);
        curvature = scaled.Gram().AddToDiagonal(1);
        pull = scaled.TransposedTimes(target);
        Total = Vectors.SumOfSquares(target);
        this.units = units;
        this.costs = costs;
    }

    /// <summary>The χ² without any term.</summary>
    public double Total { get; }

    /// <summary>The coefficients of a set, their covariance, and the χ² that is left.</summary>
    public (double[] Values, Matrix Covariance, double ChiSquare) Fit(int[] terms)
    {
        var inverse = terms.Length > 0 ? new Cholesky(curvature.Pick(terms, terms)).Inverse() : new(0, 0);
        var own = Array.ConvertAll(terms, term => units[term]);
        var right = Array.ConvertAll(terms, term => pull[term]);
        var values = inverse.Times(right);
        var chiSquare = Total - Vectors.Dot(values, right) - Vectors.SumOfSquares(values);
        return (
            [.. values.Zip(own, (value, unit) => value * unit)],
            inverse.ScaleRows(own).ScaleColumns(own),
            chiSquare
        );
    }

    /// <summary>The sets that were met, best first.</summary>
    /// <remarks>It grows the best sets of each size and then shrinks them again, since some terms help only together.</remarks>
    public TermSet[] Search(int[] required, int[] optional)
    {
        TermSet[] level = [Scored(required)];
        TermSet[] Best(IEnumerable<TermSet> sets) => [.. sets.Distinct().OrderBy(set => set.Score).Take(BeamWidth)];
        var steps = Math.Min(MostTerms, optional.Length);
        for (var step = 0; step < steps; step++)
        {
            Interruption.Check();
            var grown = level
                .SelectMany(set => Additions(set.Terms, optional))
                .OrderBy(own => own.Score)
                .Take(3 * BeamWidth);
            level = Best(grown.Select(own => Scored([.. own.Terms, own.Added])));
        }

        for (var step = 0; step < steps; step++)
        {
            level = Best(
                level.SelectMany(set =>
                    set.Terms.Except(required).Select(term => Scored(set.Terms.Where(own => own != term)))
                )
            );
        }

        // The nearest rivals of the best set drop or swap one term.
        for (TermSet? best = null; seen.Values.MinBy(set => set.Score) is { } leader && leader != best; best = leader)
        {
            foreach (
                var rest in leader
                    .Terms.Except(required)
                    .Append(-1)
                    .Select(term => leader.Terms.Where(own => own != term).ToArray())
            )
            {
                Scored(rest);
                Array.ForEach([.. optional.Except(rest)], added => Scored([.. rest, added]));
            }
        }

        return [.. seen.Values.OrderBy(set => set.Score)];
    }

    /// <summary>Each term that the set lacks, with the score of the set that has it.</summary>
    [MethodImpl(Simd.Hot)]
    public List<(int[] Terms, int Added, double Score)> Additions(int[] terms, int[] optional)
    {
        var (score, factor, whitened) = Factored(terms);
        var additions = new List<(int[], int, double)>();
        var row = new double[terms.Length];
        foreach (var added in optional)
        {
            if (Array.IndexOf(terms, added) < 0)
            {
                additions.Add(
                    (terms, added, score + Change(terms, terms.Length, added, factor, whitened, row, out _, out _))
                );
            }
        }

        return additions;
    }

    public TermSet Scored(IEnumerable<int> terms)
    {
        int[] sorted = [.. terms];
        Array.Sort(sorted);
        var key = string.Join(' ', sorted);
        return seen.TryGetValue(key, out var set) ? set : seen[key] = new(sorted, Factored(sorted).Score);
    }

    /// <summary>The score, the Cholesky factor L of K, and L⁻¹b, built one term at a time.</summary>
    private (double Score, Matrix Factor, double[] Whitened) Factored(int[] terms)
    {
        var factor = new Matrix(terms.Length, terms.Length);
        var whitened = new double[terms.Length];
        var score = Total;
        for (var count = 0; count < terms.Length; count++)
        {
            score += Change(
                terms,
                count,
                terms[count],
                factor,
                whitened,
                factor.Row(count),
                out factor[count, count],
                out whitened[count]
            );
        }

        return (score, factor, whitened);
    }

    /// <summary>The change of the score as a term joins the first so many of a set.</summary>
    [MethodImpl(Simd.Hot)]
    private double Change(
        int[] terms,
        int count,
        int added,
        Matrix factor,
        double[] whitened,
        Span<double> row,
        out double pivot,
        out double gain
    )
    {
        var square = curvature[added, added];
        var rest = pull[added];
        for (var index = 0; index < count; index++)
        {
            var entry = curvature[added, terms[index]];
            for (var before = 0; before < index; before++)
            {
                entry -= row[before] * factor[index, before];
            }

            row[index] = entry / factor[index, index];
            square -= row[index] * row[index];
            rest -= row[index] * whitened[index];
        }

        // The prior alone gives a pivot of one.
        square = Math.Max(square, 1);
        pivot = Math.Sqrt(square);
        gain = rest / pivot;
        return Math.Log(square) - (gain * gain) + costs[added];
    }
}
