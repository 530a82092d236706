using System.Runtime.CompilerServices;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>
/// The path of many variables that keeps both to the data and to the equations. Each Gauss–Newton step is solved by
/// conjugate gradients, which touch only the links that the equations have.
/// </summary>
internal sealed class SparsePath
{
    /// <summary>Equations that reach the noise carry what is known of a state over about so many rows.</summary>
    public const double Memory = 25;

    private const int Steps = 2;
    private const int MostIterations = 80;
    private const double Tolerance = 1e-4;

    // A step is integrated by the cubic through so many rows about it.
    private const int Stencil = 4;

    private readonly WideSeries data;
    private readonly Expression[] rightSides;
    private readonly Workers workers;
    private readonly int rows;
    private readonly int[] firsts;
    private readonly Matrix quadrature;

    // For each row, 1 if a step leads on from it.
    private readonly double[] steps;

    // For each variable, 1 over the variance of a value, and of a step's defect.
    private readonly double[] precisions;
    private readonly double[] stiffnesses;

    /// <param name="data">The measurements.</param>
    /// <param name="rightSides">One for each variable.</param>
    /// <param name="strays">For each, the standard deviation of its defect in a step.</param>
    /// <param name="workers">The threads.</param>
    public SparsePath(WideSeries data, Expression[] rightSides, double[] strays, Workers workers)
    {
        this.data = data;
        this.rightSides = rightSides;
        this.workers = workers;
        rows = data.Timeline.Count;
        firsts = new int[rows];
        steps = new double[rows];
        quadrature = new(rows, Stencil);
        precisions = Array.ConvertAll(data.Noise, noise => 1 / (noise * noise));
        stiffnesses = Array.ConvertAll(strays, stray => 1 / (stray * stray));
        for (var run = 0; run < data.Timeline.RunCount; run++)
        {
            Integrate(data.Timeline, data.Timeline.Starts[run], data.Timeline.Starts[run + 1]);
        }
    }

    /// <summary>One row for each variable.</summary>
    public Matrix Solve(Matrix start)
    {
        var path = start;
        for (var step = 0; step < Steps; step++)
        {
            path = path.Plus(Step(data.Along(path)));
        }

        return Vectors.AllFinite(path.Values) ? path : start;
    }

    // Each row's weight is the integral of its Lagrange polynomial, by Gauss's rule with two points.
    private void Integrate(Timeline timeline, int start, int end)
    {
        var times = timeline.Times;
        var count = Math.Min(Stencil, end - start);
        for (var row = start; row < end - 1; row++)
        {
            var first = Math.Clamp(row - 1, start, end - count);
            var span = times[row + 1] - times[row];
            firsts[row] = Math.Min(first, Math.Max(0, rows - Stencil));
            steps[row] = 1;
            for (var node = first; node < first + count; node++)
            {
                foreach (var side in (ReadOnlySpan<double>)[-1, 1])
                {
                    var weight = span / 2;
                    for (var other = first; other < first + count; other++)
                    {
                        weight *=
                            other == node
                                ? 1
                                : (times[row] + (span * (0.5 + (side / Math.Sqrt(12)))) - times[other])
                                    / (times[node] - times[other]);
                    }

                    quadrature[row, node - firsts[row]] += weight;
                }
            }
        }
    }

