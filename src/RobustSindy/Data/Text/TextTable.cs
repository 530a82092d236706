using System.Runtime.CompilerServices;
using RobustSindy.Data.Sheets;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Text;

/// <summary>Reads a table from text, several pieces at a time.</summary>
internal static class TextTable
{
    // A thread's buffers and blocks take a fifth of this.
    private const long BudgetPerThread = 160 << 20;

    // One thread decodes the text for all the others, and cannot feed more than these.
    private const int MostThreads = 8;
    private const int PiecesPerThread = 4;

    // Smaller files stay in memory, so that thousands of them do not each hold a file open.
    private const long LeastSpilled = 1 << 20;

    public static Table Read(DataFile file, ReadOptions options)
    {
        if (file.Selection is not null)
        {
            throw new InputException(
                $"{file.Name}: a text table has no part '{file.Selection}'; pick from it with --columns"
            );
        }

        return SheetBuilder.Read(revised => Collect(file, options, revised)).ToTable(options);
    }

    [MethodImpl(Simd.Hot)]
    public static SheetBlock Parse(ReadOnlySpan<char> text, Dialect dialect, SheetLayout layout)
    {
        // A cell takes at least half a separator, which bounds what a file of blank lines can claim.
        var width = layout.Kinds.Length;
        var lineCount = text.Count('\n') + text.Count('\r') + 1L;
        var block = new SheetBlock(layout, (int)Math.Min(lineCount * width, (2L * text.Length) + (2 * width)));
        var lines = new Lines(text);
        for (var line = 0; block.Fault is null && lines.MoveNext(); line = lines.Passed)
        {
            if (!Lines.IsComment(lines.Current))
            {
                block.EndRow(line, ParseLine(lines.Current, dialect, layout.Kinds, block));
            }
        }

        block.Close(lines.Passed);
        return block;
    }

    private static SheetBuilder Collect(DataFile file, ReadOptions options, SheetLayout? revised)
    {
        using var reader = new StreamReader(file.Open(), bufferSize: 1 << 16);
        var chunks = new TextChunks(reader, file.Length, file.Name);
        var affordable = (int)Math.Clamp(MemoryBudget.Bytes / BudgetPerThread, 1, MostThreads);
        var workers = new Workers(Math.Min(Environment.ProcessorCount, affordable));
        var buffers = new char[]?[PiecesPerThread * workers.Threads];
        var start = chunks.Next(ref buffers[0]);
        var sample = TextSample.Of(start.Span, options, file.Name);
        var layout = revised ?? sample.Layout;
        var builder = new SheetBuilder(file.Name, layout, "line", sample.LinesBefore, file.Length > LeastSpilled);
        ReadOnlyMemory<char>[] batch = [start[sample.BodyStart..]];
        for (; batch.Length > 0; batch = NextBatch(chunks, buffers))
        {
            foreach (var block in workers.Map(batch, text => Parse(text.Span, sample.Dialect, layout)))
            {
                builder.Add(block);
            }
        }

        return builder;
    }

    // Returns the number of cells.
    [MethodImpl(Simd.Hot)]
    private static int ParseLine(ReadOnlySpan<char> line, Dialect dialect, ColumnKind[] kinds, SheetBlock block)
    {
        var row = block.Row;
        var mark = dialect.DecimalMark;
        var count = 0;
        for (var cells = new Cells(line, dialect.Separator); cells.MoveNext(); count++)
        {
            var kind = count < kinds.Length ? kinds[count] : ColumnKind.Empty;
            if (kind != ColumnKind.Number || !NumberText.TryParsePlain(cells.Current, mark, out row[count]))
            {
                block.Set(count, Cell.Of(Quoting.Unescaped(cells.Current), mark, kind));
            }
        }

        return count;
    }

    private static ReadOnlyMemory<char>[] NextBatch(TextChunks chunks, char[]?[] buffers) =>
        [
            .. Enumerable
                .Range(0, buffers.Length)
                .Select(index => chunks.Next(ref buffers[index]))
                .TakeWhile(text => !text.IsEmpty),
        ];
}
