using RobustSindy.Candidates;
using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Charts;

public class ChartTests
{
    private const int Count = 900;

    private static readonly Timeline Times = Timeline.Join([
        [.. Enumerable.Range(0, Count).Select(row => 0.1 * row)],
    ]);

    // A spiral that fills a disc, one column for each time.
    private static readonly Matrix Spiral = Matrix.From(
        2,
        Count,
        (axis, row) => 2 * Math.Exp(-0.002 * row) * Math.Cos((0.1 * row) - (axis * Math.PI / 2))
    );

    private static Matrix NoDrivers => new(0, Count);

    [Fact]
    public void A_folded_surface_gets_a_chart_of_its_own_dimension()
    {
        var atlas = new Atlas(Noisy(Waves(Spiral, 20).Scale(10), 1), NoDrivers, Workers.Serial);
        Assert.False(atlas.Find(1).ReachesNoise);
        var chart = atlas.Find(2);
        Assert.True(chart is { ReachesNoise: true, ShowsOnlyPosition: false });
        var places = atlas.Locate(chart).Places.Values;
        Assert.InRange(
            Statistics.Rms(LeastSquares.Residuals(TermLibrary.Polynomial(2, 3).Values(places), Spiral).Values),
            0,
            0.06
        );
    }

    [Fact]
    public void A_swing_along_a_curve_shows_only_its_position()
    {
        var atlas = new Atlas(Noisy(Waves(Spiral.SliceRows(0, 1), 12).Scale(10), 1), NoDrivers, Workers.Serial);
        Assert.True(atlas.Find(1) is { ReachesNoise: true, ShowsOnlyPosition: true, Period: null });
    }

    [Fact]
    public void A_ring_gets_an_angle_that_counts_its_turns()
    {
        var angles = Matrix.From(1, Count, (_, row) => 7 * Math.Sin(0.02 * row));
        var bumps = Matrix
            .From(
                16,
                Count,
                (channel, row) => 30 * Math.Exp(3 * (Math.Cos(angles[0, row] - (Math.Tau * channel / 16)) - 1))
            )
            .Centred();
        var atlas = new Atlas(Noisy(bumps, 1), NoDrivers, Workers.Serial);
        var chart = atlas.Find(1);
        Assert.NotNull(chart.Period);
        var line = LeastSquares.Weights(angles.WithOnes(), atlas.Locate(chart).Places.Values);
        Assert.Equal(1, Math.Abs(line[0, 0]), 0.02);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, false)]
    [InlineData(3, false)]
    [InlineData(4, true)]
    public void A_warp_has_the_slopes_that_differences_give(int seed, bool isRing)
    {
        var dimension = isRing ? 1 : 2;
        var information = Matrix.From(
            dimension * dimension,
            Count,
            (entry, row) => entry % 3 == 0 ? 2 + Math.Sin(row + entry) : 0.5
        );
        var start = Track
            .Of(
                Noisy(Spiral.SliceRows(0, dimension), 0.02),
                information,
                new(1, isRing, [Forcing.None], new WhiteNoise().Pose),
                Workers.Serial
            )
            .Start(TermLibrary.Polynomial(dimension, 1));
        var smoothMap = ((SmoothMap)start.Observation).With(
            Numbers.Normal(1, start.Observation.Parameters.Length, seed).Scale(0.03).Values
        );
        var path = ((SmoothMap)start.Observation)
            .Carry(start.Path, smoothMap)
            .Add(0.005, Numbers.Normal(dimension, start.Path.Columns, seed));
        var reading = smoothMap.Read(path);
        var direction = Numbers.Normal(1, smoothMap.Parameters.Length, seed + 10).Values;
        var nudge = 1e-6;
        SmoothMap Nudged(double by) =>
            smoothMap.With([.. smoothMap.Parameters.Zip(direction, (value, along) => value + (by * along))]);
        double Along(int component, int node)
        {
            var jacobian = new double[direction.Length];
            reading.ParameterJacobian(node, component, jacobian);
            return Vectors.Dot(jacobian, direction);
        }

        Numbers.Close(
            Nudged(nudge).Read(path).Values.Plus(Nudged(-nudge).Read(path).Values, -1).Scale(0.5 / nudge),
            Matrix.From(dimension, path.Columns, Along),
            1e-5
        );
        var moves = Numbers.Normal(dimension, path.Columns, seed + 20);
        Numbers.Close(
            smoothMap.Read(path.Plus(moves)).Values.Plus(reading.Values, -1),
            Batch.Products(reading.Jacobian, moves, dimension),
            1e-9
        );
        Assert.Equal(
            (Nudged(nudge).VolumeCost(0.3) - Nudged(-nudge).VolumeCost(0.3)) / (2 * nudge),
            2 * Vectors.Dot(smoothMap.VolumeJacobian(0.3).Gradient, direction),
            1e-3
        );

        // A path that is carried to another smooth map keeps its places in the chart.
        Numbers.Close(reading.Values, Nudged(0.01).Read(smoothMap.Carry(path, Nudged(0.01))).Values, 1e-9);
    }

    [Fact]
    public void A_radial_map_takes_the_noise_off_a_smooth_function()
    {
        var inputs = Numbers.Normal(2, 1500, 1);
        var fresh = Numbers.Normal(2, 200, 2).Scale(0.7);
        var (layers, _) = RadialMap.Fit(inputs, Waves(inputs, 3).Add(0.1, Numbers.Normal(3, 1500, 3)), Workers.Serial);
        Assert.InRange(
            Statistics.Rms(layers.Apply(fresh.Transposed()).Plus(Waves(fresh, 3).Transposed(), -1).Values),
            0,
            0.025
        );
    }

    [Fact]
    public void Layers_take_whole_turns_off_an_angle()
    {
        var angles = Numbers.Normal(300, 1, 4).Scale(100);
        Numbers.Close(
            [.. angles.Values.Select(angle => Math.Atan2(Math.Sin(angle), Math.Cos(angle)))],
            Turns.Wrapping.Apply(angles).Values,
            1e-4
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    public void A_batch_has_the_determinants_of_its_members(int order)
    {
        var batch = Numbers.Normal(order * order, 7, order).Scale(0.3).AddIdentities(order);
        Numbers.Close(
            [
                .. Enumerable
                    .Range(0, 7)
                    .Select(member =>
                        Square.InverseAndDeterminant(new Matrix(order, order, batch.Column(member))).Determinant
                    ),
            ],
            batch.Determinants(order),
            1e-10
        );
    }

    private static Matrix Waves(Matrix points, int channels) =>
        new(
            channels,
            points.Columns,
            Array.ConvertAll(Numbers.Normal(channels, points.Rows + 1, 5).Times(points.WithOnes()).Values, Math.Sin)
        );

    private static Samples Noisy(Matrix values, double noise) =>
        new(
            Times,
            Numbers.Normal(values.Rows, Count, 6).Scale(noise).Add(1, values),
            Matrix.From(values.Rows, Count, (_, _) => 1)
        );
}
