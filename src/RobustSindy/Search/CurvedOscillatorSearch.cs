using RobustSindy.Charts;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Finds second-order equations for a chart that shows only positions.</summary>
/// <remarks>
/// A smooth map of the positions adds terms in the squares of the velocities, so a field without those settles the
/// smooth map. What stays free is affine. The origin goes to the point of rest, the axes to the modes, and the scale to
/// that of an angle if the force softens. On a ring the position is an angle already, and only periodic forces are
/// offered.
/// </remarks>
internal sealed class CurvedOscillatorSearch : ICurvedSearch
{
    // In spreads: how far the joint fit may still shift the origin and turn the axes, and how far from the data the
    // point of rest may lie.
    private const double Shift = 0.03;
    private const double Turn = 0.1;
    private const double FurthestRest = 3;

    // As a share: how far it may change a coordinate's unit. More would let it cheat the process noise.
    private const double Scale = 0.01;

    // The search for terms starts at this scale of process noise, or at this many times that of the dense fit.
    private const double LeastStartScale = 0.03;
    private const double StartFactor = 3;

    // A sine has to leave less than this share of what a straight line leaves of the force.
    private const double SineGain = 0.8;

    private static readonly Expression[] Waves =
    [
        new Call(Function.Sin, new Symbol(0)),
        new Call(Function.Cos, new Symbol(0)),
    ];

    private readonly Track track;
    private readonly FitOptions asked;
    private readonly Workers workers;

    public CurvedOscillatorSearch(Track track, FitOptions options, Workers workers)
    {
        var dimension = track.Dimension;
        var monomials = Monomials
            .UpTo(2 * dimension, dimension == 1 ? 5 : 3)
            .Where(powers => powers[dimension..].Sum() is 0 || (powers[dimension..].Sum() is 1 && powers.Sum() <= 3));
        Expression[] own = track.IsRing ? [.. Waves, new Symbol(1)] : [.. monomials.Select(Monomials.Of)];
        var driven = Libraries.WithParameters(
            2 * dimension,
            track.Problem.Symbols.DriverCount,
            track.IsRing ? 1 : 2,
            1
        );
        this.track = track;
        asked = options;
        this.workers = workers;
        Opening = new SmoothMapFit(track, new([.. own, .. driven], 2 * dimension)).Dense()[^1];
    }

    public MappedFit Opening { get; }

    public Whiteness Whiteness => Whiteness.Of(Opening.Filter);

    /// <summary>The usual terms, less those that would undo the change of coordinates or break a ring.</summary>
    public static TermLibrary Library(EstimationProblem problem, FitOptions options, bool isRing)
    {
        var offered = Libraries.For(problem, options)[0];
        var dimension = problem.Guess.Variables;
        bool IsKept(Expression term, int index)
        {
            if (offered.Powers[index] is { } powers)
            {
                return powers[dimension..].Sum() != 2 && !(isRing && powers[0] > 0);
            }

            return options.Trig || !Libraries.IsWave(term);
        }

        var typed = problem.Hypothesis is { } hypothesis
            ? offered.Terms.Intersect([.. hypothesis.Terms, .. hypothesis.Given])
            : [];
        return new([.. offered.Terms.Where(IsKept).Union(typed)], offered.StateCount);
    }

    public SparseFit? Run()
    {
        if (!double.IsFinite(Opening.Score))
        {
            return null;
        }

        var dense = Opening.Estimate;
        var dimension = track.Dimension;
        var positions = dense.Path.SliceRows(0, dimension);
        var atRest = dense with { Path = Matrix.Stack([positions, new Matrix(dimension, positions.Columns)]) };
        var forces = atRest.Derivatives.SliceRows(dimension, dimension);
        var modes = Modes(positions, forces);
        var angle = track.IsRing ? Hanging(dense.Field.Coefficients) : AsAngle(modes, positions, forces);
        var map = angle ?? modes;

        var guess = SmoothPath.Of(dense, track.Problem.Motion).Through(map);
        var problem = track.Problem.Resuming(dense).From(guess);
        var freedom = new AffineFreedom(Shift, Turn, [.. Enumerable.Repeat(Scale, dimension)]);
        var observation = new TransformedObservation(
            Opening.SmoothMap,
            map,
            guess.States.SliceRows(0, dimension),
            freedom
        );
        var library = Library(problem, asked with { Trig = asked.Trig || angle is not null }, track.IsRing);
        var start = problem
            .Regressed(library, observation)
            .WithProcessScale(Math.Max(LeastStartScale, StartFactor * dense.Noise.ProcessScale));
        return new TermSearch(problem, library, workers).Run(start, mayHaveSpikes: false);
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

    // The affine map in which the force is nearest to a sine, if that is clearly nearer than a straight line.
    private static Matrix? AsAngle(Matrix mode, Matrix positions, Matrix wanted)
    {
        if (positions.Rows > 1)
        {
            return null;
        }

        var places = mode.Times(positions.WithOnes()).Values;
        Matrix Waves(double logScale) =>
            Matrix.From(
                2,
                places.Length,
                (row, point) => Math.Sin((Math.Exp(logScale) * places[point]) + (row * Math.PI / 2))
            );
        double Misfit(double logScale) => Vectors.SumOfSquares(LeastSquares.Residuals(Waves(logScale), wanted).Values);
        var best = LineSearch.Minimum(Misfit, -3, 1.2, gridPoints: 22, refinements: 16);
        var weights = LeastSquares.Weights(Waves(best), wanted);
        var phase = Math.Atan(weights[0, 1] / weights[0, 0]);
        var isSine = Misfit(best) < SineGain * Misfit(-3);
        return isSine ? new Matrix(1, 2, [Math.Exp(best) * mode[0, 0], (Math.Exp(best) * mode[0, 1]) + phase]) : null;
    }
}
