using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>A run that is held in memory.</summary>
internal sealed class MatrixRun(string name, double[] times, Matrix rows) : Run(name, times, rows.Columns)
{
    public override void Read(int firstRow, Span<double> destination) =>
        rows.Values.AsSpan(firstRow * ChannelCount, destination.Length).CopyTo(destination);
}
