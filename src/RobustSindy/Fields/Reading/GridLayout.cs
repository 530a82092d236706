using RobustSindy.Data;
using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;

namespace RobustSindy.Fields.Reading;

/// <summary>Gives the axes of arrays their meanings and their coordinates.</summary>
/// <param name="source">What messages call the arrays.</param>
/// <param name="rulers">For time and each axis of space, one number as its step, or more as its coordinates.</param>
/// <param name="options">The layout and the frames to keep.</param>
/// <param name="notes">Hears what was taken for granted.</param>
internal sealed class GridLayout(string source, double[][] rulers, FieldReadOptions options, List<string> notes)
{
    /// <summary>Splines of the seventh degree need this many, with a few to spare for the noise.</summary>
    public const int FewestSamples = 12;

    public const int MostFields = 6;

    private readonly string letters = FieldSymbols.AxisNames[..rulers.Length];

    /// <summary>The runs in arrays of one shape, whose fields are laid side by side.</summary>
    public IEnumerable<FieldRun> Runs(GridArray[] arrays)
    {
        arrays = Array.ConvertAll(
            arrays,
            array => array.Shape.Length == options.Layout?.Length ? array : array.Squeezed()
        );
        var shape = arrays[0].Shape;
        Check(arrays.All(array => array.Shape.SequenceEqual(shape)) ? null : "its fields' arrays differ in shape");
        var layout = LayoutOf(shape);
        int Length(char letter) =>
            layout.Contains(letter, StringComparison.Ordinal)
                ? shape[layout.IndexOf(letter, StringComparison.Ordinal)]
                : 1;
        long Stride(GridArray array, char letter) =>
            layout.Contains(letter, StringComparison.Ordinal)
                ? array.Strides[layout.IndexOf(letter, StringComparison.Ordinal)]
                : 0;
        Check(
            (long)Length('c') * arrays.Sum(array => array.Parts.Length) > MostFields
                ? $"read as {layout}, its shape {string.Join(" × ", shape)} gives more than {MostFields} fields; give --dx one step for each axis of space, or say which axis is which with --layout"
                : null
        );
        var axes = letters.Select((letter, axis) => AxisOf(letter, rulers[axis], Length(letter))).ToArray();
        FieldStore Store(GridArray array, ValueReader part, int run, int field) =>
            new(
                part,
                (run * Stride(array, 'r'))
                    + (field * Stride(array, 'c'))
                    + letters
                        .Zip(axes)
                        .Sum(own => own.Second.IsFlipped ? (Length(own.First) - 1) * Stride(array, own.First) : 0),
                [.. letters.Zip(axes, (letter, own) => Stride(array, letter) * (own.IsFlipped ? -1 : 1))]
            );
        var (first, count) = options.Rows is { } rows
            ? Ranges.Parse(rows, Length('t'), "frame", source)
            : (0, Length('t'));
        Check(count < FewestSamples ? $"a field needs {FewestSamples} frames, and --rows keeps {count}" : null);
        return Enumerable
            .Range(0, Length('r'))
            .Select(run =>
                new FieldRun(
                    source,
                    [.. axes.Select(own => own.Axis)],
                    [
                        .. from array in arrays
                        from field in Enumerable.Range(0, Length('c'))
                        from part in array.Parts
                        select Store(array, part, run, field),
                    ]
                ).Frames(first, count)
            );
    }

    private void Check(string? fault) => Limits.Check(fault is null ? null : $"{source}: {fault}");

    private string LayoutOf(int[] shape)
    {
        var size = string.Join(" × ", shape);
        if (options.Layout is { } given)
        {
            var isWhole =
                given.Distinct().Count() == given.Length && string.Concat(given.Except("cr").Order()) == letters;
            Check(
                isWhole && given.Length == shape.Length
                    ? null
                    : $"the layout '{Listing.Excerpt(given)}' needs one letter for each axis of {size}: each of {letters} once, and perhaps c for the fields and r for runs"
            );
            return given;
        }

        Check(
            shape.Length - letters.Length is 0 or 1
                ? null
                : $"its shape is {size}, but time and {Listing.Count(letters.Length - 1, "step")} in --dx make {letters.Length} axes, or one more for several fields; --layout names any others"
        );
        var usual = (letters + "c")[..shape.Length];
        bool Suits(string layout) =>
            layout
                .Zip(shape)
                .All(own =>
                    own.First == 'c'
                        ? own.Second <= MostFields
                        : rulers[letters.IndexOf(own.First, StringComparison.Ordinal)].Length is var count
                            && (count == 1 ? own.Second > MostFields : count == own.Second)
                );
        var suitable = Orderings(usual).Where(Suits).ToArray();

        // Coordinates tell the axes apart by their lengths. Steps say nothing, so the usual order holds.
        if (rulers.All(ruler => ruler.Length == 1) || suitable.Length == 0)
        {
            return usual;
        }

        Check(
            suitable.Length > 1 && suitable[0] != usual
                ? $"its shape {size} can be read as {suitable[0]} or as {suitable[1]}, so give --layout"
                : null
        );
        if (suitable[0] != usual || suitable.Length > 1)
        {
            notes.Add(
                $"The axes of {size} are read as {suitable[0]}{(suitable.Length > 1 ? $", although {suitable[1]} would suit too; --layout says otherwise" : "")}."
            );
        }

        return suitable[0];
    }

    private static IEnumerable<string> Orderings(string letters) =>
        letters.Length <= 1
            ? [letters]
            : letters.SelectMany((first, place) => Orderings(letters.Remove(place, 1)).Select(rest => first + rest));

    private (GridAxis Axis, bool IsFlipped) AxisOf(char letter, double[] ruler, int length)
    {
        Check(
            length < FewestSamples
                ? $"a field needs {FewestSamples} samples along each axis, and {letter} has {length}; --layout says which axis is which"
                : null
        );
        if (ruler is [var step])
        {
            Check(Limits.Positive($"the step of {letter}", step));
            return (GridAxis.Even(length, step), false);
        }

        Check(
            ruler.Length == length
                ? null
                : $"there are {ruler.Length} coordinates for {letter}, but {length} samples along it; --layout says which axis is which"
        );
        var isFlipped = letter != 't' && ruler[^1] < ruler[0];
        double[] places = isFlipped ? [.. Enumerable.Reverse(ruler)] : ruler;
        Check(
            places.All(double.IsFinite) && places.Zip(places.Skip(1)).All(own => own.First < own.Second)
                ? null
                : $"the coordinates of {letter} must all be given, and rise from each sample to the next"
        );
        if (isFlipped)
        {
            notes.Add($"The coordinates of {letter} fall, so that axis is turned round, in the results too.");
        }

        return (new(places), isFlipped);
    }
}
