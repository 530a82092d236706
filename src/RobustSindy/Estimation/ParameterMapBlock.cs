using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Fits the map from a control parameter to the parameter β that the field holds.</summary>
/// <remarks>
/// The map's formulas are made orthonormal over the runs. The first that is not constant has the weight 1, since the
/// coefficients would absorb any scale. The weights of the later ones are the unknowns, and so is a shift, where that
/// is free.
/// </remarks>
internal sealed record ParameterMapBlock : ParameterBlock
{
    // In spreads of β.
    private const double ShiftWidth = 10;
    private const double BendWidth = 0.2;

    private readonly ParameterMap law;
    private readonly Matrix table;
    private readonly Matrix toWeights;
    private readonly int[] free;

    /// <param name="parameter">Which of the drivers' parameters β is.</param>
    /// <param name="name">Of β.</param>
    /// <param name="basis">The map's formulas, 1 first.</param>
    /// <param name="controls">The control parameter's value in each run.</param>
    /// <param name="shifts">Whether the shift is free.</param>
    public ParameterMapBlock(int parameter, string name, Expression[] basis, double[] controls, bool shifts)
        : base(new double[basis.Length - (shifts ? 1 : 2)])
    {
        Parameter = parameter;
        Controls = controls;
        Shifts = shifts;
        law = new(name, basis, [], controls.Min(), controls.Max());
        var raw = Matrix.From(basis.Length, controls.Length, (term, run) => basis[term].Evaluate([controls[run]]));
        table = SymmetricEigen.Orthonormalised(raw.Copy()).Scale(Math.Sqrt(controls.Length));
        toWeights = raw.TimesTransposed(table).Scale(1.0 / controls.Length).Inverse();
        free = [.. Enumerable.Range(0, basis.Length).Where(term => term > 1 || (term == 0 && shifts))];
    }

    public int Parameter { get; }

    public double[] Controls { get; }

    public bool Shifts { get; }

    public ParameterMap Map => law with { Weights = toWeights.TransposedTimes(Shares) };

    /// <summary>β in each run.</summary>
    public double[] Levels => table.TransposedTimes(Shares);

    public override double[] Precisions =>
        Array.ConvertAll(free, term => Math.Pow(term == 0 ? ShiftWidth : BendWidth, -2));

    private double[] Shares =>
        [
            .. law.Basis.Select(
                (_, term) =>
                    term == 1 ? 1
                    : Array.IndexOf(free, term) is >= 0 and var unknown ? Values[unknown]
                    : 0
            ),
        ];

    /// <summary>
    /// The map of another kind that is nearest to this one, and the factor that takes this β to its own.
    /// </summary>
    public (ParameterMapBlock Other, double Factor) As(Expression[] basis) =>
        new ParameterMapBlock(Parameter, law.Name, basis, Controls, Shifts).Nearest(Levels);

    /// <summary>
    /// The block of a written map, with its shift free, and the factor that takes the map's β to its own.
    /// </summary>
    public (ParameterMapBlock Other, double Factor) As(ParameterMap written) =>
        new ParameterMapBlock(Parameter, law.Name, law.Basis, Controls, shifts: true).Nearest(
            Array.ConvertAll(Controls, written.Encode)
        );

    public override Estimate Apply(Estimate estimate) =>
        estimate with
        {
            Nodes = estimate.Nodes.Under(Applied(estimate.Nodes.Forcings)),
        };

    public override IReadOnlyList<Forcing> Applied(IReadOnlyList<Forcing> forcings) => [.. forcings.Zip(Levels, At)];

    public override Forcing OfRecorded(Forcing recorded) => At(recorded, Map.Encode(recorded.Parameters[Parameter]));

    public override Matrix Jacobian(Estimate estimate, Matrix symbols)
    {
        var field = estimate.Field;
        var starts = estimate.Nodes.Timeline.Starts;
        var jacobian = new Matrix(field.EquationCount, symbols.Columns);
        var term = new double[symbols.Columns];
        foreach (
            var (index, gradient) in field
                .Library.Terms.Select(own => own.Derivative(new SymbolTable(field.StateCount).Parameter(Parameter)))
                .Index()
                .Where(entry => entry.Item is not Number { Value: 0 })
        )
        {
            gradient.Evaluate(symbols, term);
            for (var equation = 0; equation < jacobian.Rows; equation++)
            {
                Vectors.AddScaled(jacobian.Row(equation), field.Coefficients[equation, index], term);
            }
        }

        double[] AtNodes(int row) =>
            [.. Controls.SelectMany((_, run) => Enumerable.Repeat(table[row, run], starts[run + 1] - starts[run]))];
        return Matrix.Stack([
            new Matrix(0, symbols.Columns),
            .. free.Select(row => jacobian.Copy().ScaleColumns(AtNodes(row))),
        ]);
    }

    private (ParameterMapBlock Other, double Factor) Nearest(double[] levels)
    {
        var shares = table.Times(levels);
        return (
            this with
            {
                Values = Array.ConvertAll(free, term => shares[term] / shares[1]),
            },
            Controls.Length / shares[1]
        );
    }

    private Forcing At(Forcing forcing, double level) =>
        forcing.With([.. forcing.Parameters.Select((value, index) => index == Parameter ? level : value)]);
}
