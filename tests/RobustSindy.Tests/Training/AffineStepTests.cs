using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Tests.Recipes;
using RobustSindy.Training;

namespace RobustSindy.Tests.Training;

public sealed class AffineStepTests
{
    private const int Channels = 10;

    private readonly AutoencoderShape<float> shape = new(
        Channels,
        3,
        TermLibrary.Polynomial(3, 3),
        new AutoencoderSettings { Widths = [16] }
    );

    private readonly Matrix rows;
    private readonly AffineStep step;

    public AffineStepTests()
    {
        var lorenz = AutoRecipeTests.Named("lorenz") with { Noise = 0, Rows = 2_000 };
        var states = lorenz.Make()[0].States.Transposed();
        var sensor = Numbers.Normal(3, Channels, 1).Scale(0.02);
        rows = states.TransposedTimes(sensor);
        var derivatives = lorenz.Equations.Field.Derivatives(states).TransposedTimes(sensor);
        step = new(shape, new([rows, derivatives], null), [.. Enumerable.Range(0, rows.Rows)], Workers.Serial);
    }

    [Fact]
    public void A_curved_encoder_gets_the_true_terms_and_keeps_its_reconstruction()
    {
        var before = new double[shape.Count];
        shape.Encoder.Initialise(before, new Random(0));
        shape.Decoder.Initialise(before, new Random(1));

        var after = step.Apply(before, seed: 0)!;

        Assert.InRange(Numbers.RelativeError(Reconstruction(before), Reconstruction(after)), 0, 1e-9);
        var coefficients = new Matrix(3, shape.Library.Count, after[shape.FirstCoefficient..shape.FirstControl]);
        var field = new Field(shape.Library, coefficients);
        Assert.Equal(7, field.ActiveIndices().Length);

        // The divergence, −(σ + 1 + β), is the same in all affine coordinates.
        var jacobian = field.JacobianAt(0, [0.3, -0.2, 0.5]);
        Assert.Equal(-41.0 / 3, jacobian[0, 0] + jacobian[1, 1] + jacobian[2, 2], 0.01);
    }

    [Fact]
    public void An_encoder_that_has_collapsed_is_left_alone() => Assert.Null(step.Apply(new double[shape.Count], 0));

    private Matrix Reconstruction(double[] parameters) =>
        ActivationLayer
            .Stack(shape.Decoder, parameters)
            .Apply(ActivationLayer.Stack(shape.Encoder, parameters).Apply(rows));
}
