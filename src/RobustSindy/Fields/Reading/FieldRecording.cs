using System.Globalization;
using RobustSindy.Equations;
using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Reading;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>Measurements of one or more fields on a grid, in one or more runs. A cell that is NaN is missing.</summary>
public sealed class FieldRecording
{
    // Frames enough to tell a field's size, which only sets floors.
    private const int SampledFrames = 16;

    private static readonly string[] UsualNames = ["u", "v", "w", "p", "q", "r"];

    private FieldRecording(FieldRun[] runs, IReadOnlyList<string> names, FieldReadOptions options, List<string> notes)
    {
        var count = runs[0].Stores.Length;
        var source = runs[0].Source;
        Limits.Check(
            runs.FirstOrDefault(run => run.Stores.Length != count) is { } other
                ? $"{other.Source}: it has {Listing.Count(other.Stores.Length, "field")}, but {source} has {count}"
                : null,
            options.Fields.Count is > 0 and var named && named != count
                ? $"{source}: it has {Listing.Count(count, "field")}, where a complex one counts as two, but there are {Listing.Count(named, "name")}: {Listing.Of(options.Fields)}"
                : null
        );
        Fields =
            options.Fields.Count > 0 ? [.. options.Fields]
            : names.Count == count && count > 1 && NameFault(names) is null ? names
            : UsualNames[..count];
        Inputs = [.. Fields.Intersect(options.Inputs)];
        Limits.Check(
            NameFault(Fields),
            options.Inputs.Except(Fields).FirstOrDefault() is { } unknown
                ? $"the input '{Listing.Excerpt(unknown)}' is not one of the fields, which are {Listing.Of(Fields)}"
                : null,
            Inputs.Count == count ? "every field is an input, so none is left to have an equation" : null
        );
        Runs = runs;
        Notes = [.. notes.Distinct()];
        Spreads = new double[count];
        Means = new double[count];
        Peaks = new double[count];
        for (var field = 0; field < count; field++)
        {
            Measure(field);
        }
    }

    /// <summary>The fields' names, the inputs among them.</summary>
    public IReadOnlyList<string> Fields { get; }

    /// <summary>The fields that get no equation.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>What the reader took for granted.</summary>
    public IReadOnlyList<string> Notes { get; }

    internal FieldRun[] Runs { get; private set; }

    internal double[] Spreads { get; }

    internal double[] Means { get; }

    /// <summary>About the largest size of each field.</summary>
    internal double[] Peaks { get; }

    internal int Dimensions => Runs[0].Axes.Length - 1;

    /// <summary>Reads files, each with one run or more. A large <c>.npy</c> file stays on disk.</summary>
    /// <exception cref="InputException">A file cannot be read, or does not suit the options.</exception>
    public static FieldRecording Load(IReadOnlyList<string> paths, FieldReadOptions options)
    {
        ArgumentNullException.ThrowIfNull(paths);
        ArgumentNullException.ThrowIfNull(options);
        Limits.Check(paths.Count == 0 ? "there is no file to read" : null);
        return Load(paths, options, null);
    }

    /// <summary>One run, from numbers in row order.</summary>
    /// <param name="values">They are not copied.</param>
    /// <param name="shape">The length of each axis.</param>
    /// <param name="options">With numbers for the steps.</param>
    /// <exception cref="InputException">The shape does not suit the values or the options.</exception>
    public static FieldRecording FromArray(double[] values, IReadOnlyList<int> shape, FieldReadOptions options)
    {
        ArgumentNullException.ThrowIfNull(values);
        ArgumentNullException.ThrowIfNull(shape);
        ArgumentNullException.ThrowIfNull(options);
        Limits.Check(
            Data.Arrays.StoredArray.CountOf(shape) != values.Length
                ? $"the shape {string.Join(" × ", shape)} does not hold {values.Length} values"
                : null
        );
        List<string> notes = [];
        var space = Space(
            options,
            name => throw new InputException($"the step '{Listing.Excerpt(name)}' is not a number")
        );
        var runs = new GridLayout(
            "the array",
            [
                [options.Step ?? 1],
                .. space,
            ],
            options,
            notes
        ).Runs([GridArray.Of(null, [.. shape], new(values), notes)]);
        return new([.. runs], [], options, notes);
    }

