using RobustSindy.Numerics;

namespace RobustSindy.Data.Arrays;

/// <summary>Lays arrays out as tables whose rows are times.</summary>
internal sealed class ArrayTables(string source, string? layout, bool isMatlab)
{
    // An imaginary part below this share of the real one is rounding error, as a Fourier method leaves it.
    private const double NegligibleImaginary = 1e-6;

    /// <summary>May say how to read dates and clocks that are stored as text.</summary>
    public ReadOptions Options { get; init; } = new();

    public static bool Rises(double[] values) => values.Zip(values.Skip(1)).All(pair => pair.Second > pair.First);

    /// <summary>The tables of arrays that stand side by side: one, or one for each run along an axis.</summary>
    /// <param name="arrays">The columns. If they are cells, a rising vector ahead of others is their time.</param>
    /// <param name="times">A time vector that is stored apart.</param>
    public IEnumerable<Table> Of(StoredArray[] arrays, StoredArray? times)
    {
        if (times is null && arrays is [{ IsVector: true, Path: [.., '}'] } first, _, ..] && Rises(first.Load().Real))
        {
            times = first;
            arrays = arrays[1..];
        }

        if (times is { IsVector: false } or { Kind: ColumnKind.Label })
        {
            throw new InputException($"{source}: the time must be a vector of numbers or times, and {times} is not");
        }

        var length = (int?)(times ?? arrays.FirstOrDefault(array => array.IsVector))?.Count;

        // Numbers come first, so that their places do not depend on what else the records hold.
        var parts = arrays
            .Where(array => array != times)
            .OrderBy(array => array.Kind != ColumnKind.Number)
            .Select(array => Arrange(array, length))
            .ToArray();
        if (
            parts.Length == 0
            || parts.Any(part =>
                part.Runs.Length != parts[0].Runs.Length || part.Runs[0].Rows != (length ?? parts[0].Runs[0].Rows)
            )
        )
        {
            throw new InputException(
                $"{source}: these are not signals of one length in time: {Listing.Of([.. arrays.Concat(times is null ? [] : [times]).Select(array => array.ToString())])}"
            );
        }

        var named = parts.Length > 1 && !arrays[0].Path.EndsWith('}');
        string[]? names = named ? [.. parts.SelectMany(part => part.Names)] : null;
        return Enumerable.Range(0, parts[0].Runs.Length).Select(run => TableOf(parts, run, names, times));
    }

    private MatrixTable TableOf(Part[] parts, int run, string[]? names, StoredArray? times)
    {
        var values = parts is [var only]
            ? only.Runs[run]
            : Matrix.Stack([.. parts.Select(part => part.Runs[run].Transposed())]).Transposed();
        var columns = parts.SelectMany(part => part.Names.Select(_ => part)).ToArray();
        var kinds = Array.ConvertAll(columns, part => part.Kind);
        var text = new TextColumns(values, kinds, names, columns.Select(part => part.Texts), Options);
        return new MatrixTable(source, values)
        {
            Names = names,
            Kinds = kinds,
            Labels = text.Labels,
            Readings = text.Readings,
            FrameShape = parts is [{ Frame: var frame }] ? frame : null,
            Times = times?.Load().Real,
            Notes = parts.Any(part => part.Turned) ? ["The time runs along the columns of the array."] : [],
        };
    }

    private Part Arrange(StoredArray array, int? length)
    {
        // A vector has one way to lie, whatever the layout says of the other arrays.
        var shape =
            array.IsVector && (layout?.Length != array.Shape.Length || length is not null)
                ? [(int)array.Count]
                : array.Shape;
        var turned =
            layout is null
            && shape is [var rows, var columns]
            && (length is { } known ? rows != known && columns == known : isMatlab && columns > 20 * rows);
        var letters =
            shape.Length == 1 ? "t" : layout ?? (turned ? "ct" : "t" + new string('c', Math.Max(shape.Length - 1, 0)));
        if (array.Count == 0 || letters.Length != shape.Length || letters.Count(letter => letter == 'c') > 3)
        {
            throw new InputException(
                $"{source}: {array} does not fit the layout '{letters}', which has one letter for each axis of an array that is not empty"
            );
        }

        int[] axes =
        [
            .. Enumerable
                .Range(0, shape.Length)
                .OrderBy(axis => "rtc".IndexOf(letters[axis], StringComparison.Ordinal)),
        ];
        int[] frame = [.. axes.Where(axis => letters[axis] == 'c').Select(axis => shape[axis])];
        var values = array.Load();
        var width = (int)StoredArray.CountOf(frame);
        var count = shape[letters.IndexOf('t', StringComparison.Ordinal)];
        var complex =
            values.Imaginary is { } imaginary
            && Statistics.Rms(imaginary) > NegligibleImaginary * Statistics.Rms(values.Real);
        var all = new Matrix(values.Real.Length / width, width, StoredArray.Permuted(values.Real, shape, axes));
        all = complex
            ? Matrix.Beside(all, new Matrix(all.Rows, width, StoredArray.Permuted(values.Imaginary!, shape, axes)))
            : all;
        var stem = array.Name;
        string[] names =
        [
            .. (complex ? "_re,_im" : "")
                .Split(',')
                .SelectMany(part =>
                    Enumerable.Range(1, width).Select(column => (width == 1 ? stem : $"{stem}{column}") + part)
                ),
        ];
        return new(
            all.Rows == count
                ? [all]
                : [.. Enumerable.Range(0, all.Rows / count).Select(run => all.SliceRows(run * count, count))],
            names,
            frame.Length > 1 && !complex ? frame : null,
            turned,
            array.Kind,
            values.Texts
        );
    }

    private sealed record Part(
        Matrix[] Runs,
        string[] Names,
        int[]? Frame,
        bool Turned,
        ColumnKind Kind,
        string?[]? Texts
    );
}
