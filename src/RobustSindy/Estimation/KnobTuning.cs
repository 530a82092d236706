using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Fits the map from a knob to the parameter β that the field holds.</summary>
/// <remarks>
/// The map's formulas are made orthonormal over the runs. The first that is not constant has the weight 1, since the coefficients
/// would absorb any scale. The weights of the later ones are the unknowns, and so is a shift, where that is free.
/// </remarks>
internal sealed record KnobTuning : Tuning
{
    // In spreads of β.
    private const double ShiftWidth = 10, BendWidth = 0.2;

    private readonly ParameterMap law;
    private readonly Matrix table, toWeights;
    private readonly int[] free;

    /// <param name="parameter">Which of the drives' parameters β is.</param>
    /// <param name="name">Of β.</param>
    /// <param name="basis">The map's formulas, 1 first.</param>
    /// <param name="knobs">The knob's value in each run.</param>
    /// <param name="shifts">Whether the shift is free.</param>
    public KnobTuning(int parameter, string name, Expression[] basis, double[] knobs, bool shifts)
        : base(new double[basis.Length - (shifts ? 1 : 2)])
    {
        (Parameter, Knobs, Shifts, law) = (parameter, knobs, shifts, new(name, basis, [], knobs.Min(), knobs.Max()));
        var raw = Matrix.From(basis.Length, knobs.Length, (term, run) => basis[term].Evaluate([knobs[run]]));
        table = SymmetricEigen.Orthonormalised(raw.Copy()).Scale(Math.Sqrt(knobs.Length));
        toWeights = raw.TimesTransposed(table).Scale(1.0 / knobs.Length).Inverse();
        free = [.. Enumerable.Range(0, basis.Length).Where(term => term > 1 || (term == 0 && shifts))];
    }

    public int Parameter { get; }

    public double[] Knobs { get; }

    public bool Shifts { get; }

    public ParameterMap Map => law with { Weights = toWeights.TransposedTimes(Shares) };

    /// <summary>β in each run.</summary>
    public double[] Levels => table.TransposedTimes(Shares);

    public override double[] Precisions => Array.ConvertAll(free, term => Math.Pow(term == 0 ? ShiftWidth : BendWidth, -2));

    private double[] Shares => [.. law.Basis.Select((_, term) => term == 1 ? 1 : Array.IndexOf(free, term) is >= 0 and var unknown ? Values[unknown] : 0)];

    /// <summary>The map of another kind that is nearest to this one, and the factor that takes this β to its own.</summary>
    public (KnobTuning Other, double Factor) As(Expression[] basis)
    {
        var other = new KnobTuning(Parameter, law.Name, basis, Knobs, Shifts);
        var shares = other.table.Times(Levels);
        return (other with { Values = Array.ConvertAll(other.free, term => shares[term] / shares[1]) }, Knobs.Length / shares[1]);
    }

    public override Estimate Apply(Estimate estimate) => estimate with { Nodes = estimate.Nodes.Under(Applied(estimate.Nodes.Drives)) };

    public Drive[] Applied(IReadOnlyList<Drive> drives) =>
        [.. drives.Zip(Levels, (drive, level) => drive.With([.. drive.Parameters.Select((value, index) => index == Parameter ? level : value)]))];

    public override Matrix Slopes(Estimate estimate, Matrix symbols)
    {
        var (field, starts) = (estimate.Field, estimate.Nodes.Timeline.Starts);
        var (slopes, term) = (new Matrix(field.EquationCount, symbols.Columns), new double[symbols.Columns]);
        foreach (var (index, slope) in field.Library.Terms.Select(own => own.Derivative(field.StateCount + 1 + Parameter)).Index().Where(entry => entry.Item is not Number { Value: 0 }))
        {
            slope.Evaluate(symbols, term);
            for (var equation = 0; equation < slopes.Rows; equation++)
            {
                Vectors.AddScaled(slopes.Row(equation), field.Coefficients[equation, index], term);
            }
        }

        double[] AtNodes(int row) => [.. Knobs.SelectMany((_, run) => Enumerable.Repeat(table[row, run], starts[run + 1] - starts[run]))];
        return Matrix.Stack([new Matrix(0, symbols.Columns), .. free.Select(row => slopes.Copy().ScaleColumns(AtNodes(row)))]);
    }
}
