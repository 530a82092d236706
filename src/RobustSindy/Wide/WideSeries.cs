using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>Many variables along their runs, end to end, with what drives them.</summary>
/// <param name="Timeline">Of the rows.</param>
/// <param name="Symbols">One row for each variable, then the time, then each driver. Gaps are bridged.</param>
/// <param name="Present">For each variable, 1 where it was measured and 0 elsewhere.</param>
/// <param name="Noise">Each variable's standard deviation.</param>
internal sealed record WideSeries(Timeline Timeline, Matrix Symbols, Matrix Present, double[] Noise)
{
    // Differences of this order leave next to nothing of a signal that has a few rows to each of its turns.
    private const int DifferenceOrder = 6;

    // Data with no noise are still only as exact as the sums over their rows.
    private const double LeastNoiseShare = 1e-4;

    // A difference beyond this many standard deviations is a spike or a fast turn.
    private const double Outlying = 4;

    public int Count => Present.Rows;

    /// <summary>The variables and the drivers, as symbols.</summary>
    public IEnumerable<int> Factors => Enumerable.Range(0, Symbols.Rows).Where(symbol => symbol != Count);

    /// <param name="recording">One variable for each channel.</param>
    /// <param name="wrapped">The channels that are phases, and jump by whole turns.</param>
    public static WideSeries Of(Recording recording, IReadOnlyList<int> wrapped)
    {
        var timeline = Samples.TimesOf(recording);
        var runs = recording.Runs.Select(run => Phases.Unwrapped(run.Read(0, run.RowCount), wrapped)).ToArray();
        var present = Matrix.Stack(runs).Transposed();
        present = new(
            present.Rows,
            present.Columns,
            Array.ConvertAll(present.Values, value => double.IsNaN(value) ? 0.0 : 1)
        );
        double[] noise = [.. Enumerable.Range(0, present.Rows).Select(variable => NoiseOf(runs, recording, variable))];
        var values = Matrix.Stack([.. runs.Select(Gaps.Bridge)]).Transposed();
        return new(
            timeline,
            Matrix.Stack([values, Forcing.Rows(recording.Forcings, timeline.Times, timeline.Starts)]),
            present,
            noise
        );
    }

    /// <summary>A formula at each row.</summary>
    public double[] Evaluate(Expression formula) => formula.Over(Symbols);

    /// <summary>Puts a clean path's values in place of the lines that bridge the gaps.</summary>
    public void Fill(WideSeries clean)
    {
        for (var cell = 0; cell < Present.Values.Length; cell++)
        {
            Symbols.Values[cell] = Present.Values[cell] > 0 ? Symbols.Values[cell] : clean.Symbols.Values[cell];
        }
    }

    /// <summary>The same series along another path of the variables.</summary>
    public WideSeries Along(Matrix path) =>
        this with
        {
            Symbols = Matrix.Stack([path, Symbols.SliceRows(Count, Symbols.Rows - Count)]),
        };

    // From divided differences, each scaled so that noise keeps its size.
    private static double NoiseOf(Matrix[] runs, Recording recording, int variable)
    {
        var sizes = new List<double>();
        var all = new List<double>();
        foreach (var (run, own) in recording.Runs.Zip(runs))
        {
            var column = own.Column(variable);
            int[] rows = [.. Enumerable.Range(0, column.Length).Where(row => !double.IsNaN(column[row]))];
            var order = Math.Min(DifferenceOrder, rows.Length / 3);
            all.AddRange(rows.Select(row => column[row]));
            for (var first = 0; order > 0 && first + order < rows.Length; first++)
            {
                sizes.Add(Difference(run.Times, column, rows.AsSpan(first, order + 1)));
            }
        }

        var rough = sizes.Count > 0 ? Statistics.Median([.. sizes]) / Statistics.NormalMedianSize : 0;
        var noise = rough > 0 ? Statistics.Rms([.. sizes.Where(size => size < Outlying * rough)]) : 0;
        return double.MaxNumber(Math.Max(noise, LeastNoiseShare * Statistics.Spread([.. all])), 1e-100);
    }

    [System.Runtime.CompilerServices.MethodImpl(Simd.Hot)]
    private static double Difference(double[] times, double[] values, ReadOnlySpan<int> rows)
    {
        var span = times[rows[^1]] - times[rows[0]];
        var sum = 0.0;
        var squares = 0.0;
        foreach (var row in rows)
        {
            var product = 1.0;
            foreach (var other in rows)
            {
                product *= other == row ? 1 : (times[row] - times[other]) / span;
            }

            sum += values[row] / product;
            squares += 1 / (product * product);
        }

        return Math.Abs(sum) / Math.Sqrt(squares);
    }
}
