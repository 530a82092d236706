using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>The box of states that an analysis looks at. Its units make every tolerance free of the user's.</summary>
/// <param name="Centre">Of the box.</param>
/// <param name="Scale">Each state's unit: half the width of what matters.</param>
/// <param name="Reach">Half the width of the box, in those units.</param>
/// <param name="Starts">States from which to follow the equations, the most typical first.</param>
internal sealed record Region(double[] Centre, double[] Scale, double Reach, double[][] Starts)
{
    // An equilibrium that paths only pass by lies a little outside them.
    private const double DataReach = 1.5;
    private const double OpenReach = 30;
    private const double HullReach = 0.25;
    private const int OpenStarts = 6;
    private const int HullSteps = 200;
    private const int Company = 4;

    private double[][] Visited { get; init; } = [];

    /// <summary>Where data have been. <paramref name="landmarks"/> has a row for each of their states.</summary>
    public static Region Of(Matrix landmarks)
    {
        var columns = Enumerable.Range(0, landmarks.Columns).Select(landmarks.Column).ToArray();
        return new(
            Array.ConvertAll(columns, values => (values.Max() + values.Min()) / 2),
            Array.ConvertAll(columns, values => (values.Max() - values.Min()) / 2 is > 0 and var half ? half : 1),
            DataReach,
            [.. landmarks.Values.Chunk(landmarks.Columns).Reverse()]
        )
        {
            Visited = [.. landmarks.Values.Chunk(landmarks.Columns)],
        };
    }

    /// <summary>
    /// For equations without data: about the origin, in units of their equilibria where those are larger than 1.
    /// </summary>
    public static Region Around(IReadOnlyList<Flow> flows)
    {
        var states = flows[0].States;
        var random = new Random(0);
        var unit = new Region(new double[states], [.. Enumerable.Repeat(1.0, states)], 1e6, []);
        double[][] found = flows[0].DependsOnTime
            ? []
            : [.. flows.SelectMany(flow => Equilibria.Find(flow, unit).Take(Equilibria.MostListed))];
        double[] scale =
        [
            .. Enumerable
                .Range(0, states)
                .Select(state => found.Select(point => Math.Abs(point[state])).Append(1).Max()),
        ];
        return new(
            unit.Centre,
            scale,
            OpenReach,
            [
                .. Enumerable
                    .Range(0, OpenStarts)
                    .Select(_ => Array.ConvertAll(scale, size => 0.1 + (Math.Sqrt(size) * random.NextDouble()))),
            ]
        );
    }

    public double[] ToUnits(IReadOnlyList<double> state) =>
        [.. Centre.Select((centre, index) => (state[index] - centre) / Scale[index])];

    /// <summary>The state from the first entries of <paramref name="point"/>.</summary>
    public double[] FromUnits(IReadOnlyList<double> point) =>
        [.. Centre.Select((centre, index) => centre + (Scale[index] * point[index]))];

    /// <summary>A rate or a difference of states, in the units.</summary>
    public double[] Scaled(double[] change) => [.. change.Zip(Scale, (value, scale) => value / scale)];

    /// <summary>A Jacobian in the units. It has the same eigenvalues.</summary>
    public Matrix Scaled(Matrix jacobian) =>
        jacobian.ScaleColumns(Scale).ScaleRows([.. Scale.Select(scale => 1 / scale)]);

    public bool Contains(IReadOnlyList<double> state) => ToUnits(state).All(offset => Math.Abs(offset) <= Reach);

    /// <summary>
    /// Whether a state lies among the data or close beside them, which a corner of the box need not. Without data, all
    /// do.
    /// </summary>
    public bool IsAmongData(double[] state)
    {
        // Frank and Wolfe's steps to the nearest point of the hull of the means of a few landmarks each. A lone far
        // start adds little to that.
        double[][] offsets = [.. Visited.Select(point => Scaled([.. point.Zip(state, (own, other) => own - other)]))];
        double[] MeanOfLeast(Func<double[], double> rank) =>
            offsets.OrderBy(rank).Take(Company).ToArray() is [_, ..] few
                ? [.. state.Select((_, axis) => few.Average(offset => offset[axis]))]
                : [];
        var nearest = MeanOfLeast(offset => Vectors.SumOfSquares(offset));
        for (var step = 0; step < HullSteps && Vectors.SumOfSquares(nearest) > HullReach * HullReach; step++)
        {
            double[] way =
            [
                .. MeanOfLeast(offset => Vectors.Dot(offset, nearest)).Zip(nearest, (corner, own) => corner - own),
            ];
            var share = Math.Clamp(-Vectors.Dot(way, nearest) / (Vectors.SumOfSquares(way) + 1e-300), 0, 1);
            nearest = [.. nearest.Zip(way, (own, move) => own + (share * move))];
        }

        return Vectors.SumOfSquares(nearest) <= HullReach * HullReach;
    }

    public double Distance(double[] first, double[] second) => Newton.Distance(ToUnits(first), ToUnits(second));

    /// <summary>About how fast a flow is here, in radians for each unit of time.</summary>
    public double TypicalRate(Flow flow)
    {
        var random = new Random(0);
        var derivatives = Enumerable
            .Range(0, 15)
            .Select(_ =>
                Statistics.Rms(
                    Scaled(flow.Rate(FromUnits(Array.ConvertAll(Centre, _ => (2 * random.NextDouble()) - 1))))
                )
            );
        return Statistics.Median([.. derivatives.Where(double.IsFinite)]) is > 0 and var rate ? rate : 1;
    }
}
