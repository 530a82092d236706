using RobustSindy.Equations;
using RobustSindy.Laws;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>Finds the earlier values that best explain how a first path moves, by regressions on all low monomials.</summary>
/// <param name="data">The rows.</param>
/// <param name="path">One row for each variable.</param>
/// <param name="targets">What the right sides have to give along it.</param>
internal sealed class LagScan(Sequence data, Matrix path, Matrix targets)
{
    private const int MostPoints = 1_500;
    private const int MostTimes = 200;

    // What a regression leaves is smooth, so it counts as so many values.
    private const int MisfitValues = 15;

    // Evenly spread rows would alias a cycle.
    private readonly int[] shuffled = Shuffled(data.Steps);

    /// <summary>So many of the shortest lags are no lows. Any derivative is explained by the difference to the row before.</summary>
    public int Trivial { get; init; }

    /// <summary>Dense polynomial laws in the state and some lags, and the share of the targets' variance that they leave.</summary>
    /// <param name="lags">Any.</param>
    /// <param name="degree">Of the monomials.</param>
    public (Law[] Laws, double Left) Fit(Lag[] lags, int degree)
    {
        var (symbols, wanted) = At(lags);
        var terms = data.Monomials(lags.Length, degree);
        var values = new Matrix(
            terms.Length,
            symbols.Columns,
            [.. terms.SelectMany(term => term.Monomial.Over(symbols))]
        );
        var weights = LeastSquares.Weights(values, wanted);
        var left = weights.Times(values).Add(-1, wanted).PerRow(Statistics.Rms);
        return (
            [.. left.Select((error, own) => new Law([], terms, weights.Row(own).ToArray(), error * error))],
            left.Zip(Estimation.NoiseLevels.SpreadOf(wanted), (error, spread) => Math.Pow(error / spread, 2)).Average()
        );
    }

    /// <summary>The symbols and the targets at some of the rows whose lags lie within their runs.</summary>
    public (Matrix Symbols, Matrix Targets) At(Lag[] lags)
    {
        var skipped = lags.Select(lag => lag.Time / data.Step).DefaultIfEmpty().Max() - 1e-6;
        int[] rows = [.. shuffled.Where(row => row - data.Firsts[row] >= skipped).Take(MostPoints)];
        return (data.Symbols(path, lags).PickColumns(rows), targets.PickColumns(rows));
    }

    /// <summary>The times to try, in rows.</summary>
    public static int[] Rows(int fewest, int most) =>
        [
            .. Enumerable
                .Range(0, Math.Max(0, most - fewest + 1))
                .Where(index => index % ((most / MostTimes) + 1) == 0)
                .Select(index => fewest + index),
        ];

    /// <summary>The further lags at which the regression is at a low, the best first.</summary>
    /// <param name="known">Those that are there already.</param>
    /// <param name="rows">How far back each one tried lies.</param>
    /// <param name="workers">The threads.</param>
    public IEnumerable<(Lag Lag, double Left)> Lows(Lag[] known, int[] rows, Workers workers)
    {
        var highest = data.Degree(known.Length + 1);

        // On one cycle any lag fits with enough terms, and so does the true one plus a period. Few terms and short lags are likelier.
        (Lag Lag, double Left, double Cost) Judged(Lag lag)
        {
            var fits = new[] { Math.Min(2, highest), Math.Min(3, highest), highest }
                .Distinct()
                .Select(degree => Fit([.. known, lag], degree))
                .ToArray();
            return (
                lag,
                fits[^1].Left,
                fits.Min(fit => (MisfitValues * Math.Log(fit.Left + 1e-300)) + fit.Laws[0].Terms.Length)
                    + (2 * Math.Log(lag.Time))
            );
        }

        var lows = new List<(Lag Lag, double Left, double Cost)>();
        for (var variable = 0; variable < data.Variables; variable++)
        {
            var tried = workers.Map(
                [.. rows.Select(back => new Lag(variable, back * data.Step)).Except(known)],
                Judged
            );
            lows.AddRange(
                tried.Where(
                    (own, index) =>
                        index >= Trivial
                        && own.Cost <= tried[Math.Max(0, index - 1)].Cost
                        && own.Cost <= tried[Math.Min(tried.Length - 1, index + 1)].Cost
                )
            );
        }

        return lows.OrderBy(own => own.Cost).Select(own => (own.Lag, own.Left));
    }

    private static int[] Shuffled(int[] rows)
    {
        int[] copy = [.. rows];
        new Random(0).Shuffle(copy);
        return copy;
    }
}
