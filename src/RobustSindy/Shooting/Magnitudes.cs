using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>
/// Guesses how large the constants and the states are, in any units. What is added up is about equally large, each term
/// moves its state in the data's own time, and each output is as large as its data. In logarithms that is least squares.
/// </summary>
internal sealed class Magnitudes
{
    // The weights of balances that the data give, and of those that only settle what nothing else does.
    private const double Measured = 3;
    private const double Loose = 0.05;

    // A fast term is balanced by another one, among so many before it, and not by the time.
    private const double Opposed = 0.3;
    private const int Neighbours = 3;
    private const int Reweightings = 4;

    // How far a balance may be off in a random draw, in powers of e.
    private const double Scatter = 0.8;
    private const double LooseScatter = 2;
    private const double UsualExponent = 3;

    // This share of the draws heeds a random half of the balances, and takes each term's time from all that the rows could
    // show, and from up to so many times faster.
    private const double WideShare = 0.3;
    private const double Beyond = 10;

    private readonly Mechanism mechanism;
    private readonly double[] driverSizes;
    private readonly double duration;
    private readonly double finest;

    // A size is a row: its power of each symbol, then of the time that a term takes, then its own logarithm.
    private readonly List<(double[] Size, double Weight)> balances = [];
    private readonly int symbols;

    public Magnitudes(Experiment experiment)
    {
        mechanism = experiment.Mechanism;
        symbols = mechanism.FirstConstant + mechanism.Constants.Length;
        var courses = experiment.Courses;
        duration = Positive(courses.Max(course => course.Duration));
        var steps = courses.SelectMany(course => course.Times.Zip(course.Times.Skip(1), (early, late) => late - early));
        finest = steps.Where(step => step > 0).DefaultIfEmpty(duration).Min();
        Timescale = Math.Clamp(courses.Select(TimescaleOf).Order().ElementAt(courses.Length / 2), finest, duration);
        driverSizes =
        [
            .. Enumerable.Range(0, mechanism.Drivers.All.Count).Select(driver => DriverSize(courses, driver)),
        ];
        Balance(experiment);
        Typical = Solve(own => (own.Weight, Math.Log(Timescale), 0));
    }

    /// <summary>The size of each symbol, and the duration for the time.</summary>
    public double[] Typical { get; }

    /// <summary>How long the channels take to move by their spread.</summary>
    public double Timescale { get; }

    /// <summary>Other sizes that are plausible.</summary>
    public double[] Draw(Random random)
    {
        var isWide = random.NextDouble() < WideShare;
        var shared = Math.Log(Timescale) + (Scatter * random.NextNormal());
        return Solve(own =>
        {
            var time = isWide
                ? double.Lerp(Math.Log(finest / Beyond), Math.Log(duration), random.NextDouble())
                : shared;
            var weight =
                isWide && own.Weight is > Loose and < Measured ? (random.Next(2) == 0 ? Loose : 1) : own.Weight;
            return (
                weight,
                time,
                (weight > Loose ? Scatter / Math.Max(weight, 1) : LooseScatter) * random.NextNormal()
            );
        });
    }

    private static double Positive(double size) => double.IsNormal(size) ? size : 1;

    private static double DriverSize(Course[] courses, int driver)
    {
        var parameters = courses[0].Forcing.Parameters.Length;
        var values = courses.SelectMany(course =>
            driver < parameters
                ? [course.Forcing.Parameters[driver]]
                : course.Forcing.Inputs[driver - parameters].Values
        );
        return Positive(Statistics.Rms([.. values]));
    }

    public static double TimescaleOf(Course course)
    {
        var channels = Enumerable.Range(0, course.Values.Columns).Select(course.Values.Column).ToArray();
        double Moved(double[] values, int lag) =>
            Statistics.Rms([.. values.Zip(values.Skip(lag), (early, late) => late - early).Where(double.IsFinite)])
            / Statistics.Spread([.. values.Where(double.IsFinite)]);
        var rows = 1;
        while (
            2 * rows < course.Times.Length
            && !(channels.Select(values => Moved(values, rows)).Where(double.IsFinite).DefaultIfEmpty().Average() > 1)
        )
        {
            rows += 1 + (rows / 2);
        }

        double[] spans = [.. course.Times.Zip(course.Times.Skip(rows), (early, late) => late - early)];
        return spans.Length > 0 ? Statistics.Median(spans) : course.Duration;
    }

    private static IEnumerable<Expression> Terms(Expression sum) =>
        sum switch
        {
            Sum(var left, var right) => [.. Terms(left), .. Terms(right)],
            Number { Value: 0 } => [],
            _ => [sum],
        };

    private static double[] Mixed(double[] first, double factor, double[] second) =>
        [.. first.Zip(second, (one, other) => one + (factor * other))];

