using RobustSindy.Charts;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Finds second-order equations for a chart that shows only positions.</summary>
/// <remarks>
/// A warp of the positions adds terms in the squares of the velocities, so a field without those settles the warp. What stays
/// free is affine. The origin goes to the point of rest, the axes to the modes, and the scale to that of an angle if the force softens.
/// On a ring the position is an angle already, and only periodic forces are offered.
/// </remarks>
internal sealed class CurvedOscillatorSearch : ICurvedSearch
{
    // In spreads: how far the joint fit may still shift the origin and turn the axes, and how far from the data the point of rest may lie.
    private const double Shift = 0.03;
    private const double Turn = 0.1;
    private const double FurthestRest = 3;

    // In spreads. A free run that strays further has lost the data.
    private const double FollowedError = 0.15;
    private const int FreeRunDegree = 3;

    private static readonly Expression[] Waves =
    [
        new Call(Function.Sin, new Symbol(0)),
        new Call(Function.Cos, new Symbol(0)),
    ];

    private readonly Track track;
    private readonly FitOptions asked;
    private readonly Workers workers;
    private readonly MappedFit dense;

    public CurvedOscillatorSearch(Track track, FitOptions options, Workers workers)
    {
        var dimension = track.Dimension;
        var terms = Monomials
            .UpTo(2 * dimension, dimension == 1 ? 5 : 3)
            .Where(powers => powers[dimension..].Sum() is 0 || (powers[dimension..].Sum() is 1 && powers.Sum() <= 3));
        var library = new TermLibrary(
            track.IsRing ? [.. Waves, new Symbol(1)] : [.. terms.Select(Monomials.Of)],
            2 * dimension
        );
        this.track = track;
        asked = options;
        this.workers = workers;
        dense = new SmoothMapFit(track, library).Dense()[^1];
    }

    public Whiteness Whiteness => Whiteness.Of(dense.Filter);

    public double ProcessScale => dense.Estimate.Noise.ProcessScale;

    public SparseFit? Run()
    {
        if (!double.IsFinite(dense.Deviance))
        {
            return null;
        }

        var dimension = track.Dimension;
        var positions = dense.Estimate.Path.SliceRows(0, dimension);
        var velocities = dense.Estimate.Path.SliceRows(dimension, dimension);
        var forces = (
            dense.Estimate with
            {
                Path = Matrix.Stack([positions, new Matrix(dimension, positions.Columns)]),
            }
        ).Derivatives.SliceRows(dimension, dimension);
        var modes = Modes(positions, forces);
        var angle =
            track.IsRing ? Hanging(dense.Estimate.Field.Coefficients)
            : dimension == 1 ? AsAngle(modes, positions, forces)
            : null;
        var affineMap = angle ?? modes;
        var options = asked with { Trig = asked.Trig || angle is not null };
        var linear = affineMap.SliceColumns(0, dimension);

        // The noise keeps the chart's units, in which the warp reads.
        var problem = new EstimationProblem(track.Problem.Smoothing, linear, 2);
        var library = Library(problem, options);
        var noise = NoiseLevels.For(
            dense.Estimate.Noise.Measurement,
            problem.Noise.Spread,
            2,
            problem.Motion.Rate,
            track.Nodes.Timeline.Step
        ) with
        {
            ProcessScale = Math.Max(0.03, 3 * dense.Estimate.Noise.ProcessScale),
        };
        var start = new Estimate(
            track.Nodes,
            Field.Empty(library, 2),
            dense.SmoothMap.Then(affineMap, Shift, Turn),
            Matrix.Stack([affineMap.Times(positions.WithOnes()), linear.Times(velocities)]),
            noise
        );
        var field = new Field(
            library,
            LeastSquares.Weights(
                library.Values(start.Symbols),
                linear.Times(dense.Estimate.Derivatives.SliceRows(dimension, dimension))
            )
        );
        var loose = new TermSearch(problem, library, workers).Run(start with { Field = field }, mayHaveSpikes: false);
        return
            loose.ReachesNoise
            || dimension > 1
            || problem.Nodes.Count != track.Nodes.Count
            || !double.IsFinite(loose.Best.Score)
            ? loose
            : AsFreeRun(loose, options) ?? loose;
    }

