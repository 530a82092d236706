using RobustSindy.Data.Arrays;
using RobustSindy.Data.Mat;
using RobustSindy.Data.Npy;
using RobustSindy.Data.Text;
using RobustSindy.Data.Video;

namespace RobustSindy.Data;

/// <summary>A format of files that hold either arrays or one table.</summary>
/// <param name="Matches">Tells it from a file's content.</param>
/// <param name="ReadArrays">Lists the arrays.</param>
/// <param name="ReadTable">Reads the table.</param>
internal sealed record FileFormat(
    Func<DataFile, bool> Matches,
    Func<DataFile, Archive>? ReadArrays = null,
    Func<DataFile, ReadOptions, Table>? ReadTable = null
);

/// <summary>Opens a data file with the reader that its content calls for, whatever its name.</summary>
internal static class TableFiles
{
    private static readonly FileFormat Npy = new(
        file => file.Start.AsSpan().StartsWith(NpyHeader.Magic),
        NpyArrays.Single
    );

    private static readonly FileFormat[] Own =
    [
        Npy,
        new(file => file.Start.AsSpan().StartsWith("PK\x03\x04"u8), NpyArrays.Zipped),
        new(VideoReader.Matches, ReadTable: VideoReader.Read),
        new(file => Mat5.Matches(file.Start), Mat5.Read),
        new(file => Mat4.Matches(file.Start), Mat4.Read),
        new(file => file.Start is [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5, ..], RefuseClassicNetCdf),
        new(_ => true, ReadTable: TextTable.Read),
    ];

    /// <summary>
    /// Formats whose readers have heavy dependencies, and so live in another assembly. They are tried first.
    /// </summary>
    public static IReadOnlyList<FileFormat> Extra { get; set; } = [];

    /// <summary>Reads a folder of pictures, which also takes a library.</summary>
    public static Func<string, ReadOptions, Table>? ReadFolder { get; set; }

    public static IReadOnlyList<Table> Open(string argument, ReadOptions options)
    {
        if (ReadFolder is null || !Directory.Exists(argument))
        {
            return Open(new DataFile(argument), options);
        }

        var frames = ReadFolder(argument, options);
        frames.Times = TimesApart(options, null)?[0].Load().Real;
        return [frames];
    }

    public static IReadOnlyList<Table> Open(DataFile file, ReadOptions options) =>
        Files.Reading(file.Name, () => Read(file, options));

    /// <summary>The arrays of a file, or null if it holds a table.</summary>
    public static Archive? ArraysOf(DataFile file) =>
        Files.Reading(file.Name, () => FormatOf(file).ReadArrays?.Invoke(file));

    private static IReadOnlyList<Table> Read(DataFile file, ReadOptions options)
    {
        var format = FormatOf(file);
        var layout = CheckedLayout(options.Layout);
        var isInRows = layout is null or "tc";
        var isWholeNpy = format == Npy && file.Selection is null;
        if (
            (format.ReadTable?.Invoke(file, options) ?? (isWholeNpy && isInRows ? NpyTable.TryOpen(file) : null)) is
            { } whole
        )
        {
            var table = isInRows ? whole : Transposed(whole, layout!);
            var hasTimeColumn = table.Names?.Contains(options.TimeColumn) == true;
            table.Times = hasTimeColumn ? null : TimesApart(options, null)?[0].Load().Real ?? table.Times;
            return [table];
        }

        var staysOnDisk =
            isWholeNpy && layout is not null && NpyTable.IsLarge(file) && TimesApart(options, null) is null;
        return (staysOnDisk ? NpyTable.TryOpen(file, layout!) : null)
            ?? FromArrays(file, format.ReadArrays!(file), options);
    }

