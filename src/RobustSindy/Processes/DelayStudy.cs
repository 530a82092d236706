using RobustSindy.Analysis;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>The equilibria of a delay equation, and the rightmost roots of its characteristic equation at each.</summary>
/// <remarks>The roots are eigenvalues of the history's motion on Chebyshev's points.</remarks>
internal static class DelayStudy
{
    // They resolve the first several roots to many digits.
    private const int Points = 32;
    private const int ListedRoots = 4;

    // In the variables' sizes.
    private const double Same = 1e-6;
    private const double Far = 10;

    public static List<Recurrence> Equilibria(EquationSystem equations, double[] setting, Matrix landmarks)
    {
        var sides = equations.Derivatives();
        var sizes = landmarks.Transposed().PerRow(values => Statistics.Rms(values) + 1e-100);
        double[] Sized(double[] scaled) => [.. scaled.Zip(sizes, (value, size) => value * size)];
        double[] Symbols(double[] state) =>
            [.. state, 0, .. setting, .. equations.Lags.Select(lag => state[lag.Variable])];
        var found = new List<double[]>();
        var starts = Enumerable
            .Range(0, landmarks.Rows)
            .Select(row => sizes.Select((size, own) => landmarks[row, own] / size).ToArray());
        foreach (var start in starts.Prepend(new double[sizes.Length]))
        {
            if (
                Newton.Solve(own => Array.ConvertAll(sides, side => side.Evaluate(Symbols(Sized(own)))), start)
                    is { } point
                && Vectors.LargestSize(point) < Far
                && !found.Exists(known => known.Zip(point).All(pair => Math.Abs(pair.First - pair.Second) < Same))
            )
            {
                found.Add(point);
            }
        }

        return
        [
            .. from point in found
            orderby point[0]
            let state = Sized(Array.ConvertAll(point, value => Math.Abs(value) < Same ? 0 : value))
            let roots = Spectrum.Of(Generator(equations, Symbols(state))).Take(ListedRoots).ToArray()
            select new Recurrence([state], roots, roots[0].Real < 0),
        ];
    }

    private static Matrix Generator(EquationSystem equations, double[] symbols)
    {
        var count = equations.Variables.Count;
        var lags = equations.Lags;
        var sides = equations.Derivatives();
        var longest = lags.Max(lag => lag.Time);
        double[] times =
        [
            .. Enumerable
                .Range(0, Points)
                .Select(point => longest * (Math.Cos(Math.PI * point / (Points - 1)) - 1) / 2),
        ];
        static double Weight(int point) => (point % 2 == 0 ? 1 : -1) * (point is 0 or Points - 1 ? 0.5 : 1);
        double Slope(int at, int of) =>
            at != of
                ? Weight(of) / Weight(at) / (times[at] - times[of])
                : -Enumerable.Range(0, Points).Where(other => other != at).Sum(other => Slope(at, other));
        double Share(double time, int point) =>
            Enumerable
                .Range(0, Points)
                .Where(other => other != point)
                .Aggregate(1.0, (product, other) => product * (time - times[other]) / (times[point] - times[other]));
        double Present(int equation, int point, int variable) =>
            (point == 0 ? sides[equation].Derivative(variable).Evaluate(symbols) : 0)
            + lags.Index()
                .Where(lag => lag.Item.Variable == variable)
                .Sum(lag =>
                    sides[equation].Derivative(symbols.Length - lags.Length + lag.Index).Evaluate(symbols)
                    * Share(-lag.Item.Time, point)
                );
        return Matrix.From(
            Points * count,
            Points * count,
            (row, column) =>
                row < count ? Present(row, column / count, column % count)
                : row % count == column % count ? Slope(row / count, column / count)
                : 0
        );
    }
}