    // Kicks would hide a weak damping in a film that never comes down to its noise. Whole runs show it.
    private SparseFit? AsFreeRun(SparseFit loose, FitOptions options)
    {
        var problem = loose.Problem.ForOutputError();
        var estimate = loose.Estimate;
        var search = new TermSearch(
            problem,
            Library(problem, options with { Degree = options.Degree ?? FreeRunDegree }),
            workers
        );
        var start = estimate with
        {
            Nodes = track.Nodes,
            Noise = problem.Noise with
            {
                ProcessScale = Math.Max(estimate.Noise.ProcessScale, 30 * problem.LeastProcessScale),
            },
        };
        return
            search.RunDeterministic(start) is { } outputError
            && problem.Misfit(outputError.Best.Filter.Model.Reading.Values) < FollowedError
            ? outputError
            : null;
    }

    private TermLibrary Library(EstimationProblem problem, FitOptions options)
    {
        var offered = Libraries.For(problem, options)[0];
        bool IsKept(int[] powers) => powers[track.Dimension..].Sum() != 2 && !(track.IsRing && powers[0] > 0);
        static bool IsWave(Expression term) =>
            term is Call call && (call.Function == Function.Sin || call.Function == Function.Cos);
        return new(
            [
                .. offered.Terms.Where(
                    (expression, term) =>
                        offered.Powers[term] is { } powers ? IsKept(powers) : options.Trig || !IsWave(expression)
                ),
            ],
            offered.StateCount
        );
    }

    // A force a sin u + b cos u is a multiple of −sin z, where z is the angle from the point of rest.
    private static Matrix Hanging(Matrix force) => new(1, 2, [1, Math.Atan2(-force[0, 1], -force[0, 0])]);

    private static Matrix Modes(Matrix positions, Matrix forces)
    {
        var dimension = positions.Rows;
        var affine = LeastSquares.Weights(positions.WithOnes(), forces);
        var stiffness = affine.SliceColumns(0, dimension);

        // The modes' motions are uncorrelated, so the stiffness is symmetric in whitened coordinates.
        var white = new Cholesky(positions.Covariance()).Whiten(Matrix.Identity(dimension));
        var turned = white.Times(stiffness).Times(white.Inverse());
        var modes = SymmetricEigen.Of(turned.Plus(turned.Transposed())).Vectors.Times(white);
        var rest = modes.Times(stiffness.Inverse().Times(affine.Column(dimension)));
        return Matrix.Beside(
            modes,
            new Matrix(dimension, 1, Array.ConvertAll(rest, shift => Math.Abs(shift) < FurthestRest ? shift : 0))
        );
    }

    // The gauge in which the force is nearest to a sine, if that is clearly nearer than a straight line.
    private static Matrix? AsAngle(Matrix mode, Matrix positions, Matrix wanted)
    {
        var places = mode.Times(positions.WithOnes()).Values;
        Matrix Waves(double logScale) =>
            Matrix.From(
                2,
                places.Length,
                (row, point) => Math.Sin((Math.Exp(logScale) * places[point]) + (row * Math.PI / 2))
            );
        double Misfit(double logScale) => Vectors.SumOfSquares(LeastSquares.Residuals(Waves(logScale), wanted).Values);
        var best = LineSearch.Minimum(Misfit, -3, 1.2, gridPoints: 22, refinements: 16);
        return Misfit(best) < 0.8 * Misfit(-3) && LeastSquares.Weights(Waves(best), wanted) is var weights
            ? new Matrix(
                1,
                2,
                [Math.Exp(best) * mode[0, 0], (Math.Exp(best) * mode[0, 1]) + Math.Atan(weights[0, 1] / weights[0, 0])]
            )
            : null;
    }
}