    /// <param name="paths">The files.</param>
    /// <param name="options">How to read them.</param>
    /// <param name="fitted">A model's grid, whose steps serve where the options give none.</param>
    internal static FieldRecording Load(IReadOnlyList<string> paths, FieldReadOptions options, GridAxis[]? fitted)
    {
        Limits.Check(options is { Step: not null, Times: not null } ? "give --dt or --time, not both" : null);
        List<string> notes = [];
        List<FieldRun> runs = [];
        string[] names = [];
        foreach (var path in paths)
        {
            var arrays = new GridArrays(path, options, notes);
            var times =
                arrays.Times
                ?? (options.Times is { } name ? arrays.Vector(name) : [options.Step ?? fitted?[0].Step ?? 1]);
            if (arrays.Times is null && options is { Step: null, Times: null })
            {
                notes.Add(
                    $"There are no times, so frames are {times[0]:G6} apart{(fitted is null ? "; give --dt or --time" : ", as in the fit")}."
                );
            }

            if (fitted is not null && options.Space.Count == 0)
            {
                notes.Add(
                    $"Cells are {string.Join(" by ", fitted[1..].Select(axis => $"{axis.Step:G6}"))} apart, as in the fit; --dx says otherwise."
                );
            }

            var space =
                fitted is not null && options.Space.Count == 0
                    ? [.. fitted[1..].Select(axis => axis.IsEven ? [axis.Step] : axis.Places)]
                    : Space(options, arrays.Vector);
            runs.AddRange(arrays.Runs.SelectMany(new GridLayout(path, [times, .. space], options, notes).Runs));
            names = [.. arrays.Runs[0].Select(array => array.Name ?? "")];
        }

        // Steps do not say where a grid starts, which matters to a term that holds x.
        FieldRun Placed(FieldRun run) =>
            run with
            {
                Axes =
                [
                    run.Axes[0],
                    .. run.Axes[1..]
                        .Zip(
                            fitted![1..],
                            (own, axis) => own.IsEven ? GridAxis.Even(own.Count, own.Step, axis.Places[0]) : own
                        ),
                ],
            };
        return new(
            [.. fitted is not null && options.Space.Count == 0 ? runs.Select(Placed) : runs],
            names,
            options,
            notes
        );
    }

    internal static string? NameFault(IReadOnlyList<string> names) =>
        names
            .Zip(Identifiers.For(names))
            .FirstOrDefault(own => own.First != own.Second || own.First is "x" or "y" or "z")
            is { First: { } name }
            ? $"'{Listing.Excerpt(name)}' cannot name a field: a name has letters and digits, comes once, and is no coordinate, function or word of a programming language"
        : new FieldSymbols(names, 3).Names.CountBy(own => own).FirstOrDefault(own => own.Value > 1).Key is { } twice
            ? $"'{twice}' would name both a field and a derivative"
        : null;

    /// <summary>The same fields in other runs, such as parts of these.</summary>
    internal FieldRecording With(params FieldRun[] runs)
    {
        var copy = (FieldRecording)MemberwiseClone();
        copy.Runs = runs;
        return copy;
    }

    private static double[][] Space(FieldReadOptions options, Func<string, double[]> vector) =>
        options.Space.Count is < 1 or > 3
            ? throw new InputException("--dx takes one, two or three steps or arrays of coordinates")
            :
            [
                .. options.Space.Select(text =>
                    double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var step)
                        ? [step]
                        : vector(text)
                ),
            ];

    private void Measure(int field)
    {
        const int MostValues = 1 << 14;
        List<double> values = [];
        foreach (var run in Runs)
        {
            var shape = run.Shape;
            for (var frame = 0; frame < Math.Min(SampledFrames, shape[0]); frame++)
            {
                int[] first =
                [
                    (int)((long)frame * shape[0] / Math.Min(SampledFrames, shape[0])),
                    .. new int[Dimensions],
                ];
                var own = run.Stores[field].Values(new(0, first, [1, .. shape[1..]]));
                values.AddRange(
                    own.Where((value, cell) => cell % (own.Length / MostValues | 1) == 0 && double.IsFinite(value))
                );
            }
        }

        // Spikes would pass for signal.
        double[] sorted = [.. values];
        Array.Sort(sorted);
        var trimmed = sorted[(sorted.Length / 1000)..^(sorted.Length / 1000)];
        var usual = trimmed.Length > 0 && trimmed[0] < trimmed[^1] ? trimmed : sorted;
        Limits.Check(
            usual.Length == 0 || usual[0] == usual[^1]
                ? $"{Runs[0].Source}: the field {Fields[field]} {(usual.Length == 0 ? "has no values" : "is the same everywhere")}"
                : null
        );
        Spreads[field] = Statistics.Spread(usual);
        Means[field] = Statistics.Mean(usual) is var mean && Math.Abs(mean) > 1e-12 * Spreads[field] ? mean : 0;
        Peaks[field] = Math.Max(-usual[0], usual[^1]);
        Limits.Check(
            Spreads[field] is > 1e-20 and < 1e20
                ? null
                : $"{Runs[0].Source}: the field {Fields[field]} varies by {Spreads[field]:G2}, and its powers would overflow; give it in other units"
        );
    }
}
