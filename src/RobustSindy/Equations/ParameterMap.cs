using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>
/// The paper's parameter encoder and decoder: a monotone map from a control parameter α, in its own units, to the
/// parameter β that the equations hold.
/// </summary>
/// <param name="Name">Of β.</param>
/// <param name="Basis">Formulas of one symbol, α. The first is 1.</param>
/// <param name="Weights">β is the sum of the formulas with these weights.</param>
/// <param name="Low">The lowest α that was fitted.</param>
/// <param name="High">The highest.</param>
internal sealed record ParameterMap(string Name, Expression[] Basis, double[] Weights, double Low, double High)
{
    private const int CheckedPoints = 100;

    public Expression Formula =>
        Basis.Zip(Weights, (term, weight) => new Number(weight) * term).Aggregate((sum, part) => sum + part);

    /// <summary>Whether it rises all through the fitted range, or falls.</summary>
    public bool IsMonotone => IsMonotoneOver(Low, High);

    public double Encode(double control) =>
        Vectors.Dot(Weights, Array.ConvertAll(Basis, term => term.Evaluate([control])));

    /// <summary>
    /// The control parameter that gives this β, or NaN if none does in the fitted range or as far beyond it as the map
    /// stays monotone.
    /// </summary>
    public double Decode(double value)
    {
        var low = Low;
        var high = High;
        var rising = Math.Sign(Encode(High) - Encode(Low));
        for (
            var (reach, tries) = ((High - Low) / 8, 0);
            tries < CheckedPoints && (rising * (value - Encode(low)) < 0 || rising * (Encode(high) - value) < 0);
            tries++
        )
        {
            var (from, to) = rising * (value - Encode(low)) < 0 ? (low - reach, high) : (low, high + reach);
            (low, high, reach) = IsMonotoneOver(from, to) ? (from, to, 2 * reach) : (low, high, reach / 4);
        }

        if (!((value - Encode(low)) * (Encode(high) - value) >= 0))
        {
            return double.NaN;
        }

        for (var middle = (low + high) / 2; middle > low && middle < high; middle = (low + high) / 2)
        {
            (low, high) = rising * (value - Encode(middle)) > 0 ? (middle, high) : (low, middle);
        }

        return Math.Abs(Encode(low) - value) <= Math.Abs(Encode(high) - value) ? low : high;
    }

    /// <summary>The map to factor · β + shift.</summary>
    public ParameterMap Rescaled(double factor, double shift) =>
        this with
        {
            Weights = [.. Weights.Select((weight, index) => (factor * weight) + (index == 0 ? shift : 0))],
        };

    public bool IsMonotoneOver(double from, double to)
    {
        var values = Enumerable
            .Range(0, CheckedPoints + 1)
            .Select(index => Encode(from + ((to - from) * index / CheckedPoints)))
            .ToArray();
        return values.Zip(values.Skip(1)).All(pair => (pair.Second - pair.First) * (values[^1] - values[0]) > 0)
            && Vectors.AllFinite(values);
    }
}
