using RobustSindy.Equations;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>
/// A first guess at the coordinates of a normal form. From random networks, training seldom finds even the sense of a
/// rotation.
/// </summary>
/// <param name="Rows">Rows of channels, as the networks see them.</param>
/// <param name="Coordinates">Theirs.</param>
/// <param name="Coefficients">Of the equations in those coordinates.</param>
/// <param name="Shift">Of β, which puts its zero at the bifurcation.</param>
internal sealed record FormGuess(Matrix Rows, Matrix Coordinates, Matrix Coefficients, double Shift);

/// <summary>Keeps the equations of an autoencoder in a normal form while it is trained.</summary>
/// <param name="form">The form.</param>
/// <param name="library">Has all its terms.</param>
/// <param name="guess">Where to start.</param>
internal sealed class HeldForm(FormTerms form, TermLibrary library, FormGuess guess)
{
    private const int WarmUpSteps = 300;
    private const int Memory = 30;
    private const int LineSearchSteps = 20;

    private readonly (int CoefficientIndex, float Sign)[][] patterns = Array.ConvertAll(
        form.Over(library),
        pattern =>
            pattern
                .Values.Index()
                .Where(entry => entry.Item != 0)
                .Select(entry => (entry.Index, (float)entry.Item))
                .ToArray()
    );

    /// <summary>
    /// Brings the random networks in <paramref name="start"/> to the guess, sets the rest from it, and masks the terms
    /// that the form lacks.
    /// </summary>
    public void Start(AutoencoderShape<float> shape, double[] start, double[] mask)
    {
        Imitate(shape.Encoder, guess.Rows, guess.Coordinates, start);
        Imitate(shape.Decoder, guess.Coordinates, guess.Rows, start);
        guess.Coefficients.Values.CopyTo(start, shape.FirstCoefficient);
        if (shape.Controls is { } controls)
        {
            start[shape.FirstControl + controls.LevelCount] = guess.Shift;
        }

        Array.Clear(mask);
        foreach (var coefficientIndex in patterns.SelectMany(pattern => pattern.Select(part => part.CoefficientIndex)))
        {
            mask[coefficientIndex] = 1;
        }
    }

    /// <summary>
    /// Gives the coefficients of a pattern one gradient, so that Adam moves them as one. The leading nonlinear one
    /// stays, since it only sets the scale.
    /// </summary>
    public void Tie(Span<float> gradient)
    {
        for (var index = 0; index < patterns.Length; index++)
        {
            var pattern = patterns[index];
            var sum = 0f;
            foreach (var (coefficientIndex, sign) in pattern)
            {
                sum += sign * gradient[coefficientIndex];
            }

            foreach (var (coefficientIndex, sign) in pattern)
            {
                gradient[coefficientIndex] = index == 1 ? 0 : sign * sum;
            }
        }
    }

    private static void Imitate(Mlp<float> network, Matrix inputs, Matrix targets, double[] start)
    {
        var own = start[network.OffsetOf(0)..network.End];
        var search = new Lbfgs(
            new RegressionLoss(new(network.Widths, network.Activation), inputs, targets).Evaluate,
            new Matrix(1, own.Length, own),
            Memory,
            LineSearchSteps
        );
        for (var step = 0; step < WarmUpSteps && search.Step(); step++) { }

        search.Point.CopyTo(start, network.OffsetOf(0));
    }
}
