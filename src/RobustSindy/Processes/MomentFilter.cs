using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>Follows a diffusion through noisy rows by the mean and the covariance of its state.</summary>
/// <remarks>
/// Between rows the moments obey m′ = ⟨f⟩ and P′ = J P + P Jᵀ + ⟨D⟩, with the averages to second order in P. That takes
/// out what a finite step adds to a drift and a variance that are read from increments.
/// </remarks>
internal sealed class MomentFilter
{
    // In standard deviations. A value further than this from its forecast is a spike.
    private const double Spike = 7;

    // In the drift's shortest typical time: the longest step of the moments.
    private const double LongestStep = 0.5;
    private const int MostSteps = 8;

    private readonly Sequence data;
    private readonly double[] noise;
    private readonly Action<double[], double[]> rates;
    private readonly int steps;

    /// <param name="data">The rows.</param>
    /// <param name="drift">Each variable's.</param>
    /// <param name="variance">Each variable's, for a unit of time.</param>
    /// <param name="noise">The variance of each one's measurements.</param>
    /// <param name="workers">The threads.</param>
    public MomentFilter(Sequence data, Expression[] drift, Expression[] variance, double[] noise, Workers workers)
    {
        this.data = data;
        this.noise = noise;
        rates = Kernel.Of(MomentRates(drift, variance, data.Names.Length));
        Innovations = new(data.Variables, data.Count);
        Variances = Innovations.Copy();
        Gains = Innovations.Copy();
        Means = Innovations.Copy();
        Spreads = Innovations.Copy();
        var symbols = data.Symbols(data.Values, []);
        var fastest = drift
            .SelectMany(side =>
                drift.Select(
                    (_, own) =>
                        Statistics.Rms(side.Derivative(own).Over(symbols))
                        * data.Spreads[own]
                        / data.Spreads[Array.IndexOf(drift, side)]
                )
            )
            .Max();
        steps = (int)
            Math.Clamp(double.MinNumber(Math.Ceiling(fastest * data.Step / LongestStep), MostSteps), 1, MostSteps);
        workers.For(data.Timeline.RunCount, Follow);
    }

    /// <summary>Each value less its forecast, and zero where it is missing or a spike.</summary>
    public Matrix Innovations { get; }

    /// <summary>Of those. It is infinite where there is none.</summary>
    public Matrix Variances { get; }

    /// <summary>The share of an innovation that goes into its own variable.</summary>
    public Matrix Gains { get; }

    /// <summary>Of the state after each row.</summary>
    public Matrix Means { get; }

    /// <summary>The variance of each variable then.</summary>
    public Matrix Spreads { get; }

    /// <summary>−2 ln likelihood. A spike counts as a value at its bound.</summary>
    public double Deviance =>
        Innovations
            .Values.Zip(Variances.Values)
            .Sum(own =>
                double.IsPositiveInfinity(own.Second)
                    ? 0
                    : Math.Log(Math.Tau * own.Second) + Math.Min(Spike * Spike, own.First * own.First / own.Second)
            );

    // The symbols are those of the equations, and then the covariance row by row.
    private static IEnumerable<Expression> MomentRates(Expression[] drift, Expression[] variance, int first)
    {
        var count = drift.Length;
        var all = Enumerable.Range(0, count);
        Symbol Entry(int row, int column) => new(first + (row * count) + column);
        Expression Sum(IEnumerable<Expression> parts) => parts.Aggregate(Expression.Zero, (sum, part) => sum + part);
        Expression Mean(Expression formula) =>
            formula
            + Sum(
                from row in all
                from column in all
                select new Number(0.5) * formula.Derivative(row).Derivative(column) * Entry(row, column)
            );
        return
        [
            .. drift.Select(Mean),
            .. from row in all
            from column in all
            select Sum(
                all.Select(other =>
                    (drift[row].Derivative(other) * Entry(other, column))
                    + (drift[column].Derivative(other) * Entry(row, other))
                )
            ) + (row == column ? Function.Max(Mean(variance[row]), Expression.Zero) : Expression.Zero),
        ];
    }

    [MethodImpl(Simd.Hot)]
    private void Follow(int run)
    {
        Interruption.Check();
        var count = data.Variables;
        var moments = new double[count + (count * count)];
        var stages = new Stages(this, moments.Length);
        for (var row = data.Timeline.Starts[run]; row < data.Timeline.Starts[run + 1]; row++)
        {
            if (row > data.Firsts[row])
            {
                stages.Advance(moments, row - 1);
            }

            // A run, or a forecast that has blown up, starts from its value and knows no more than the spread.
            if (row == data.Firsts[row] || !Vectors.AllFinite(moments))
            {
                Array.Clear(moments);
                for (var own = 0; own < count; own++)
                {
                    moments[own] = data.Values[own, row];
                    moments[count + (own * (count + 1))] = data.Spreads[own] * data.Spreads[own];
                }
            }

            for (var own = 0; own < count; own++)
            {
                Measure(moments, own, row);
            }

            for (var own = 0; own < count; own++)
            {
                Means[own, row] = moments[own];
                Spreads[own, row] = moments[count + (own * (count + 1))];
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Measure(double[] moments, int own, int row)
    {
        var count = data.Variables;
        var covariance = moments.AsSpan(count);
        Span<double> shared = stackalloc double[count];
        covariance.Slice(own * count, count).CopyTo(shared);
        var total = Math.Max(shared[own], 0) + noise[own];
        var innovation = data.Values[own, row] - moments[own];
        if (data.Present[own, row] == 0)
        {
            Variances[own, row] = double.PositiveInfinity;
            return;
        }

        // A spike pulls no harder than a value at the bound.
        innovation = Math.Clamp(innovation, -Spike * Math.Sqrt(total), Spike * Math.Sqrt(total));
        Innovations[own, row] = innovation;
        Variances[own, row] = total;
        Gains[own, row] = shared[own] / total;
        for (var one = 0; one < count; one++)
        {
            moments[one] += shared[one] * innovation / total;
            for (var other = 0; other < count; other++)
            {
                covariance[(one * count) + other] -= shared[one] * shared[other] / total;
            }
        }
    }

    /// <summary>The classical rule of Runge and Kutta, with the drivers held through a row.</summary>
    private sealed class Stages(MomentFilter filter, int size)
    {
        private static readonly double[] Reaches = [0, 0.5, 0.5, 1];
        private static readonly double[] Weights = [1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6];

        private readonly double[] symbols = new double[size + filter.data.Drivers.Rows];
        private readonly double[] rate = new double[size];
        private readonly double[] start = new double[size];

        [MethodImpl(Simd.Hot)]
        public void Advance(double[] moments, int row)
        {
            var data = filter.data;
            var step = data.Step / filter.steps;
            for (var driver = 0; driver < data.Drivers.Rows; driver++)
            {
                symbols[data.Variables + driver] = data.Drivers[driver, row];
            }

            for (var part = 0; part < filter.steps; part++)
            {
                moments.CopyTo(start, 0);
                Array.Clear(rate);
                for (var stage = 0; stage < Weights.Length; stage++)
                {
                    for (var index = 0; index < size; index++)
                    {
                        symbols[index < data.Variables ? index : index + data.Drivers.Rows] =
                            start[index] + (Reaches[stage] * step * rate[index]);
                    }

                    filter.rates(symbols, rate);
                    for (var index = 0; index < size; index++)
                    {
                        moments[index] += Weights[stage] * step * rate[index];
                    }
                }
            }
        }
    }
}