    private void Balance(Experiment experiment)
    {
        double[] Of(Expression formula) => SizeOf(experiment.Tied(formula));
        double[] OfState(int state) => SizeOf(new Symbol(state));
        var dataSizes = mechanism
            .Outputs.Select(
                (_, channel) => Math.Log(Positive(Statistics.Rms(Course.Present(experiment.Courses, channel))))
            )
            .ToArray();
        foreach (var (channel, output) in mechanism.Outputs.Index())
        {
            Equate(Of(output), Known(dataSizes[channel]), Measured);
        }

        foreach (var (state, rate) in mechanism.Rates.Index())
        {
            var terms = Terms(rate).Select(Of).ToArray();
            foreach (var (index, term) in terms.Index())
            {
                Equate(term, Mixed(OfState(state), -1, OfTime()));
                Array.ForEach(terms[Math.Max(0, index - Neighbours)..index], earlier => Equate(term, earlier, Opposed));
            }

            Equate(OfState(state), Known(dataSizes.Average()), Loose);
            if (mechanism.Initials[state] is { } initial and not Number { Value: 0 })
            {
                Equate(Of(initial), OfState(state), Measured);
            }
        }

        foreach (var reset in mechanism.Resets.Where(reset => reset.Value is not Number { Value: 0 }))
        {
            Equate(Of(reset.Value), OfState(reset.State));
        }

        for (var symbol = mechanism.FirstConstant; symbol < symbols; symbol++)
        {
            Equate(SizeOf(new Symbol(symbol)), Known(0), Loose);
        }
    }

    private double[] Known(double logarithm) => [.. new double[symbols + 1], logarithm];

    private double[] OfTime() => [.. new double[symbols], 1, 0];

    private void Equate(double[] left, double[] right, double weight = 1) =>
        balances.Add((Mixed(left, -1, right), weight));

    private double[] SizeOf(Expression formula)
    {
        var time = mechanism.StateCount;
        switch (formula)
        {
            case Number number:
                return Known(Math.Log(Positive(Math.Abs(number.Value))));
            case Symbol symbol when symbol.Index == time:
                return OfTime();
            case Symbol symbol when symbol.Index > time && symbol.Index < mechanism.FirstConstant:
                return Known(Math.Log(driverSizes[symbol.Index - time - 1]));
            case Symbol symbol:
                var own = Known(0);
                own[symbol.Index] = 1;
                return own;
            case Sum:
                var parts = Terms(formula).Select(SizeOf).ToArray();
                var mean = parts.Aggregate(Known(0), (sum, part) => Mixed(sum, 1.0 / parts.Length, part));
                Array.ForEach(parts, part => Equate(part, mean));
                return mean;
            case Product(var left, var right):
                return Mixed(SizeOf(left), 1, SizeOf(right));
            case Quotient(var left, var right):
                return Mixed(SizeOf(left), -1, SizeOf(right));
            case Power(var body, Number exponent):
                return Mixed(Known(0), exponent.Value, SizeOf(body));
            case Power(var body, var exponent):
                Equate(SizeOf(exponent), Known(Math.Log(body is Number ? 1 : UsualExponent)));
                return Mixed(Known(0), body is Number ? 0 : UsualExponent, SizeOf(body));
            default:
                return SizeOfCall((Call)formula);
        }
    }

    private double[] SizeOfCall(Call call)
    {
        var argument = SizeOf(call.Argument);
        if (call.Function == Function.Abs || call.Function == Function.Ramp || call.Function == Function.Sqrt)
        {
            return Mixed(Known(0), call.Function == Function.Sqrt ? 0.5 : 1, argument);
        }

        if (call.Function != Function.Sign)
        {
            Equate(argument, Known(0));
        }

        return Known(0);
    }

    // Balances can contradict each other, as those of a fast term do. Reweighting lets the few give way to the many.
    private double[] Solve(Func<(double[] Size, double Weight), (double Weight, double LogTime, double Offset)> draw)
    {
        var drawn = balances.Select(draw).ToArray();
        double[] sides =
        [
            .. balances.Zip(drawn, (one, own) => own.Offset - one.Size[^1] - (one.Size[^2] * own.LogTime)),
        ];
        var logarithms = new double[symbols];
        for (var round = 0; round < Reweightings; round++)
        {
            double Miss(int row) =>
                round == 0 ? 0 : Vectors.Dot(balances[row].Size.AsSpan(0, symbols), logarithms) - sides[row];
            double[] weights =
            [
                .. drawn.Select(
                    (own, row) => own.Weight / (own.Weight < Measured ? double.Hypot(1, Miss(row) / LooseScatter) : 1)
                ),
            ];
            var design = Matrix.From(sides.Length, symbols, (row, symbol) => weights[row] * balances[row].Size[symbol]);
            logarithms = new Cholesky(design.Gram().AddToDiagonal(1e-12)).Solve(
                design.TransposedTimes([.. sides.Zip(weights, (side, weight) => side * weight)])
            );
        }

        var sizes = Array.ConvertAll(logarithms, Math.Exp);
        sizes[mechanism.StateCount] = duration;
        driverSizes.CopyTo(sizes, mechanism.StateCount + 1);
        return sizes;
    }
}
