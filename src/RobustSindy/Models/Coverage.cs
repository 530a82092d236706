using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>The range of each state, and then of each input, in the data that a model was fitted to.</summary>
internal sealed record Coverage(double[] Lowest, double[] Highest)
{
    // Equations are trusted this share of a range beyond it.
    private const double Margin = 0.25;

    public static Coverage Of(Matrix states, IEnumerable<Forcing> forcings)
    {
        var lowest = states.Row(0).ToArray();
        var highest = states.Row(0).ToArray();
        for (var cell = 0; cell < states.Values.Length; cell++)
        {
            lowest[cell % lowest.Length] = double.MinNumber(lowest[cell % lowest.Length], states.Values[cell]);
            highest[cell % lowest.Length] = double.MaxNumber(highest[cell % lowest.Length], states.Values[cell]);
        }

        var inputs = forcings
            .SelectMany(forcing => forcing.Inputs.Index())
            .GroupBy(own => own.Index, own => own.Item.Values)
            .ToArray();
        return new(
            [.. lowest, .. inputs.Select(runs => runs.Min(values => values.Min()))],
            [.. highest, .. inputs.Select(runs => runs.Max(values => values.Max()))]
        );
    }

    /// <summary>A sentence on the first state that leaves its range, and one on the first input.</summary>
    /// <param name="model">Its landmarks serve where it was saved without its ranges.</param>
    /// <param name="states">One row for each time.</param>
    /// <param name="times">Of the rows.</param>
    /// <param name="inputs">One row for each time, or null.</param>
    public static IEnumerable<string> Warnings(Model model, Matrix states, IReadOnlyList<double> times, Matrix? inputs)
    {
        var (lowest, highest) = model.Coverage ?? Of(model.Landmarks, []);
        IEnumerable<string> Leaving(Matrix rows, IReadOnlyList<string> names, int first)
        {
            bool IsOutside(int cell) =>
                first + (cell % rows.Columns) is var place
                && place < lowest.Length
                && Math.Max(lowest[place] - rows.Values[cell], rows.Values[cell] - highest[place])
                    > Margin * (highest[place] - lowest[place]);
            return Enumerable
                .Range(0, rows.Values.Length)
                .Where(IsOutside)
                .Take(1)
                .Select(cell =>
                    $"at t = {times[cell / rows.Columns]:G6}, {names[cell % rows.Columns]} = {rows.Values[cell]:G4} is well outside the range of the fitted data, {lowest[first + (cell % rows.Columns)]:G4} to {highest[first + (cell % rows.Columns)]:G4}, where the equations are untested"
                );
        }

        return Leaving(states, model.Equations.State, 0)
            .Concat(inputs is null ? [] : Leaving(inputs, model.Equations.Inputs, states.Columns));
    }
}
