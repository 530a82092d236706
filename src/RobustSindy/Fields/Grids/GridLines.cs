using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>The lines of an array that run along one of its axes.</summary>
internal static class GridLines
{
    /// <summary>How far apart neighbours on such a line are stored.</summary>
    public static int Stride(int[] shape, int axis) => Tensor.Count(shape[(axis + 1)..]);

    /// <summary>Where each line starts.</summary>
    public static int[] Starts(int[] shape, int axis)
    {
        var stride = Stride(shape, axis);
        var starts = new int[Tensor.Count(shape) / shape[axis]];
        for (var line = 0; line < starts.Length; line++)
        {
            starts[line] = (line / stride * stride * shape[axis]) + (line % stride);
        }

        return starts;
    }

    /// <summary>At most so many lines, spread over the array, as the columns of a matrix.</summary>
    [MethodImpl(Simd.Hot)]
    public static Matrix Sample(double[] values, int[] shape, int axis, int most)
    {
        var starts = Starts(shape, axis);
        var stride = Stride(shape, axis);
        var sample = Matrix.Uninitialised(shape[axis], Math.Min(most, starts.Length));
        for (var line = 0; line < sample.Columns; line++)
        {
            var start = starts[(int)((long)line * starts.Length / sample.Columns)];
            for (var index = 0; index < sample.Rows; index++)
            {
                sample[index, line] = values[start + (index * stride)];
            }
        }

        return sample;
    }

    /// <summary>A copy with each missing cell interpolated along the lines through it. Short gaps count most.</summary>
    public static double[] Filled(double[] values, int[] shape)
    {
        var sums = new double[values.Length];
        var weights = new double[values.Length];
        for (var axis = 0; axis < shape.Length; axis++)
        {
            var stride = Stride(shape, axis);
            foreach (var start in Starts(shape, axis))
            {
                Bridge(values, start, stride, shape[axis], sums, weights);
            }
        }

        var mean = values.Where(double.IsFinite).DefaultIfEmpty().Average();
        for (var cell = 0; cell < values.Length; cell++)
        {
            sums[cell] =
                double.IsFinite(values[cell]) ? values[cell]
                : weights[cell] > 0 ? sums[cell] / weights[cell]
                : mean;
        }

        return sums;
    }

    [MethodImpl(Simd.Hot)]
    private static void Bridge(double[] values, int start, int stride, int length, double[] sums, double[] weights)
    {
        var before = -1;
        for (var after = 0; after <= length; after++)
        {
            if (after < length && double.IsNaN(values[start + (after * stride)]))
            {
                continue;
            }

            var gap = after - before;
            for (var index = before + 1; index < after && gap <= length; index++)
            {
                var left = values[start + ((before >= 0 ? before : after) * stride)];
                var right = values[start + ((after < length ? after : before) * stride)];
                var weight = 1.0 / gap / gap;
                sums[start + (index * stride)] += weight * (left + ((right - left) * (index - before) / gap));
                weights[start + (index * stride)] += weight;
            }

            before = after;
        }
    }
}
