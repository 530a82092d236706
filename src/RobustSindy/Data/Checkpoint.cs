using System.Diagnostics;
using System.Runtime.InteropServices;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>
/// Named matrices from which a long fit can go on exactly as it would have. With no path it keeps nothing on disk.
/// </summary>
internal sealed class Checkpoint
{
    private const string Signature = "RobustSindy checkpoint 1";

    private readonly string? path;
    private readonly string fingerprint;
    private readonly Dictionary<string, Matrix> parts = [];
    private long lastWritten = Stopwatch.GetTimestamp();

    /// <param name="path">The file.</param>
    /// <param name="fingerprint">Of the data and the settings.</param>
    /// <param name="resume">Whether to read the file, if there is one.</param>
    public Checkpoint(string? path = null, string fingerprint = "", bool resume = false)
    {
        this.path = path;
        this.fingerprint = fingerprint;
        if (path is not null)
        {
            Overwriting.CheckStart(path, [(byte)Signature.Length, .. System.Text.Encoding.ASCII.GetBytes(Signature)]);
        }

        Resumed = resume && File.Exists(path) && Files.Reading(path, Read);
    }

    public bool Resumed { get; }

    public TimeSpan Interval { get; init; } = TimeSpan.FromSeconds(20);

    public Matrix? this[string name] => parts.GetValueOrDefault(name);

    public void Set(string name, Matrix values) => parts[name] = values;

    public void Set(string name, params double[] values) => parts[name] = new Matrix(1, values.Length, values);

    /// <summary>
    /// Between two steps of work: saves if it is time to or if the fit is being stopped, and then stops it.
    /// </summary>
    public void Pause(Action record, CancellationToken cancellation)
    {
        var stopping = cancellation.IsCancellationRequested;
        if (path is not null && (stopping || Stopwatch.GetElapsedTime(lastWritten) >= Interval))
        {
            record();
            Files.Replace(path, Write);
            lastWritten = Stopwatch.GetTimestamp();
        }

        if (stopping)
        {
            throw new OperationCanceledException(cancellation);
        }
    }

    private void Write(Stream stream)
    {
        using var writer = new BinaryWriter(stream, System.Text.Encoding.UTF8, leaveOpen: true);
        writer.Write(Signature);
        writer.Write(fingerprint);
        writer.Write(parts.Count);
        foreach (var (name, values) in parts)
        {
            writer.Write(name);
            writer.Write(values.Rows);
            writer.Write(values.Columns);
            writer.Write(MemoryMarshal.AsBytes(values.Values.AsSpan()));
        }
    }

    private bool Read()
    {
        using var reader = new BinaryReader(File.OpenRead(path!));
        if (reader.ReadString() != Signature || reader.ReadString() != fingerprint)
        {
            throw new InputException(
                $"{path}: this checkpoint is of other data, other settings or another release; leave out --resume to start again"
            );
        }

        for (var count = reader.ReadInt32(); count > 0; count--)
        {
            var name = reader.ReadString();
            var rows = reader.ReadInt32();
            var columns = reader.ReadInt32();
            parts[name] =
                rows >= 0 && columns >= 0 && 8.0 * rows * columns <= reader.BaseStream.Length
                    ? new Matrix(rows, columns)
                    : throw new EndOfStreamException();
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(parts[name].Values.AsSpan()));
        }

        return true;
    }
}
