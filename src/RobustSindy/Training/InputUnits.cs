using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>The measured inputs at unit size, which the threshold and Adam's steps assume, and the way back.</summary>
internal sealed class InputUnits
{
    // In spreads. An input's own zero keeps its terms few, but one that is further off makes them collinear.
    private const double FurthestZero = 3;

    private readonly double[] origins;
    private readonly double[] units;
    private readonly int parameters;

    public InputUnits(Recording recording, bool normalise)
    {
        var timeline = Samples.TimesOf(recording);
        parameters = recording.Parameters.Count;
        var inputs = Forcing
            .Rows(recording.Forcings, timeline.Times, timeline.Starts)
            .SliceRows(1 + parameters, recording.Drivers.Inputs.Count);
        origins = inputs.PerRow(values => normalise && IsFarFromZero(values) ? Statistics.Mean(values) : 0);
        var offsets = Matrix.From(inputs.Rows, inputs.Columns, (input, row) => inputs[input, row] - origins[input]);
        units = offsets.PerRow(values => normalise ? Statistics.Rms(values) : 1);
        Rows = Matrix.From(inputs.Columns, inputs.Rows, (row, input) => offsets[input, row] / units[input]);
    }

    /// <summary>One row for each row of the recording, and one column for each input.</summary>
    public Matrix Rows { get; }

    /// <summary>The same field in the inputs as they were measured.</summary>
    public Field Restored(Field field) => Enumerable.Range(0, units.Length).Aggregate(field, Restored);

    private static bool IsFarFromZero(ReadOnlySpan<double> values) =>
        Math.Abs(Statistics.Mean(values)) > FurthestZero * Statistics.Spread(values);

    // The binomial expansion of ((u − origin) / unit)ᵏ, whose lower terms the library holds.
    private Field Restored(Field field, int input)
    {
        var library = field.Library;
        var symbol = library.StateCount + 1 + parameters + input;
        var expansion = Matrix.Identity(library.Count);
        foreach (var (term, powers) in library.FullPowers.Index())
        {
            var power = powers?[symbol] ?? 0;
            for (var kept = 0; power > 0 && kept <= power; kept++)
            {
                var lower = library.IndexOf(Monomials.Of([.. powers![..symbol], kept, .. powers[(symbol + 1)..]]));
                expansion[term, lower] =
                    Monomials.CountUpTo(power - kept, kept)
                    * Math.Pow(-origins[input], power - kept)
                    / Math.Pow(units[input], power);
            }
        }

        return field with
        {
            Coefficients = field.Coefficients.Times(expansion),
        };
    }
}
