using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>How far a map or a delay equation is from holding between neighbouring rows, linearised about a path.</summary>
/// <remarks>
/// A defect is x[k+1] − f[k] for a map, and x[k+1] − x[k] − ∫ f dt for a delay equation. With J its slopes by the path,
/// r = defect + J (data − path) is normal with the banded covariance J Σ Jᵀ + Q, which integrates the path out.
/// </remarks>
internal sealed class Defects
{
    // The rule of fourth order for one step, from the row before it on, and the trapezoid for a run's ends.
    private static readonly double[] Inner = [-1.0 / 24, 13.0 / 24, 13.0 / 24, -1.0 / 24];
    private static readonly double[] Outer = [0, 0.5, 0.5, 0];
    private static readonly double[] Single = [0, 1, 0, 0];

    private readonly Sequence data;
    private readonly bool isMap;
    private readonly Draft draft;
    private readonly Lag[] lags;
    private readonly Expression[] sides;

    // A defect at row k reads the rows from k − reach on. Its slopes are one row of gains.
    private readonly int reach;
    private readonly Matrix gains;

    public Defects(Sequence data, bool isMap, Draft draft, Matrix path)
    {
        Interruption.Check();
        this.data = data;
        this.isMap = isMap;
        this.draft = draft;
        Path = path;
        lags = draft.Times;
        Memory = (int)Math.Ceiling(lags.Select(lag => lag.Time / data.Step).DefaultIfEmpty().Max() - 1e-6);
        reach = isMap ? Memory : Memory + Interpolation.Points;
        sides = Array.ConvertAll(draft.Sides, draft.Known);
        Symbols = data.Symbols(path, lags);
        var variables = data.Variables;
        gains = new(data.Count * variables, (reach + (isMap ? 2 : Interpolation.Points)) * variables);
        Residuals = new double[gains.Rows];
        var departures = Matrix
            .From(
                data.Count,
                variables,
                (row, own) => data.Present[own, row] * (data.Values[own, row] - path[own, row])
            )
            .Values;
        for (var own = 0; own < variables; own++)
        {
            Linearise(own);
            var integrals = Integrals(Finite(sides[own].Over(Symbols)));
            foreach (var row in data.Steps)
            {
                var (first, cells) = Window(row);
                Residuals[(row * variables) + own] =
                    path[own, row + 1]
                    - (isMap ? 0 : path[own, row])
                    - integrals[row]
                    + Vectors.Dot(gains.Row((row * variables) + own)[cells], departures.AsSpan(first));
            }
        }
    }

    public Matrix Path { get; }

    public Matrix Symbols { get; }

    /// <summary>So many rows of each run look back to before it, and are only loosely held to the equations.</summary>
    public int Memory { get; }

    /// <summary>Row by row, and within a row variable by variable. A run's last row has zeros.</summary>
    public double[] Residuals { get; }

    /// <summary>−2 ln of the determinant of the defects by the later rows, which turns their density into that of the data.</summary>
    public double VolumeCost { get; private set; }

    public bool IsBlind(int row) => row - data.Firsts[row] < Memory;

    /// <summary>What some values of a right side at the rows add to each step.</summary>
    [MethodImpl(Simd.Hot)]
    public double[] Integrals(double[] values)
    {
        var integrals = new double[values.Length];
        foreach (var row in data.Steps)
        {
            var rule = RuleAt(row);
            for (var point = 0; point < rule.Length; point++)
            {
                integrals[row] += rule[point] == 0 ? 0 : rule[point] * values[row + point - 1];
            }
        }

        Vectors.Scale(integrals, isMap ? 1 : data.Step);
        return integrals;
    }

    /// <summary>How one right side changes with the time of a lag, at each row.</summary>
    public double[] ByLag(int own, int lag)
    {
        var nudge = 0.01 * data.Step;
        var slope = data.Lagged(Path, lags[lag] with { Time = lags[lag].Time + nudge });
        Vectors.AddScaled(slope, -1, data.Lagged(Path, lags[lag] with { Time = lags[lag].Time - nudge }));
        Vectors.Multiply(slope, slope, Finite(sides[own].Derivative(draft.FirstLag + lag).Over(Symbols)));
        Vectors.Scale(slope, 0.5 / nudge);
        return slope;
    }

    /// <summary>How the residuals fall with one unknown.</summary>
    public double[] ByUnknown(int unknown)
    {
        var symbol = new Symbol(draft.FirstUnknown + unknown);
        var column = new double[Residuals.Length];
        for (var own = 0; own < sides.Length; own++)
        {
            var slope = Finite(draft.Known(draft.Sides[own].Derivative(symbol.Index)).Over(Symbols));
            foreach (var lag in Enumerable.Range(0, lags.Length).Where(lag => draft.Lags[lag].Time == symbol))
            {
                Vectors.AddScaled(slope, 1, ByLag(own, lag));
            }

            foreach (var (row, integral) in Integrals(slope).Index())
            {
                column[(row * sides.Length) + own] = integral;
            }
        }

        return column;
    }

