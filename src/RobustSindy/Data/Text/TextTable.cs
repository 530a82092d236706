using RobustSindy.Numerics;

namespace RobustSindy.Data.Text;

/// <summary>A table read from text, held as the blocks in which it was parsed so that its numbers are never copied whole.</summary>
/// <remarks>Once memory is crowded, further blocks go to a temporary file.</remarks>
internal sealed class TextTable : Table
{
    // A thread's buffers and blocks take a fifth of this.
    private const long BudgetPerThread = 160 << 20;

    // Smaller files stay in memory, so that thousands of them do not each hold a file open.
    private const long LeastSpilled = 1 << 20;

    private readonly TextBlock[] blocks;
    private readonly int[] firstRows;
    private readonly int[] firstLines;

    private TextTable(
        string source,
        List<(TextBlock Block, int FirstRow, int FirstLine)> parts,
        int rowCount,
        int columnCount
    )
        : base(source, rowCount, columnCount)
    {
        blocks = [.. parts.Select(part => part.Block)];
        firstRows = [.. parts.Select(part => part.FirstRow)];
        firstLines = [.. parts.Select(part => part.FirstLine)];
    }

    public static Table Read(string source, Stream stream, ReadOptions options)
    {
        var chunks = new TextChunks(stream, source);
        var workers = new Workers(
            Math.Min(Environment.ProcessorCount, (int)Math.Clamp(MemoryBudget.Bytes / BudgetPerThread, 1, 8))
        );
        var buffers = new byte[]?[2 * workers.Threads];
        var start = chunks.Next(ref buffers[0]);
        if (start.Span[..Math.Min(start.Length, 1024)].Count((byte)0) > 2)
        {
            throw new InputException($"{source}: it is not a text table, nor of another format that can be read");
        }

        var layout = TextLayout.Detect(start.Span, options, source);
        var parts = new List<(TextBlock Block, int FirstRow, int FirstLine)>();
        var rows = 0;
        var line = layout.LinesBefore + 1;
        var spill = default(SpillFile);
        var mayBeSpilled = stream.Length > LeastSpilled;
        for (
            ReadOnlyMemory<byte>[] batch = [start[layout.BodyStart..]];
            batch.Length > 0;
            batch = NextBatch(chunks, buffers)
        )
        {
            foreach (var block in workers.Map(batch, text => new TextBlock(text.Span, layout)))
            {
                parts.AddRange(block.RowCount > 0 ? [(block, rows, line)] : []);
                rows = checked(rows + block.RowCount);
                line = line + block.LineCount;
                if (block.Fault is { } fault)
                {
                    throw new InputException($"{source}: line {line}{fault}");
                }

                if (spill is not null || (mayBeSpilled && MemoryBudget.IsCrowded))
                {
                    block.SpillTo(spill ??= new SpillFile());
                }
            }
        }

        return new TextTable(source, parts, rows, layout.Kinds.Length)
        {
            Names = layout.Names,
            Kinds =
            [
                .. layout.Kinds.Select(
                    (kind, column) =>
                        parts.Exists(part => part.Block.LateColumns.Contains(column)) ? ColumnKind.Number : kind
                ),
            ],
            IsTabular = true,
        };
    }

    public override void Read(int firstRow, Span<double> destination)
    {
        for (
            var (block, skipped) = (BlockOf(firstRow), firstRow - firstRows[BlockOf(firstRow)]);
            !destination.IsEmpty;
            (block, skipped) = (block + 1, 0)
        )
        {
            var count = Math.Min((blocks[block].RowCount - skipped) * ColumnCount, destination.Length);
            blocks[block].Read(skipped * ColumnCount, destination[..count]);
            destination = destination[count..];
        }
    }

    public override string Locate(int row) =>
        $"line {firstLines[BlockOf(row)] + blocks[BlockOf(row)].LineOf(row - firstRows[BlockOf(row)])}";

    private static ReadOnlyMemory<byte>[] NextBatch(TextChunks chunks, byte[]?[] buffers) =>
        [
            .. Enumerable
                .Range(0, buffers.Length)
                .Select(index => chunks.Next(ref buffers[index]))
                .TakeWhile(text => !text.IsEmpty),
        ];

    private int BlockOf(int row) => Array.BinarySearch(firstRows, row) is var found && found >= 0 ? found : ~found - 1;
}
