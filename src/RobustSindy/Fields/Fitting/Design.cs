using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>A library's weak integrals on one tile, with one row for each term.</summary>
/// <remarks>
/// Noise biases a regression twice: a product of noisy fields is not the clean product on average, and a term's noise
/// is correlated with the residual's. A draw ν of the noise measures both, for any kind of term.
/// </remarks>
internal sealed class Design
{
    // The filter is nonlinear, so its slope is taken over a short step.
    private const double Nudge = 0.1;

    public Design(WeakForm form, IReadOnlyList<FieldTerm> terms, Workers workers)
    {
        Form = form;
        var tile = form.Tile;
        var noise = tile.DrawNoise(new Random(tile.Seed + 1));
        double[][] Shifted(double size) => [.. tile.Modes.Zip(noise, (modes, own) => Tensor.Sum(modes, size, own))];
        double[][] Filter(double[][] fields) => [.. fields.Select((modes, field) => tile.Filtered(field, modes))];

        // F(y + ν) + F(y − ν) has the bias of F(y) four times, and that is exact up to cubic terms.
        var above = form.Integrals(terms, Shifted(1), workers);
        var below = form.Integrals(terms, Shifted(-1), workers);
        Measured = form.Integrals(terms, tile.Modes, workers).Scale(2);
        Vectors.AddScaled(Measured.Values, -0.5, above.Values);
        Vectors.AddScaled(Measured.Values, -0.5, below.Values);
        Vectors.AddScaled(above.Values, -1, below.Values);
        MeasuredNoise = above.Scale(0.5);

        Fields = Filter(tile.Modes);
        Filtered = form.Integrals(terms, Fields, workers);
        FilteredNoise = form.Integrals(terms, Filter(Shifted(Nudge)), workers);
        Vectors.AddScaled(FilteredNoise.Values, -1, Filtered.Values);
        FilteredNoise.Scale(1 / Nudge);
    }

    public WeakForm Form { get; }

    /// <summary>The filtered fields' modes.</summary>
    public double[][] Fields { get; }

    /// <summary>Of the measured fields. On average they are those of the clean fields.</summary>
    public Matrix Measured { get; }

    /// <summary>How the draw changes <see cref="Measured"/>.</summary>
    public Matrix MeasuredNoise { get; }

    /// <summary>Of the filtered fields: far less noisy, but shrunk.</summary>
    public Matrix Filtered { get; }

    /// <summary>How the draw changes <see cref="Filtered"/>.</summary>
    public Matrix FilteredNoise { get; }
}