    /// <summary>Of all the residuals, or of one variable's alone.</summary>
    [MethodImpl(Simd.Hot)]
    public BandedCholesky Covariance(NoiseSizes noise, int? only = null)
    {
        var variables = data.Variables;
        var stride = only is null ? 1 : variables;
        var variances = CellVariances(noise);
        var band = new Matrix(gains.Rows / stride, gains.Columns / stride);
        var weighted = new double[gains.Columns];
        Shooting.Allowance.Spend((long)band.Rows * band.Columns * (band.Columns + gains.Columns));
        for (var index = 0; index < band.Rows; index++)
        {
            var equation = (index * stride) + (only ?? 0);
            var (row, own) = Math.DivRem(equation, variables);
            var (first, cells) = Window(row);
            var mine = weighted.AsSpan(cells);
            Array.Clear(weighted);
            Vectors.Multiply(mine, gains.Row(equation)[cells], variances.AsSpan(first, mine.Length));
            for (var offset = 0; offset < band.Columns && index + offset < band.Rows; offset++)
            {
                var other = equation + (offset * stride);
                var shift = ((other / variables) - row) * variables;
                band[index, offset] = shift < gains.Columns ? Vectors.Dot(weighted.AsSpan(shift), gains.Row(other)) : 0;
            }

            band[index, 0] +=
                row + 1 == data.Ends[row] ? 1 : Math.Pow(IsBlind(row) ? noise.Blind[own] : noise.Process[own], 2);
        }

        return new(band);
    }

    /// <summary>The likeliest path, from the residuals weighted by the inverse of their covariance.</summary>
    public Matrix PathFrom(double[] weighted, NoiseSizes noise)
    {
        var pulls = new double[weighted.Length];
        for (var equation = 0; equation < weighted.Length; equation++)
        {
            var (first, cells) = Window(equation / data.Variables);
            var own = gains.Row(equation)[cells];
            Vectors.AddScaled(pulls.AsSpan(first, own.Length), weighted[equation], own);
        }

        Vectors.Multiply(pulls, pulls, CellVariances(noise));
        return Matrix.From(
            Path.Rows,
            Path.Columns,
            (own, row) => (data.Present[own, row] > 0 ? data.Values : Path)[own, row] - pulls[(row * Path.Rows) + own]
        );
    }

    // A root or a logarithm is zero just past the edge of its domain.
    private static double[] Finite(double[] values) =>
        Vectors.AllFinite(values) ? values : Array.ConvertAll(values, value => double.IsNaN(value) ? 0 : value);

    // A missing value is a measurement of the path itself, with an error as large as the spread.
    private double[] CellVariances(NoiseSizes noise) =>
        Matrix
            .From(
                data.Count,
                data.Variables,
                (row, own) => Math.Pow(data.Present[own, row] > 0 ? noise.Measurement[own] : data.Spreads[own], 2)
            )
            .Values;

    // The first cell that a row's gains reach within the data, and which of the gains those are.
    private (int First, Range Cells) Window(int row)
    {
        var start = (row - reach) * data.Variables;
        return (Math.Max(0, start), Math.Max(0, -start)..Math.Min(gains.Columns, gains.Rows - start));
    }

    private double[] RuleAt(int row) =>
        isMap ? Single
        : row > data.Firsts[row] && row + 2 < data.Ends[row] ? Inner
        : Outer;

    [MethodImpl(Simd.Hot)]
    private void Linearise(int own)
    {
        var variables = data.Variables;
        var step = isMap ? 1 : data.Step;
        foreach (var row in data.Steps)
        {
            gains[(row * variables) + own, ((reach + 1) * variables) + own] = 1;
            gains[(row * variables) + own, (reach * variables) + own] = isMap ? 0 : -1;
        }

        Span<double> weights = stackalloc double[Interpolation.Points];
        foreach (var symbol in sides[own].Symbols().Where(symbol => symbol < variables || symbol >= draft.FirstLag))
        {
            var lag = symbol < variables ? new Lag(symbol, 0) : lags[symbol - draft.FirstLag];
            var slopes = Finite(sides[own].Derivative(symbol).Over(Symbols));
            VolumeCost += symbol == own && !isMap ? step * data.Steps.Sum(row => slopes[row]) : 0;
            foreach (var row in data.Steps)
            {
                var rule = RuleAt(row);
                for (var at = row - 1; at < row + rule.Length - 1; at++)
                {
                    if (rule[at - row + 1] == 0)
                    {
                        continue;
                    }

                    var first = data.Stencil(at, lag, weights) - row + reach;
                    for (var point = 0; point < weights.Length; point++)
                    {
                        if (weights[point] != 0 && (first + point) * variables < gains.Columns)
                        {
                            gains[(row * variables) + own, ((first + point) * variables) + lag.Variable] -=
                                step * rule[at - row + 1] * slopes[at] * weights[point];
                        }
                    }
                }
            }
        }
    }
}

/// <summary>For each variable, three standard deviations.</summary>
/// <param name="Measurement">Of its noise.</param>
/// <param name="Process">Of what disturbs it in one step.</param>
/// <param name="Blind">Of a step whose lags lie before its run.</param>
internal sealed record NoiseSizes(double[] Measurement, double[] Process, double[] Blind);