    private Matrix Step(WideSeries current)
    {
        var variables = Enumerable.Range(0, data.Count).ToArray();
        var links = workers.Map(
            rightSides,
            side =>
                side.Symbols()
                    .Where(symbol => symbol < data.Count)
                    .Select(symbol => (Variable: symbol, Slope: current.Evaluate(side.Derivative(symbol))))
                    .ToArray()
        );
        var users = links
            .SelectMany((own, equation) => own.Select(link => (link.Variable, Equation: equation, link.Slope)))
            .ToLookup(link => link.Variable);
        var usersOf = Array.ConvertAll(variables, variable => users[variable].ToArray());
        var pulls = new Matrix(data.Count, rows);

        // The transposed Jacobian times the weighted residuals, for moves or values and their rates.
        void Normal(Matrix values, Func<int, double[]> rates, Matrix? measured, Matrix result)
        {
            workers.For(data.Count, variable => Defects(variable, values, rates(variable), measured, result, pulls));
            workers.For(
                data.Count,
                variable =>
                    Array.ForEach(
                        usersOf[variable],
                        link => Vectors.AddProduct(result.Row(variable), 1, link.Slope, pulls.Row(link.Equation))
                    )
            );
        }

        var direction = new Matrix(data.Count, rows);
        var scratch = new ThreadLocal<double[]>(() => new double[rows]);
        double[] RatesOfMove(int equation)
        {
            var rate = scratch.Value!;
            Array.Clear(rate);
            Array.ForEach(
                links[equation],
                link => Vectors.AddProduct(rate, 1, link.Slope, direction.Row(link.Variable))
            );
            return rate;
        }

        var blocks = workers.Map(variables, variable => Preconditioner(variable, usersOf[variable]));
        var residual = new Matrix(data.Count, rows);
        Normal(current.Symbols, equation => current.Evaluate(rightSides[equation]), data.Symbols, residual);
        residual.Scale(-1);
        var move = new Matrix(data.Count, rows);
        var image = new Matrix(data.Count, rows);
        var before = 0.0;
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            Interruption.Check();
            workers.For(data.Count, variable => blocks[variable].Solve(residual.Row(variable), image.Row(variable)));
            var size = Vectors.Dot(residual.Values, image.Values);
            if (!(size > Tolerance * move.Values.Length))
            {
                break;
            }

            direction.Scale(iteration == 0 ? 0 : size / before).Add(1, image);
            Normal(direction, RatesOfMove, null, image);
            var length = size / Vectors.Dot(direction.Values, image.Values);
            move.Add(length, direction);
            residual.Add(-length, image);
            before = size;
        }

        scratch.Dispose();
        return move;
    }

    // One variable's own part of the product, and how hard its defects pull on its rate at each row.
    [MethodImpl(Simd.Hot)]
    private void Defects(int variable, Matrix all, double[] rates, Matrix? measured, Matrix results, Matrix pulls)
    {
        var values = all.Row(variable);
        var result = results.Row(variable);
        var pull = pulls.Row(variable);
        var present = data.Present.Row(variable);
        var weights = quadrature.Values;
        var count = Math.Min(Stencil, rows);
        pull.Clear();
        var earlier = 0.0;
        for (var row = 0; row < rows; row++)
        {
            var defect = 0.0;
            if (steps[row] > 0)
            {
                var first = firsts[row];
                defect = values[row + 1] - values[row];
                for (var node = 0; node < count; node++)
                {
                    defect -= weights[(row * Stencil) + node] * rates[first + node];
                }

                defect *= stiffnesses[variable];
                for (var node = 0; node < count; node++)
                {
                    pull[first + node] -= weights[(row * Stencil) + node] * defect;
                }
            }

            result[row] =
                (precisions[variable] * present[row] * (values[row] - (measured is null ? 0 : measured[variable, row])))
                + earlier
                - defect;
            earlier = defect;
        }
    }

    // One variable along time, with the others held.
    private Tridiagonal Preconditioner(int variable, (int Variable, int Equation, double[] Slope)[] users)
    {
        var diagonal = new double[rows];
        var beside = new double[rows];
        var times = data.Timeline.Times;
        for (var row = 0; row < rows; row++)
        {
            diagonal[row] += precisions[variable] * (data.Present[variable, row] + 1e-6);
            if (steps[row] == 0)
            {
                continue;
            }

            var half = (times[row + 1] - times[row]) / 2;
            var coupled = 0.0;
            foreach (var (_, equation, slope) in users)
            {
                coupled += stiffnesses[equation] * half * half * slope[row] * slope[row];
            }

            diagonal[row] += stiffnesses[variable] + coupled;
            diagonal[row + 1] += stiffnesses[variable] + coupled;
            beside[row] = coupled - stiffnesses[variable];
        }

        return new(diagonal, beside);
    }

    private sealed class Tridiagonal
    {
        private readonly double[] inverses;
        private readonly double[] multipliers;

        public Tridiagonal(double[] diagonal, double[] beside)
        {
            inverses = diagonal;
            multipliers = beside;
            var carried = 0.0;
            for (var row = 0; row < diagonal.Length; row++)
            {
                inverses[row] = 1 / (diagonal[row] - carried);
                carried = beside[row] * beside[row] * inverses[row];
                multipliers[row] = beside[row] * inverses[row];
            }
        }

        [MethodImpl(Simd.Hot)]
        public void Solve(ReadOnlySpan<double> right, Span<double> result)
        {
            var carried = 0.0;
            for (var row = 0; row < result.Length; row++)
            {
                result[row] = right[row] - carried;
                carried = multipliers[row] * result[row];
            }

            carried = 0;
            for (var row = result.Length - 1; row >= 0; row--)
            {
                carried = result[row] = (result[row] * inverses[row]) - (multipliers[row] * carried);
            }
        }
    }
}
