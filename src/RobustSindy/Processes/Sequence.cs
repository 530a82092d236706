using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Laws;
using RobustSindy.Numerics;
using RobustSindy.Sparse;
using RobustSindy.Wide;

namespace RobustSindy.Processes;

/// <summary>A few variables at evenly spaced rows, with what drives them.</summary>
internal sealed class Sequence
{
    public const int MostVariables = 6;

    // As a share of the step. Times that are rounded to their last digit are even to this.
    private const double Jitter = 0.05;

    // Rows that are absent are put back as missing, up to this many times those that are there.
    private const int MostPadding = 3;

    private Sequence(Recording recording, Recording even, int[] recorded, double[]? spreads)
    {
        var series = WideSeries.Of(even, []);
        Recorded = recorded;
        Timeline = series.Timeline;
        Values = series.Symbols.SliceRows(0, series.Count);
        Drivers = series.Symbols.SliceRows(series.Count, series.Symbols.Rows - series.Count);
        Present = series.Present;
        Roughness = series.Noise;
        Spreads = spreads ?? Estimation.NoiseLevels.SpreadOf(Values);
        Names = [.. Identifiers.For(recording.Channels), "t", .. recording.Drivers.All];
        Step = Timeline.Duration / (Timeline.Count - Timeline.RunCount);
        Firsts =
        [
            .. Enumerable
                .Range(0, Timeline.RunCount)
                .SelectMany(run => Enumerable.Repeat(Timeline.Starts[run], Timeline.Of(run).Length)),
        ];
        Ends =
        [
            .. Enumerable
                .Range(0, Timeline.RunCount)
                .SelectMany(run => Enumerable.Repeat(Timeline.Starts[run + 1], Timeline.Of(run).Length)),
        ];
    }

    public Timeline Timeline { get; }

    public double Step { get; }

    /// <summary>One row for each variable, with its gaps bridged.</summary>
    public Matrix Values { get; }

    /// <summary>1 where a value was measured and is no spike, and 0 elsewhere.</summary>
    public Matrix Present { get; }

    /// <summary>See <see cref="Increments.WithoutSpikes"/>.</summary>
    public Matrix Ordinary => field ??= Increments.WithoutSpikes(this);

    /// <summary>The cells that a fit has taken for spikes.</summary>
    public (int Row, int Variable)[] Spikes { get; private set; } = [];

    /// <summary>The time, and then each driver.</summary>
    public Matrix Drivers { get; }

    /// <summary>Each variable's noise, were its signal smooth.</summary>
    public double[] Roughness { get; }

    public double[] Spreads { get; }

    /// <summary>Of the variables, the time and the drivers.</summary>
    public string[] Names { get; }

    /// <summary>For each row of the recording, its place here.</summary>
    public int[] Recorded { get; }

    /// <summary>For each row, the first of its run.</summary>
    public int[] Firsts { get; }

    /// <summary>For each row, the one after its run.</summary>
    public int[] Ends { get; }

    public int Variables => Values.Rows;

    public int Count => Values.Columns;

    /// <summary>The rows that have a next one in their run.</summary>
    public int[] Steps => field ??= [.. Enumerable.Range(0, Count).Where(row => row + 1 < Ends[row])];

    /// <summary>The largest change of any variable from row to row, as a share of its spread.</summary>
    public double Jump =>
        Enumerable.Range(0, Variables).Max(own => Math.Sqrt(Increments.MeanSquare(this, own, 1)) / Spreads[own]);

