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

    /// <summary>Dense polynomial laws in the state and some lags, and the share of the targets' variance that they leave.</summary>
    /// <param name="lags">Any.</param>
    /// <param name="degree">Of the monomials.</param>
    /// <param name="skipped">So many first rows of each run are left out.</param>
    public (Law[] Laws, double Left) Fit(Lag[] lags, int degree, int skipped)
    {
        var (symbols, wanted) = At(lags, skipped);
        var terms = data.Monomials(lags.Length, degree);
        var values = new Matrix(terms.Length, symbols.Columns, [.. terms.SelectMany(term => term.Monomial.Over(symbols))]);
        var weights = LeastSquares.Weights(values, wanted);
        var left = weights.Times(values).Add(-1, wanted).PerRow(Statistics.Rms);
        return (
            [.. left.Select((error, own) => new Law([], terms, weights.Row(own).ToArray(), error * error))],
            left.Zip(Estimation.NoiseLevels.SpreadOf(wanted), (error, spread) => Math.Pow(error / spread, 2)).Average()
        );
    }

    /// <summary>The symbols and the targets at some of the rows.</summary>
    public (Matrix Symbols, Matrix Targets) At(Lag[] lags, int skipped)
    {
        var rows = Array.FindAll(data.Steps, row => row - data.Firsts[row] >= skipped);

        // Evenly spread rows would alias a cycle.
        new Random(0).Shuffle(rows);
        rows = rows[..Math.Min(rows.Length, MostPoints)];
        return (data.Symbols(path, lags).PickColumns(rows), targets.PickColumns(rows));
    }

    /// <summary>The times to try, in rows.</summary>
    public static int[] Rows(int fewest, int most) =>
        [.. Enumerable.Range(0, Math.Max(0, most - fewest + 1)).Where(index => index % ((most / MostTimes) + 1) == 0).Select(index => fewest + index)];

    /// <summary>The further lags at which the regression is at a low, the best first.</summary>
    /// <param name="known">Those that are there already.</param>
    /// <param name="rows">How far back each one tried lies.</param>
    /// <param name="workers">The threads.</param>
    public IEnumerable<(Lag Lag, double Left)> Lows(Lag[] known, int[] rows, Workers workers)
    {
        var degree = data.Degree(known.Length + 1);
        var lows = new List<(Lag Lag, double Left)>();
        for (var variable = 0; variable < data.Variables && rows.Length > 0; variable++)
        {
            Lag[] tried = [.. rows.Select(back => new Lag(variable, back * data.Step)).Except(known)];
            var left = workers.Map(tried, lag => Fit([.. known, lag], degree, rows[^1]).Left);
            lows.AddRange(tried.Zip(left).Where((own, index) => own.Second <= left[Math.Max(0, index - 1)] && own.Second <= left[Math.Min(left.Length - 1, index + 1)]));
        }

        return lows.OrderBy(own => own.Left);
    }
}
