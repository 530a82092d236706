using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

// The constants that no descent finds: frequencies, and the places of corners and switches.
internal sealed partial class ConstantSearch
{
    private const int MostScanned = 6_000;

    // So many places of a corner are tried.
    private const int ScannedCorners = 300;

    // How fast the angle of a sine or a cosine turns with the constant, if it is in one.
    private Expression? PhaseJacobian(int constant) =>
        Formulas
            .SelectMany(formula => formula.Parts())
            .OfType<Call>()
            .FirstOrDefault(call =>
                (call.Function == Function.Sin || call.Function == Function.Cos) && hypothesis.Has(call, constant)
            )
            ?.Argument.Derivative(hypothesis.FirstConstant + constant);

    private IEnumerable<double> Scanned(int constant, double[] draw, Regression regression)
    {
        var gradient = PhaseJacobian(constant)!;
        var time = new Symbol(states.Rows);

        // A period stands under a fraction bar, and is scanned by its inverse.
        var inverse = hypothesis.Has(gradient, constant);
        var jacobian = regression.Values(gradient, [.. draw.Select((own, index) => index == constant ? 1 : own)]);
        var largest = Vectors.LargestSize(jacobian);
        var range = jacobian.Max() - jacobian.Min();
        var times = regression.Symbols.Row(time.Index).ToArray();
        var highest =
            !(range > 1e-9 * largest) ? Math.Tau / largest
            : gradient.Contains(part => part == time) ? 4 * problem.Motion.Fastest * (times.Max() - times.Min()) / range
            : 30 / range;
        var count = (int)Math.Clamp(double.MinNumber(highest * largest / 0.7, MostScanned), 0, MostScanned);
        return Enumerable
            .Range(1, count)
            .Select(index => highest * index / count)
            .Select(value => inverse ? 1 / value : value);
    }

    // What stands in a sign or an absolute value with the constant, if anything does. Its gradient is of little use.
    private Expression? Corner(int constant) =>
        Formulas
            .SelectMany(formula => formula.Parts())
            .OfType<Call>()
            .FirstOrDefault(call => call.Function.HasCorner && hypothesis.Has(call, constant))
            ?.Argument;

    // The values of the constant that put its corner at each of some points, by one step of Newton's method.
    private IEnumerable<double> CornerPlaces(int constant, double[] draw, Regression regression)
    {
        var argument = Corner(constant)!;
        var slopes = regression.Values(argument.Derivative(hypothesis.FirstConstant + constant), draw);
        double[] places =
        [
            .. regression
                .Values(argument, draw)
                .Zip(slopes, (value, slope) => draw[constant] - (value / slope))
                .Where(double.IsFinite)
                .Order(),
        ];
        return Timeline.Indices(places.Length, ScannedCorners).Select(index => places[index]);
    }

    // How far the constant has to move to carry a jump from one node to the next. Zero if it is in no sign.
    private double JumpReach(int constant, double[] constants, Regression regression)
    {
        var jumps = Formulas.Any(formula =>
            formula.Contains(part =>
                part is Call call && call.Function == Function.Sign && hypothesis.Has(call, constant)
            )
        );
        double[] places = jumps ? [.. CornerPlaces(constant, constants, regression)] : [];
        return places.Length < 2 ? 0 : (places[^1] - places[0]) * problem.Nodes.Timeline.RunCount / problem.Nodes.Count;
    }
}
