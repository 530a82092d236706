using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>What drives one run beside the time: the symbols after t, as functions of it. The parameters come first, and are constant.</summary>
internal class Drive(double[] parameters)
{
    public static Drive None { get; } = new([]);

    public double[] Parameters { get; } = parameters;

    public virtual int Count => Parameters.Length;

    /// <summary>The time and then each driver, one row each, for runs end to end. <paramref name="starts"/> has each run's first index, then the count.</summary>
    public static Matrix Rows(IReadOnlyList<Drive> drives, double[] times, int[] starts)
    {
        var columns = new Matrix(times.Length, 1 + drives[0].Count);
        for (var run = 0; run < drives.Count; run++)
        {
            for (var index = starts[run]; index < starts[run + 1]; index++)
            {
                columns[index, 0] = times[index];
                drives[run].Write(times[index], columns.Row(index)[1..]);
            }
        }

        return columns.Transposed();
    }

    /// <summary>The same for this one run.</summary>
    public Matrix Rows(double[] times) => Rows([this], times, [0, times.Length]);

    public virtual void Write(double time, Span<double> values) => Parameters.CopyTo(values);

    /// <summary>The same drive at another setting.</summary>
    public virtual Drive With(double[] otherParameters) => new(otherParameters);
}
