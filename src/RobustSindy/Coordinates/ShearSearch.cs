using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>
/// Shortens a known polynomial field by adding to one coordinate a multiple of another, or a constant.
/// </summary>
/// <remarks>
/// A short form far from the data's centre has large terms that cancel, and a valley too narrow for a descent to find.
/// But each coefficient is a polynomial in the size of such a move, so the moves that remove a term are its roots.
/// </remarks>
internal sealed class ShearSearch
{
    // The forms whose moves are tried, the moves that are kept of each line, and the forms that are returned.
    private const int Expansions = 24;
    private const int KeptOfEach = 2;
    private const int Finalists = 6;

    // Roots are bracketed at so many angles, whose tangents reach this far, and then halved so many times.
    private const int GridPoints = 60;
    private const double LongestMove = 12;
    private const int Halvings = 14;

    // In units of the rate: a coefficient of this size counts as half a term.
    private const double HalfTerm = 0.015;

    // The way to a shorter form may lead over one with this many terms more.
    private const double Detour = 2.5;

    private static readonly double[] Grid =
    [
        .. Enumerable
            .Range(0, GridPoints)
            .Select(point => Math.Tan(Math.Atan(LongestMove) * ((2.0 * point / (GridPoints - 1)) - 1))),
    ];

    private readonly AffineProblem problem;
    private readonly Matrix field;
    private readonly double[] trialMoves;
    private readonly Matrix toPolynomials;

    private ShearSearch(AffineProblem problem, AffineTerms start)
    {
        this.problem = problem;
        field = new(
            problem.Equations,
            problem.Library.Count,
            new AffineFit(problem, start.AffineMap, start.Indices, null).FieldValues(start.Values)
        );
        var count = problem.Library.Powers.Max(powers => powers!.Sum()) + 2;
        trialMoves = [.. Enumerable.Range(0, count).Select(index => index - ((count - 1) / 2.0))];
        toPolynomials = Matrix.From(count, count, (power, index) => Math.Pow(trialMoves[index], power)).Inverse();
    }

    /// <summary>
    /// Other forms of the same field that are about as short or shorter, the shortest first. None is fitted.
    /// </summary>
    public static (Matrix AffineMap, int[] Indices)[] Around(AffineProblem problem, AffineTerms start)
    {
        var search = new ShearSearch(problem, start);
        var first = Form.Of(start.AffineMap, search.Coefficients(start.AffineMap).Values);
        string Key(Form form) => CanonicalForm.StructureKey(problem.Library, form.Indices, problem.Parameters);
        var seen = new HashSet<string> { Key(first) };
        var expanded = new List<Form>();
        var open = new List<Form> { first };
        while (
            expanded.Count < Expansions
            && open.MinBy(form => form.Length) is { } next
            && next.Length < first.Length + Detour
        )
        {
            Interruption.Check();
            open.Remove(next);
            expanded.Add(next);
            open.AddRange(
                search.Neighbours(next).Where(form => form.Length < first.Length + Detour && seen.Add(Key(form)))
            );
        }

        var others = expanded.Skip(1).Concat(open).Where(form => form.Length < first.Length + 1);
        return [.. others.OrderBy(form => form.Length).Take(Finalists).Select(form => (form.AffineMap, form.Indices))];
    }

    private static double At(ReadOnlySpan<double> polynomial, double move)
    {
        var sum = 0.0;
        for (var power = polynomial.Length - 1; power >= 0; power--)
        {
            sum = (sum * move) + polynomial[power];
        }

        return sum;
    }

    private static List<double> Roots(Matrix polynomials)
    {
        var roots = new List<double>();
        for (var row = 0; row < polynomials.Rows; row++)
        {
            var polynomial = polynomials.Row(row);
            for (var point = 1; point < Grid.Length && Vectors.LargestSize(polynomial) > HalfTerm; point++)
            {
                var low = Grid[point - 1];
                var high = Grid[point];
                var sign = At(polynomial, low);
                var staysPut = low * high <= 0 && Math.Abs(polynomial[0]) < HalfTerm;
                if (sign * At(polynomial, high) < 0 && !staysPut)
                {
                    for (var halving = 0; halving < Halvings; halving++)
                    {
                        var middle = (low + high) / 2;
                        ref var end = ref sign * At(polynomial, middle) > 0 ? ref low : ref high;
                        end = middle;
                    }

                    roots.Add((low + high) / 2);
                }
            }
        }

        return roots;
    }

    private IEnumerable<Form> Neighbours(Form form) =>
        from coordinate in Enumerable.Range(0, problem.Dimension)
        from other in Enumerable.Range(0, problem.Dimension + 1)
        where other != coordinate && problem.IsFree(coordinate, other)
        from neighbour in Along(form.AffineMap, coordinate, other)
        select neighbour;

    // The other coordinate after the last is the constant 1.
    private IEnumerable<Form> Along(Matrix affineMap, int coordinate, int other)
    {
        Matrix Moved(double move)
        {
            var moved = affineMap.Copy();
            double[] added =
                other < problem.Dimension ? affineMap.Row(other).ToArray() : [.. new double[problem.Dimension], 1];
            Vectors.AddScaled(moved.Row(coordinate), move, added);
            return moved;
        }

        var trials = new Matrix(
            trialMoves.Length,
            problem.CoefficientCount,
            [.. trialMoves.SelectMany(move => Coefficients(Moved(move)).Values)]
        );
        var polynomials = trials.TransposedTimes(toPolynomials);
        var correlation =
            other < problem.Dimension
                ? Vectors.Dot(problem.Covariance.Times(affineMap.Row(coordinate)), affineMap.Row(other))
                : 0;
        var terms = problem.Library.Count;
        double[] Normalised(double move)
        {
            var spread = other < problem.Dimension ? Math.Sqrt(1 + (2 * move * correlation) + (move * move)) : 1;
            var values = new double[polynomials.Rows];
            for (var index = 0; index < values.Length; index++)
            {
                values[index] = At(polynomials.Row(index), move) / (index / terms == coordinate ? spread : 1);
                for (var power = problem.Library.Powers[index % terms]![coordinate]; power > 0; power--)
                {
                    values[index] *= spread;
                }
            }

            return values;
        }

        return Roots(polynomials)
            .ConvertAll(move => Form.Of(problem.Normalised(Moved(move)), Normalised(move)))
            .OrderBy(form => form.Length)
            .DistinctBy(form => string.Join(' ', form.Indices))
            .Take(KeptOfEach);
    }

    private Matrix Coefficients(Matrix affineMap) =>
        affineMap
            .SliceRows(0, problem.Equations)
            .SliceColumns(0, problem.Equations)
            .Times(field)
            .Times(problem.Library.Values(problem.PointsIn(affineMap)).Inverse());

    /// <summary>
    /// Coordinates, the terms that stand out in them, and a count of those that is smooth in their sizes.
    /// </summary>
    private sealed record Form(Matrix AffineMap, int[] Indices, double Length)
    {
        public static Form Of(Matrix affineMap, double[] values) =>
            new(
                affineMap,
                [.. Enumerable.Range(0, values.Length).Where(index => Math.Abs(values[index]) > HalfTerm)],
                double.MinNumber(
                    values.Sum(value => value * value / ((value * value) + (HalfTerm * HalfTerm))),
                    double.MaxValue
                )
            );
    }
}