    private static Table[] FromArrays(DataFile file, Archive archive, ReadOptions options)
    {
        var runs = archive.Pick(file.Selection);

        // A field of text may hold times, which only its table can read.
        var isTextField = runs[0].Any(array => array.Kind == ColumnKind.Label && array.Name == options.TimeColumn);
        var times = isTextField ? null : TimesApart(options, archive);
        if (times is not null && times.Length != 1 && times.Length != runs.Length)
        {
            throw new InputException(
                $"{file.Name}: there are {times.Length} time vectors for {Listing.Count(runs.Length, "run")}"
            );
        }

        var source = file.Selection is null ? file.Name : $"{file.Name}:{file.Selection}";
        IEnumerable<Table> TablesOf(StoredArray[] arrays, int run) =>
            new ArrayTables(runs.Length > 1 ? $"{source}, run {run + 1}" : source, options.Layout, archive.IsMatlab)
            {
                Options = options,
            }.Of(arrays, times?[run % times.Length]);
        var tables = runs.SelectMany(TablesOf).ToArray();
        var leftOut = archive.LeftOut(file.Selection, [.. runs.SelectMany(arrays => arrays), .. times ?? []]);
        tables[0].Notes = [.. tables[0].Notes, .. leftOut];
        return tables;
    }

    private static Archive RefuseClassicNetCdf(DataFile file) =>
        throw new InputException($"{file.Name}: it is a classic NetCDF file; make it NetCDF-4 with 'nccopy -k nc4'");

    private static FileFormat FormatOf(DataFile file) => Extra.Concat(Own).First(format => format.Matches(file));

    private static string? CheckedLayout(string? layout) =>
        layout is null || (layout.All("rtc".Contains) && layout.Count('t'.Equals) == 1 && layout.Count('r'.Equals) <= 1)
            ? layout
            : throw new InputException(
                $"the layout '{layout}' needs one letter for each axis: t for the time, c for channels, and perhaps r for runs, as in ct or rtc"
            );

    private static MatrixTable Transposed(Table table, string layout)
    {
        if (layout != "ct")
        {
            throw table.Error($"a table has two axes, so its layout is tc or ct, not {layout}");
        }

        // Here an empty row is no channel, and an empty column between others is a missing sample.
        table = FilledTable.Of(table);
        var all = Enumerable.Range(0, table.ColumnCount).ToArray();
        var first = Array.FindIndex(all, column => table.KindOf(column) == ColumnKind.Number);
        var last = Array.FindLastIndex(all, column => table.KindOf(column) == ColumnKind.Number);
        bool IsSample(int column) =>
            column >= first && column <= last && table.KindOf(column) is ColumnKind.Number or ColumnKind.Empty;
        var values = table
            .Read(0, table.RowCount)
            .Pick([.. Enumerable.Range(0, table.RowCount)], [.. all.Where(IsSample)]);
        string[] others =
        [
            .. all.Where(column => !IsSample(column) && table.KindOf(column) != ColumnKind.Empty)
                .Select(table.Describe),
        ];
        return new(table.Source, values.Transposed())
        {
            Notes =
                others.Length > 0 ? [.. table.Notes, $"Left out as text or dates: {Listing.Of(others)}."] : table.Notes,
            Warnings = table.Warnings,
            IsTabular = true,
        };
    }

    // The time may be another array of the same file, or another file.
    private static StoredArray[]? TimesApart(ReadOptions options, Archive? archive)
    {
        if (options.TimeColumn is not { } name)
        {
            return null;
        }

        if (archive?.Has(name) == true)
        {
            return [.. archive.Pick(name).Select(run => run[0])];
        }

        if (!Path.HasExtension(DataFile.FileOf(name)) || !File.Exists(DataFile.FileOf(name)))
        {
            return null;
        }

        var reading = new ReadOptions
        {
            DecimalMark = options.DecimalMark,
            DayFirst = options.DayFirst,
            HoursFirst = options.HoursFirst,
        };
        return [.. Open(name, reading).Select(table => TimesOf(name, FilledTable.Of(table)))];
    }

    private static StoredArray TimesOf(string name, Table table) =>
        table.RowCount == 1
            ? new(name, [1, table.ColumnCount], () => new(table.Read(0, 1).Values))
            : new(name, [table.RowCount], () => new(TimeColumn.Of(table)));
}
