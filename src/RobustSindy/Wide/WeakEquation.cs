using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>One variable's equation, fitted in weak form by generalised least squares.</summary>
/// <param name="Variable">Its index.</param>
/// <param name="Terms">The chosen ones.</param>
/// <param name="Coefficients">Of those.</param>
internal sealed record WeakEquation(int Variable, Expression[] Terms, double[] Coefficients)
{
    public Matrix Covariance { get; init; } = new(0, 0);

    /// <summary>The variance of the residuals, as a multiple of what the noise explains.</summary>
    public double Excess { get; init; } = double.PositiveInfinity;

    /// <summary>The terms that it was chosen from.</summary>
    public Expression[] Pool { get; init; } = [];

    /// <summary>The unused ones that come nearest to paying, the best first.</summary>
    public Expression[] Next { get; init; } = [];

    /// <summary>By how much the next best set of terms is less probable, in −2 ln probability.</summary>
    public double Lead { get; init; }

    public Expression RightSide =>
        Terms
            .Zip(Coefficients, (term, coefficient) => new Number(coefficient) * term)
            .Aggregate(Expression.Zero, (sum, part) => sum + part);

    /// <summary>The right side's derivative by each variable that it holds, at each row.</summary>
    public Dictionary<int, double[]> Slopes(WideSeries series) =>
        RightSide
            .Symbols()
            .Where(symbol => symbol < series.Count)
            .ToDictionary(symbol => symbol, symbol => series.Evaluate(RightSide.Derivative(symbol)));

    /// <summary>The best equation from a pool of terms, weighed by the noise that this one carries.</summary>
    /// <param name="pool">It holds this one's terms.</param>
    /// <param name="price">Of a term.</param>
    /// <param name="form">The windows.</param>
    /// <param name="data">As they were measured.</param>
    /// <param name="clean">The same along a clean path. Noise in the terms would bias their coefficients.</param>
    public WeakEquation Refitted(
        Expression[] pool,
        Func<Expression, double> price,
        WeakForm form,
        WideSeries data,
        WideSeries clean
    )
    {
        const int Kept = 3;
        var slopes = Slopes(clean);
        var covariance = form.Covariance(Variable, slopes, data.Noise);

        // What the noise adds to the right side, to first order, is taken from the target instead.
        var carried = new double[data.Symbols.Columns];
        foreach (var (variable, slope) in slopes)
        {
            Vectors.AddProduct(carried, 1, slope, data.Symbols.Row(variable));
            Vectors.AddProduct(carried, -1, slope, clean.Symbols.Row(variable));
        }

        var target = form.Rates(data.Symbols.Row(Variable));
        Vectors.AddScaled(target, -1, form.Of(carried));
        var columns = new Matrix(pool.Length + 1, form.Count);
        foreach (var (row, column) in pool.Select(term => form.Of(clean.Evaluate(term))).Append(target).Index())
        {
            covariance.Whiten(column).CopyTo(columns.Row(row));
        }

        var sweep = new SubsetSweep(
            columns.TimesTransposed(columns),
            Array.ConvertAll(pool, term => price(term)),
            form.Count
        );
        sweep.Search(Array.ConvertAll(Terms, term => Array.IndexOf(pool, term)));
        var chosen = sweep.Chosen;
        var excess = sweep.Squares / (form.Count - chosen.Length);
        var unused = Enumerable.Range(0, pool.Length).Except(chosen).OrderBy(sweep.Change).Take(Kept).ToArray();
        return new(
            Variable,
            Array.ConvertAll(chosen, column => pool[column]),
            Array.ConvertAll(chosen, sweep.Coefficient)
        )
        {
            Covariance = Matrix.From(
                chosen.Length,
                chosen.Length,
                (row, column) => excess * sweep.Covariance(chosen[row], chosen[column])
            ),
            Excess = excess,
            Pool = pool,
            Next = Array.ConvertAll(unused, column => pool[column]),
            Lead = chosen.Concat(unused).Select(sweep.Change).Concat(sweep.Swaps().Select(swap => swap.Change)).Min(),
        };
    }
}
