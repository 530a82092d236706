using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>A few noisy components in time: one row for each component, one column for each time.</summary>
/// <param name="Timeline">The columns' times.</param>
/// <param name="Values">Zero where a value is missing.</param>
/// <param name="Weights">
/// Each cell's noise variance is its component's, divided by this. Zero where a value is missing.
/// </param>
internal sealed record Samples(Timeline Timeline, Matrix Values, Matrix Weights)
{
    public int ComponentCount => Values.Rows;

    public int Count => Values.Columns;

    /// <summary>The correlation of the noise from row to row, where it is known ahead of any equations.</summary>
    public Autoregression Colour { get; init; }

    public double CorrelationTime => Colour.CorrelationTime(Timeline.Step);

    /// <summary>The channels themselves.</summary>
    public static Samples Of(Recording recording) =>
        Of(recording, recording.Channels.Count, block => block, Workers.Serial);

    /// <summary>
    /// The components that <paramref name="reduce"/> makes of each block of rows. NaN is a missing value.
    /// </summary>
    public static Samples Of(Recording recording, int components, Func<Matrix, Matrix> reduce, Workers workers)
    {
        Limits.Check(
            recording.HasReplicates
                ? $"{recording.Source}: its replicates can be used only with equations in its columns, so average them first"
                : null
        );
        var timeline = TimesOf(recording);
        var samples = new Samples(
            timeline,
            new Matrix(components, timeline.Count),
            new Matrix(components, timeline.Count)
        );
        var blocks = recording
            .Runs.SelectMany(
                (run, index) =>
                    run.Blocks()
                        .Select(block => (Run: run, block.First, block.Count, At: timeline.Starts[index] + block.First))
            )
            .ToArray();
        workers.For(
            blocks.Length,
            index =>
                samples.Store(
                    reduce(blocks[index].Run.Read(blocks[index].First, blocks[index].Count)),
                    blocks[index].At
                )
        );
        return samples;
    }

    public static Timeline TimesOf(Recording recording) => Timeline.Join([.. recording.Runs.Select(run => run.Times)]);

    /// <summary>The values that a component has, without the missing ones.</summary>
    public double[] Present(int component) => Present(Values, component);

    /// <summary>The entries of a row of <paramref name="cells"/> at which that component has a value.</summary>
    [MethodImpl(Simd.Hot)]
    public double[] Present(Matrix cells, int component)
    {
        var present = new double[Count];
        var count = 0;
        for (var index = 0; index < Count; index++)
        {
            present[count] = cells[component, index];
            count += Weights[component, index] > 0 ? 1 : 0;
        }

        return count == Count ? present : present[..count];
    }

    public Samples Pick(int[] components) =>
        new(
            Timeline,
            Matrix.Stack([.. components.Select(row => Values.SliceRows(row, 1))]),
            Matrix.Stack([.. components.Select(row => Weights.SliceRows(row, 1))])
        );

    [MethodImpl(Simd.Hot)]
    private void Store(Matrix rows, int first)
    {
        for (var row = 0; row < rows.Rows; row++)
        {
            for (var component = 0; component < rows.Columns; component++)
            {
                if (!double.IsNaN(rows[row, component]))
                {
                    Values[component, first + row] = rows[row, component];
                    Weights[component, first + row] = 1;
                }
            }
        }
    }
}
