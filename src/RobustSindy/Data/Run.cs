using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>One trajectory: rows of channel values at rising times, read in blocks. NaN is a missing value.</summary>
internal abstract class Run(string name, double[] times, int channelCount)
{
    /// <summary>What messages call this run, usually its file.</summary>
    public string Name { get; } = name;

    public double[] Times { get; } = times;

    public int RowCount => Times.Length;

    public int ChannelCount { get; } = channelCount;

    /// <summary>Fills <paramref name="destination"/> with whole rows. Several threads may call it at once.</summary>
    public abstract void Read(int firstRow, Span<double> destination);

    public Matrix Read(int firstRow, int rowCount)
    {
        var block = new Matrix(rowCount, ChannelCount);
        Read(firstRow, block.Values);
        return block;
    }
}
