using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>The affine change of variables that takes a model's equations nearest to given ones.</summary>
/// <param name="Map">One row for each given state: its weights on the model's state, then a shift.</param>
/// <param name="Transformed">The model's equations in the given variables.</param>
/// <param name="Mismatch">
/// The relative root mean square difference of the two fields where the model's data lie, in whitened coordinates.
/// </param>
internal sealed record Comparison(Matrix Map, EquationSystem Transformed, double Mismatch)
{
    private const int Starts = 80;
    private const int Steps = 60;

    // Terms below this share of their equation are rounding error of the change of variables.
    private const double Negligible = 1e-7;

    /// <param name="own">The model's equations.</param>
    /// <param name="landmarks">States that its data visit, one row each.</param>
    /// <param name="given">The equations to come near to.</param>
    /// <param name="workers">The threads.</param>
    public static Comparison Of(EquationSystem own, Matrix landmarks, EquationSystem given, Workers workers)
    {
        given.CheckIsFlow();
        if (own.State.Count != given.State.Count)
        {
            throw new InputException(
                $"the model's state has {Listing.Count(own.State.Count, "number")}, and that of the given equations has {given.State.Count}"
            );
        }

        var search = new MapSearch(own, landmarks.Transposed(), given);
        var fits = workers.Map(
            [.. search.StartingMaps(Starts)],
            start => Marquardt.Minimise(search.Residuals, start, Steps)
        );

        // Symmetries give several maps that are as near, and the plainest of them is wanted.
        var least = fits.Min(fit => double.MinNumber(fit.Cost, double.MaxValue));
        var best = fits.Where(fit => fit.Cost <= (1.001 * least) + 1e-14)
            .OrderByDescending(fit => search.Plainness(fit.Point))
            .ToArray()
            is [var first, ..]
            ? first
            : throw new InputException("the given equations have no finite value anywhere near the model's data");
        var map = search.MapOf(best.Point);
        return new(map, Transform(own, map, landmarks.Transposed(), given), Math.Sqrt(best.Cost));
    }

    // A polynomial field stays one of its degree, so a regression on a cloud of points expands it exactly.
    private static EquationSystem Transform(EquationSystem own, Matrix map, Matrix path, EquationSystem given)
    {
        var states = path.Rows;
        var random = new Random(0);
        var order = own.Order == given.Order ? own.Order : 1;
        var degree =
            own.Field.Library.Powers.Max(powers => powers?.Sum() ?? 1) is var highest && own.Field.Library.Count > 0
                ? Math.Max(1, highest)
                : 1;
        var linear = map.SliceColumns(0, states);
        var means = path.PerRow(Statistics.Mean);
        var spreads = path.PerRow(Statistics.Spread);
        var back = linear.Inverse();
        Expression[] substitutes =
        [
            .. Enumerable
                .Range(0, states)
                .Select(state =>
                    Enumerable
                        .Range(0, states)
                        .Aggregate(
                            (Expression)new Number(Tidy(-Vectors.Dot(back.Row(state), map.Column(states)))),
                            (sum, other) => (new Number(Tidy(back[state, other])) * new Symbol(other)) + sum
                        )
                ),
        ];
        var others = own
            .Field.Library.Terms.Where((_, term) => own.Field.Library.Powers[term] is null)
            .Select(term => term.Substituted(substitutes));
        var library = new TermLibrary(
            [.. Monomials.UpTo(states, degree).Select(Monomials.Of).Concat(others).Distinct()],
            states
        );
        var cloud = Matrix.From(
            states + 1,
            (5 * library.Count) + 200,
            (state, _) => state == states ? 1 : means[state] + (spreads[state] * ((4 * random.NextDouble()) - 2))
        );
        var terms = library.Values(Matrix.Stack([map.Times(cloud), cloud.SliceRows(states, 1)]));
        var derivatives = linear
            .Times(own.Field.Derivatives(cloud))
            .SliceRows(states - (states / order), states / order);
        var weights = LeastSquares.Weights(terms, derivatives);
        var sizes = terms.PerRow(Statistics.Rms);
        var kept = Matrix.From(
            weights.Rows,
            weights.Columns,
            (equation, term) =>
                Math.Abs(weights[equation, term]) * sizes[term] > Negligible * Statistics.Rms(derivatives.Row(equation))
                    ? weights[equation, term]
                    : 0
        );
        return new(order == given.Order ? given.Variables : given.State, new Field(library, kept));
    }

