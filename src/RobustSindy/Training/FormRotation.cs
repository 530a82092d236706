using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>Fits a trained normal form's rotation again, to the mean speed of the encoded phase in each run.</summary>
/// <remarks>
/// The loss on the channels' derivatives favours the fast part of a cycle, so it misses the period, and that error
/// grows all through a forecast. The mean speed of the phase is right however lopsided the encoded cycle is. As a loss
/// in the training, the misses of the coordinates' derivatives would only shrink the coordinates.
/// </remarks>
internal static class FormRotation
{
    // In each run. More rows would only repeat their neighbours.
    private const int Points = 5_000;

    // As a share of the mean squared radius. Nearer to the origin the phase is mostly noise, and counts for less.
    private const double SmallSquare = 0.1;

    // As a share of each pattern's sum of squares. It keeps the trained values where the runs cannot tell them apart.
    private const double Ridge = 1e-4;

    /// <summary>The parameters with the new coefficients, or as they were where the form does not rotate.</summary>
    public static double[] Refitted(
        FormTerms form,
        AutoencoderShape<float> shape,
        double[] parameters,
        TrainingRows<float> data,
        int[] rows
    )
    {
        if (form.Over(shape.Library) is not [_, _, .. { Length: > 0 } rotations])
        {
            return parameters;
        }

        var encoder = ActivationLayer.Stack(shape.Encoder, parameters);
        Stretch Encoded(IGrouping<int, int> run)
        {
            var chosen = LaterHalf([.. run]);
            var (states, derivatives) = encoder.Push(data.InChannels(0, chosen), data.InChannels(1, chosen));
            double[] drivers = form.HasParameter ? [0, parameters[shape.FirstControl + run.Key]] : [0];
            var constant = Matrix.From(drivers.Length, chosen.Length, (driver, _) => drivers[driver]);
            var terms = shape.Library.Values(Matrix.Stack([states.Transposed(), constant]));
            return new(states, derivatives.Transposed(), terms);
        }

        var stretches = rows.GroupBy(row => data.Runs[row]).Select(Encoded).ToArray();
        var floor =
            (SmallSquare * stretches.Average(own => own.States.PerRow(Vectors.SumOfSquares).Average())) + 1e-300;
        double[] Speeds(Func<Stretch, Matrix> derivatives) =>
            Array.ConvertAll(stretches, own => PhaseSpeed(own.States, derivatives(own), floor));

        var coefficients = new Matrix(
            form.States,
            shape.Library.Count,
            parameters[shape.FirstCoefficient..shape.FirstControl]
        );
        var misses = Speeds(own => own.Derivatives.Plus(coefficients.Times(own.Terms), -1));
        double[] speeds = [.. rotations.SelectMany(pattern => Speeds(own => pattern.Times(own.Terms)))];
        foreach (var (pattern, change) in rotations.Zip(Changes(new(rotations.Length, misses.Length, speeds), misses)))
        {
            coefficients.Add(change, pattern);
        }

        double[] refitted = [.. parameters];
        coefficients.Values.CopyTo(refitted, shape.FirstCoefficient);
        return refitted;
    }

    // By then the directions that the form lacks have decayed.
    private static int[] LaterHalf(int[] rows)
    {
        var late = rows[(rows.Length / 2)..];
        return Array.ConvertAll(Timeline.Indices(late.Length, Points), index => late[index]);
    }

    // The mean of (z × ż) / (|z|² + floor), under a taper that keeps a part of a turn from weighing on it.
    private static double PhaseSpeed(Matrix states, Matrix derivatives, double floor) =>
        Enumerable
            .Range(0, states.Rows)
            .Average(row =>
            {
                var taper = 1 - Math.Cos(Math.Tau * (row + 0.5) / states.Rows);
                var cross = (states[row, 0] * derivatives[1, row]) - (states[row, 1] * derivatives[0, row]);
                return taper * cross / (Vectors.SumOfSquares(states.Row(row)) + floor);
            });

    private static double[] Changes(Matrix features, double[] misses)
    {
        var gram = features
            .TimesTransposed(features)
            .Add(Ridge, Matrix.Diagonal(features.PerRow(Vectors.SumOfSquares)));
        return new Cholesky(gram).Solve(features.Times(misses));
    }

    /// <param name="States">One row for each point.</param>
    /// <param name="Derivatives">One column for each point.</param>
    /// <param name="Terms">The library's values, with one column for each point.</param>
    private sealed record Stretch(Matrix States, Matrix Derivatives, Matrix Terms);
}
