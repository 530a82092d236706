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
        new(
            _ => true,
            ReadTable: (file, options) =>
            {
                using var stream = file.Open();
                return file.Selection is null
                    ? TextTable.Read(file.Name, stream, options)
                    : throw new InputException(
                        $"{file.Name}: a text table has no part '{file.Selection}'; pick from it with --columns"
                    );
            }
        ),
    ];

    /// <summary>Formats whose readers have heavy dependencies, and so live in another assembly. They are tried first.</summary>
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
        Files.Reading(
            file.Name,
            IReadOnlyList<Table> () =>
            {
                var format = FormatOf(file);
                var layout = CheckedLayout(options.Layout);
                var whole =
                    format.ReadTable?.Invoke(file, options)
                    ?? (format == Npy && file.Selection is null ? NpyTable.TryOpen(file) : null);
                if (whole is not null && (layout is null or "tc" || format != Npy))
                {
                    var table = layout is null or "tc" ? whole : Transposed(whole, layout);
                    table.Times =
                        table.Names?.Contains(options.TimeColumn) == true
                            ? null
                            : TimesApart(options, null)?[0].Load().Real ?? table.Times;
                    return [table];
                }

                if (
                    format == Npy
                    && file.Selection is null
                    && layout is not null
                    && NpyTable.IsLarge(file)
                    && TimesApart(options, null) is null
                    && NpyTable.TryOpen(file, layout) is { } stored
                )
                {
                    return stored;
                }

                var archive = format.ReadArrays!(file);
                var runs = archive.Pick(file.Selection);
                var times = TimesApart(options, archive);
                if (times is not null && times.Length != 1 && times.Length != runs.Length)
                {
                    throw new InputException(
                        $"{file.Name}: there are {times.Length} time vectors for {Listing.Count(runs.Length, "run")}"
                    );
                }

                var source = file.Selection is null ? file.Name : $"{file.Name}:{file.Selection}";
                return
                [
                    .. runs.SelectMany(
                        (arrays, run) =>
                            new ArrayTables(
                                runs.Length > 1 ? $"{source}, run {run + 1}" : source,
                                layout,
                                archive.IsMatlab
                            ).Of(arrays, times?[run % times.Length])
                    ),
                ];
            }
        );

    /// <summary>The arrays of a file, or null if it holds a table.</summary>
    public static Archive? ArraysOf(DataFile file) =>
        Files.Reading(file.Name, () => FormatOf(file).ReadArrays?.Invoke(file));

    private static FileFormat FormatOf(DataFile file) => Extra.Concat(Own).First(format => format.Matches(file));

    private static string? CheckedLayout(string? layout) =>
        layout is null || (layout.All("rtc".Contains) && layout.Count('t'.Equals) == 1 && layout.Count('r'.Equals) <= 1)
            ? layout
            : throw new InputException(
                $"the layout '{layout}' needs one letter for each axis: t for the time, c for channels, and perhaps r for runs, as in ct or rtc"
            );

    private static MatrixTable Transposed(Table table, string layout) =>
        layout == "ct"
            ? new(
                table.Source,
                table
                    .Read(0, table.RowCount)
                    .Pick(
                        [.. Enumerable.Range(0, table.RowCount)],
                        [
                            .. Enumerable
                                .Range(0, table.ColumnCount)
                                .Where(column => table.KindOf(column) == ColumnKind.Number),
                        ]
                    )
                    .Transposed()
            )
            {
                IsTabular = true,
            }
            : throw table.Error($"a table has two axes, so its layout is tc or ct, not {layout}");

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

        return
            Path.HasExtension(name.Split(':')[0])
            && (File.Exists(name) || File.Exists(name[..Math.Max(0, name.LastIndexOf(':'))]))
            ?
            [
                .. Open(name, new ReadOptions())
                    .Select(table => new StoredArray(
                        name,
                        [table.RowCount, table.ColumnCount],
                        () => new(table.Read(0, table.RowCount).Values)
                    )),
            ]
            : null;
    }
}