    private static double Tidy(double value) =>
        Math.Abs(value) < 1e-9
            ? 0
            : double.Parse(
                value.ToString("G7", System.Globalization.CultureInfo.InvariantCulture),
                System.Globalization.CultureInfo.InvariantCulture
            );

    /// <summary>
    /// The unknowns are the map of the whitened variables. Second-order systems map their velocities with their
    /// positions.
    /// </summary>
    private sealed class MapSearch
    {
        private readonly Field given;
        private readonly Matrix points;
        private readonly Matrix whitener;
        private readonly Matrix derivatives;
        private readonly double[] means;
        private readonly double[] spreads;
        private readonly int states;
        private readonly int free;

        public MapSearch(EquationSystem own, Matrix path, EquationSystem target)
        {
            given = target.Field;
            states = path.Rows;
            free = own.Order == 2 && target.Order == 2 ? path.Rows / 2 : path.Rows;
            points = Matrix.Stack([path, Matrix.From(1, path.Columns, (_, _) => 1)]);
            means = path.PerRow(Statistics.Mean);
            spreads = Estimation.NoiseLevels.SpreadOf(path);
            whitener = new Cholesky(
                path.Covariance().Add(1e-6, Matrix.Diagonal([.. spreads.Select(spread => spread * spread)]))
            ).Whiten(Matrix.Identity(states));
            derivatives = whitener.Times(own.Field.Derivatives(points));
        }

        public Matrix MapOf(double[] unknowns) =>
            Matrix.From(
                states,
                states + 1,
                (row, column) =>
                    column == states
                        ? (
                            row < free
                                ? unknowns[(row * (free + 1)) + free]
                                    - Enumerable
                                        .Range(0, free)
                                        .Sum(axis => unknowns[(row * (free + 1)) + axis] * means[axis] / spreads[axis])
                                : 0
                        )
                    : row / free == column / free
                        ? unknowns[(row % free * (free + 1)) + (column % free)] / spreads[column % free]
                    : 0
            );

        // Pulled back into the model's own coordinates, so that no map gains by shrinking.
        public double[] Residuals(double[] unknowns)
        {
            var map = MapOf(unknowns);
            var there = given.Derivatives(Matrix.Stack([map.Times(points), new Matrix(1, points.Columns)]));
            return whitener
                .Times(map.SliceColumns(0, states).Inverse())
                .Times(there)
                .Add(-1, derivatives)
                .Scale(1 / Math.Sqrt(Vectors.SumOfSquares(derivatives.Values) + 1e-300))
                .Values;
        }

        public double Plainness(double[] unknowns) =>
            Enumerable
                .Range(0, free)
                .Sum(row => unknowns[row * (free + 2)] / Statistics.Rms(unknowns.AsSpan(row * (free + 1), free + 1)));

        // The identity; then random turns onto where the given equations go by themselves; then random maps of many
        // sizes.
        public IEnumerable<double[]> StartingMaps(int count)
        {
            var random = new Random(0);
            var duration = 100 / (Statistics.Rms(derivatives.Values) + 1e-300);
            var visited = Integrator.Solve(
                given,
                [.. Enumerable.Range(0, states).Select(state => 1 + (0.1 * state))],
                0,
                [.. Enumerable.Range(1, 400).Select(row => duration * row / 400)],
                1e-6
            );
            var cloud = visited.States.Transposed().SliceRows(0, free);
            var whiten = new Cholesky(
                points
                    .SliceRows(0, free)
                    .ScaleRows([.. spreads.Select(spread => 1 / spread)])
                    .Covariance()
                    .AddToDiagonal(1e-6)
            ).Whiten(Matrix.Identity(free));
            yield return Matrix
                .From(
                    free,
                    free + 1,
                    (row, column) =>
                        column == free ? means[row]
                        : row == column ? spreads[row]
                        : 0
                )
                .Values;
            for (var start = 1; start < count; start++)
            {
                var turn = SymmetricEigen
                    .Orthonormalised(Matrix.From(free, free, (_, _) => random.NextNormal()))
                    .Times(whiten);
                var size = Math.Pow(10, (4 * random.NextDouble()) - 2);
                var (linear, centre) =
                    visited.BlowUpTime is null && start % 2 == 0
                        ? (new Cholesky(cloud.Covariance()).Upper.TransposedTimes(turn), cloud.PerRow(Statistics.Mean))
                        : (turn.Scale(size), [.. means.Take(free).Select(_ => size * random.NextNormal())]);
                yield return Matrix.Beside(linear, new Matrix(free, 1, centre)).Values;
            }
        }
    }
}
