using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>How well each polynomial field fits some coordinates, where these may still be corrected.</summary>
/// <remarks>
/// In the coordinates z + h, the field F leaves ż − F(z) + (ḣ − ∇F₀ h) to first order in h, where F₀ is the plain
/// regression. The correction h is a sum of given features, and is profiled out. Misses are averaged over windows of
/// one characteristic time, in which most of a derivative's noise cancels, and each window counts as one observation.
/// </remarks>
internal sealed class LatentRegression
{
    // The prior spread of a feature's weight, in spreads of the coordinates. Past it the first order fails.
    private const double ExpectedCorrection = 0.1;

    // The prior spread of a coefficient, in typical rates. It only settles terms that the path cannot tell apart.
    private const double ExpectedCoefficient = 10;

    // As a share of the rate. Training gets no closer to a field, so a term that adds less is of no use to it.
    private const double LeastMiss = 1e-3;

    // With fewer windows for each term, the plain regression would fit their noise.
    private const int WindowsPerTerm = 5;

    private readonly TermLibrary library;
    private readonly Matrix inputs;
    private readonly Trajectory? features;
    private readonly Trajectory? corrections;
    private readonly int window;
    private readonly Quadratic chiSquare;
    private readonly Func<double[], double[]> withCorrection;

    /// <param name="library">All monomials up to a degree, in the coordinates and then the inputs.</param>
    /// <param name="path">White coordinates, in the order of time.</param>
    /// <param name="inputs">Along the path, one row each.</param>
    /// <param name="features">
    /// White functions that span the coordinates and their corrections, or null for none.
    /// </param>
    public LatentRegression(TermLibrary library, Trajectory path, Matrix inputs, Trajectory? features = null)
    {
        this.library = library;
        this.inputs = inputs;
        this.features = features;
        Path = path;
        corrections =
            features?.Count > path.Count ? features.Plus(features.ProjectedOn(path.Whitened()), -1).Whitened() : null;
        window = WindowOf(path, library.Count);
        var table = library.Table(Symbols);
        var terms = Averaged(table.SliceRows(0, library.Count));
        var plain = LeastSquares.Weights(terms, Averaged(path.Derivatives));
        var misses = Averaged(path.Derivatives.Plus(library.ValueWeights(plain).Times(table), -1));
        var rate = Statistics.Rms(path.Derivatives.Values);
        var freedom = Math.Max(1, misses.Columns - library.Count);
        var noise = misses.TimesTransposed(misses).Scale(1.0 / freedom).AddToDiagonal(Math.Pow(LeastMiss * rate, 2));
        Miss = Statistics.Rms(misses.Values) / rate;

        var weightCount = path.Count * (corrections?.Count ?? 0);
        double[] precisions =
        [
            .. Enumerable.Repeat(Math.Pow(ExpectedCoefficient * rate, -2), plain.Values.Length),
            .. Enumerable.Repeat(Math.Pow(ExpectedCorrection, -2), weightCount),
        ];
        var joint = Quadratic
            .OfGram(
                [.. plain.Values, .. new double[weightCount]],
                Gram(misses, terms, library.JacobianWeights(plain).Times(table), noise)
            )
            .WithPrior(precisions);
        (chiSquare, withCorrection) = weightCount > 0 ? joint.Profile(plain.Values.Length) : (joint, point => point);
    }

    public Trajectory Path { get; }

    /// <summary>What the plain regression leaves, as a share of the typical rate.</summary>
    public double Miss { get; }

    private Matrix Symbols => Matrix.Stack([Path.Values, inputs]);

    /// <summary>The search for short forms, with χ² divided by <paramref name="temperature"/>.</summary>
    public AffineProblem Problem(double temperature) =>
        new(library, chiSquare.Tempered(temperature), Symbols, Statistics.Rms(Path.Derivatives.Values), inputs.Rows)
        {
            Inputs = inputs.Rows,
        };

    /// <summary>The regression after the correction that suits these coefficients, or else the best ones.</summary>
    public LatentRegression Corrected(double[]? coefficients = null)
    {
        if (corrections is null)
        {
            return this;
        }

        var unknowns = withCorrection(coefficients ?? chiSquare.Minimum().Point);
        var weights = new Matrix(Path.Count, corrections.Count, unknowns[chiSquare.Count..]);
        return new(library, Path.Plus(corrections.Combined(weights)), inputs, features);
    }

    // The columns in which white coordinates move by their own spread.
    private static int WindowOf(Trajectory path, int terms)
    {
        var moves = path.Values.SliceColumns(1, path.Length - 1).Plus(path.Values.SliceColumns(0, path.Length - 1), -1);
        var usual = Statistics.Median(moves.Transposed().PerRow(Statistics.Rms));
        return (int)Math.Max(1, Math.Min(1 / usual, path.Length / (WindowsPerTerm * terms)));
    }

    // Under triangles that overlap by half. Any mean of misses is a miss, so a window may span a gap or two runs.
    private Matrix Averaged(Matrix rows)
    {
        double[] triangle =
        [
            .. Enumerable
                .Range(1, (2 * window) - 1)
                .Select(place => Math.Min(place, (2 * window) - place) / (double)(window * window)),
        ];
        return Matrix.From(
            rows.Rows,
            ((rows.Columns + 1) / window) - 1,
            (row, index) => Vectors.Dot(triangle, rows.Row(row).Slice(index * window, triangle.Length))
        );
    }

    // Of the whitened misses, their derivatives in the coefficients, and those in the corrections' weights.
    private Matrix Gram(Matrix misses, Matrix terms, Matrix jacobians, Matrix noise)
    {
        var designs = Enumerable
            .Range(0, Path.Count)
            .Select(equation => Design(equation, misses, terms, jacobians))
            .ToArray();
        var whitener = new Cholesky(noise).Whiten(Matrix.Identity(Path.Count));
        var gram = new Matrix(designs[0].Rows, designs[0].Rows);
        for (var mixture = 0; mixture < Path.Count; mixture++)
        {
            var design = new Matrix(gram.Rows, misses.Columns);
            for (var equation = 0; equation < Path.Count; equation++)
            {
                design.Add(whitener[mixture, equation], designs[equation]);
            }

            gram.Add(1, design.TimesTransposed(design));
        }

        return gram;
    }

    private Matrix Design(int equation, Matrix misses, Matrix terms, Matrix jacobians)
    {
        List<Matrix> blocks = [misses.SliceRows(equation, 1)];
        blocks.AddRange(Enumerable.Range(0, Path.Count).Select(own => terms.Copy().Scale(own == equation ? -1 : 0)));
        for (var coordinate = 0; corrections is not null && coordinate < Path.Count; coordinate++)
        {
            var slopes = jacobians.Row((equation * library.StateCount) + coordinate).ToArray();
            var pulled = corrections.Values.Copy().ScaleColumns(slopes).Scale(-1);
            blocks.Add(Averaged(pulled.Plus(corrections.Derivatives, coordinate == equation ? 1 : 0)));
        }

        return Matrix.Stack(blocks);
    }
}