    /// <summary>Null unless all times lie on one even grid.</summary>
    /// <param name="recording">The rows.</param>
    /// <param name="spreads">Of the variables, where the rows are too few to show them.</param>
    public static Sequence? Of(Recording recording, double[]? spreads = null)
    {
        var step = Samples.TimesOf(recording).Step;
        var runs = new List<Data.Run>();
        var recorded = new List<int>();
        var count = 0;
        foreach (var run in recording.Runs)
        {
            var gaps = run.Times.Zip(run.Times.Skip(1), (early, late) => (late - early) / step).ToArray();
            if (
                !gaps.All(gap => gap > 1 - Jitter && Math.Abs(gap - Math.Round(gap)) < Jitter)
                || gaps.Sum() > MostPadding * run.RowCount
            )
            {
                return null;
            }

            List<int> places = [0];
            Array.ForEach(gaps, gap => places.Add(places[^1] + (int)Math.Round(gap)));
            var values = new Matrix(places[^1] + 1, run.ChannelCount);
            Array.Fill(values.Values, double.NaN);
            var read = run.Read(0, run.RowCount);
            foreach (var (row, place) in places.Index())
            {
                read.Row(row).CopyTo(values.Row(place));
            }

            var times = MathNet.Numerics.Generate.LinearSpaced(values.Rows, run.Times[0], run.Times[^1]);
            runs.Add(Data.Run.Of(recording.Source, values, times).Under(run.Forcing));
            recorded.AddRange(places.Select(place => count + place));
            count += values.Rows;
        }

        return count > runs.Count ? new(recording, recording.With(runs), [.. recorded], spreads) : null;
    }

    /// <summary>Takes the measured cells that pass a test as missing, and no others. Tells whether that changes any.</summary>
    public bool MarkSpikes(Func<int, int, bool> isSpike)
    {
        var before = Spikes;
        Array.ForEach(before, cell => Present[cell.Variable, cell.Row] = 1);
        Spikes =
        [
            .. from row in Enumerable.Range(0, Count)
            from own in Enumerable.Range(0, Variables)
            where Present[own, row] > 0 && isSpike(own, row)
            select (row, own),
        ];
        Array.ForEach(Spikes, cell => Present[cell.Variable, cell.Row] = 0);
        return !Spikes.SequenceEqual(before);
    }

    /// <summary>The symbols that a law may hold: all but the time.</summary>
    public int[] Used(int lags) => [.. Enumerable.Range(0, Names.Length + lags).Where(symbol => symbol != Variables)];

    /// <summary>The monomials in those, with their prior costs.</summary>
    public LawTerm[] Monomials(int lags, int degree)
    {
        Expression[] symbols = [.. Used(lags).Select(symbol => new Symbol(symbol))];
        var library = TermLibrary.Polynomial(symbols.Length, degree);
        return
        [
            .. library.Terms.Zip(
                TermPriorCosts.Of(library).First,
                (term, cost) => new LawTerm(term.Substituted(symbols), cost)
            ),
        ];
    }

    /// <summary>The highest degree whose monomials are few enough to search and to settle.</summary>
    public int Degree(int lags)
    {
        const int MostTerms = 36;
        const int RowsForTerm = 6;
        return Enumerable
            .Range(2, 4)
            .LastOrDefault(
                degree =>
                    Equations.Monomials.CountUpTo(Used(lags).Length, degree)
                    <= Math.Min(MostTerms, Count / RowsForTerm),
                1
            );
    }

    /// <summary>The symbols along a path, with each lag read between its rows. Before a run its first value stands.</summary>
    public Matrix Symbols(Matrix path, Lag[] lags) =>
        Matrix.Stack([path, Drivers, .. lags.Select(lag => new Matrix(1, Count, Lagged(path, lag)))]);

    public double[] Lagged(Matrix path, Lag lag)
    {
        var values = new double[Count];
        Span<double> weights = stackalloc double[Interpolation.Points];
        for (var row = 0; row < Count; row++)
        {
            var first = Stencil(row, lag, weights);
            for (var point = 0; point < weights.Length; point++)
            {
                values[row] += weights[point] == 0 ? 0 : weights[point] * path[lag.Variable, first + point];
            }
        }

        return values;
    }

    /// <summary>The first of the rows that give a lag's value at a row, and their weights.</summary>
    public int Stencil(int row, Lag lag, Span<double> weights) =>
        Firsts[row] + Interpolation.Cubic(row - Firsts[row] - (lag.Time / Step), Ends[row] - Firsts[row], weights);
}
