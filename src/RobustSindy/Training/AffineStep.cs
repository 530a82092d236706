using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>Moves an autoencoder to the affine coordinates in which its equations are shortest.</summary>
/// <remarks>
/// An affine change of the coordinates folds into the encoder's last layer and the decoder's first, and leaves the
/// reconstruction as it was. Adam barely moves along that valley, so the paper makes the change by hand, afterwards.
/// Made between two rounds of thresholding, it lets the next round straighten the coordinates.
/// <para>
/// An encoder's curvature calls for terms of its own, and on a thin attractor it can also stand in for a true one. So
/// terms are judged on the encoder's part that is linear in the channels, wherever a field fits that part better.
/// </para>
/// </remarks>
internal sealed class AffineStep
{
    // Rows that the regression sees. More would only repeat their neighbours.
    private const int Points = 4_000;

    // Combinations of the channels for each coordinate, among which its linear part is sought.
    private const int ComponentsPerCoordinate = 5;

    // Random affine maps from which each search descends.
    private const int Starts = 60;

    // Gauss–Newton steps on the linear part with all terms, after which its misses have levelled.
    private const int DenseCorrections = 3;

    // The best forms of one search, which the next one fits again.
    private const int Leaders = 8;

    // Divisors of χ², one for each search. The hot ones find a rough short form, whose correction takes out the
    // curvature that would trap the cool ones in long forms. The last allows for windows that overlap by half.
    private static readonly double[] Temperatures = [256, 64, 16, 4, 2];

    private readonly AutoencoderShape<float> shape;
    private readonly Matrix rows;
    private readonly Matrix derivatives;
    private readonly Matrix inputs;
    private readonly TermLibrary library;
    private readonly Workers workers;

    public AffineStep(AutoencoderShape<float> shape, TrainingRows<float> data, int[] training, Workers workers)
    {
        this.shape = shape;
        this.workers = workers;
        var chosen = Array.ConvertAll(Timeline.Indices(training.Length, Points), index => training[index]);
        rows = data.InChannels(0, chosen);
        derivatives = data.InChannels(1, chosen);
        inputs = Matrix.From(data.Inputs.Columns, chosen.Length, (input, row) => data.Inputs[chosen[row], input]);

        // To the search, inputs are further coordinates that have no equation.
        library = TermLibrary.Polynomial(
            shape.Coordinates + inputs.Rows,
            shape.Library.FullPowers.Max(powers => powers!.Sum())
        );
    }

    /// <summary>
    /// The parameters in the new coordinates, with the short form as their coefficients. Null where the encoder does
    /// not use all of its coordinates, or they do not move.
    /// </summary>
    public double[]? Apply(double[] parameters, int seed)
    {
        var (states, rates) = ActivationLayer.Stack(shape.Encoder, parameters).Push(rows, derivatives);
        var encoded = new Trajectory(states.Transposed(), rates.Transposed());
        var white = encoded.Whitened();
        if (white.Count < shape.Coordinates || !(Statistics.Rms(white.Derivatives.Values) > 0))
        {
            return null;
        }

        var random = new Random(seed);
        if (Shortest(Straightest(white, random), random) is not var (wanted, coefficients))
        {
            return null;
        }

        var map = LeastSquares.Weights(encoded.Values.WithOnes(), wanted);
        var changed = Folded(
            new(map.SliceColumns(0, shape.Coordinates).Transposed(), map.Column(shape.Coordinates)),
            parameters
        );
        coefficients.CopyTo(changed, shape.FirstCoefficient);
        return changed;
    }

    private LatentRegression Straightest(Trajectory encoded, Random random)
    {
        var curved = new LatentRegression(library, encoded, inputs);
        var components = Components(random);
        var linear = encoded.ProjectedOn(components).Whitened();
        if (linear.Count < encoded.Count)
        {
            return curved;
        }

        var straight = new LatentRegression(library, linear, inputs, components);
        for (var step = 0; step < DenseCorrections; step++)
        {
            straight = straight.Corrected();
        }

        return straight.Miss < curved.Miss ? straight : curved;
    }

    // Random sums of the centred rows lean to the leading principal directions, and cost far less to find.
    private Trajectory Components(Random random)
    {
        var channels = new Trajectory(rows.Transposed().Centred(), derivatives.Transposed());
        var sums = Matrix.From(
            ComponentsPerCoordinate * shape.Coordinates,
            channels.Length,
            (_, _) => random.NextNormal()
        );
        return channels.Combined(sums.TimesTransposed(channels.Values)).Whitened();
    }

    // The new coordinates along the path, and their coefficients.
    private (Matrix Path, double[] Coefficients)? Shortest(LatentRegression regression, Random random)
    {
        (Matrix Path, double[] Coefficients)? shortest = null;
        AffineTerms[] leaders = [];
        foreach (var temperature in Temperatures)
        {
            var problem = regression.Problem(temperature);
            var search = new AffineSearch(problem, workers);
            search.Reconsider(leaders);
            search.Explore(Starts, random.Next());
            search.Refine();
            leaders = [.. search.Ranked.Take(Leaders)];
            if (leaders is not [var best, ..])
            {
                break;
            }

            var symbols = Matrix.Stack([regression.Path.Values, inputs]).WithOnes();
            shortest = (
                best.AffineMap.SliceRows(0, shape.Coordinates).Times(symbols),
                Coefficients(best, problem.Rate)
            );
            regression = regression.Corrected(problem.InChart(best));
        }

        return shortest;
    }

    // Over the autoencoder's library, whose inputs come after the time and are not scaled.
    private double[] Coefficients(AffineTerms terms, double rate)
    {
        var count = shape.Coordinates;
        var coefficients = new Matrix(count, shape.Library.Count);
        foreach (var (index, value) in terms.Indices.Zip(terms.Values))
        {
            var powers = library.Powers[index % library.Count]!;
            var term = shape.Library.IndexOf(Monomials.Of([.. powers[..count], 0, .. powers[count..]]));
            coefficients[index / library.Count, term] = Enumerable
                .Range(count, inputs.Rows)
                .Aggregate(
                    rate * value,
                    (product, input) => product * Math.Pow(terms.AffineMap[input, input], powers[input])
                );
        }

        return coefficients.Values;
    }

    private double[] Folded(AffineLayer change, double[] parameters)
    {
        var last = (AffineLayer)ActivationLayer.Stack(shape.Encoder, parameters)[^1];
        var first = (AffineLayer)ActivationLayer.Stack(shape.Decoder, parameters)[0];
        var encoding = last.Then(change);
        var decoding = change.Inverse().Then(first);
        double[] changed = [.. parameters];
        shape.Encoder.SetLayer(changed, shape.Encoder.Depth - 1, encoding.Weights, encoding.Bias);
        shape.Decoder.SetLayer(changed, 0, decoding.Weights, decoding.Bias);
        return changed;
    }
}
