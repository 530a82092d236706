using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>A table that is held in memory.</summary>
internal sealed class MatrixTable(string source, Matrix rows) : Table(source, rows.Rows, rows.Columns)
{
    public override void Read(int firstRow, Span<double> destination) =>
        rows.Values.AsSpan(firstRow * ColumnCount, destination.Length).CopyTo(destination);
}
