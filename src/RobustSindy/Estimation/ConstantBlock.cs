using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>A number that the field depends on in any way, with a normal prior.</summary>
/// <param name="Index">Among the constants of a drive, or among its inputs for a dead time.</param>
/// <param name="IsDelay">Whether it is a dead time.</param>
/// <param name="Centre">Of the prior.</param>
/// <param name="Width">Of the prior.</param>
internal sealed record FreeConstant(int Index, bool IsDelay, double Centre, double Width)
{
    /// <summary>If it sets the place of a jump, how far it is moved to each side to find its effect.</summary>
    public double JumpReach { get; init; }

    public Forcing SetIn(Forcing forcing, double value) =>
        IsDelay
            ? forcing.Ruled([
                .. forcing.Inputs.Select(
                    (input, index) => index == Index ? input.Rule with { Delay = value } : input.Rule
                ),
            ])
            : forcing with
            {
                Constants = [.. forcing.Constants.Select((own, index) => index == Index ? value : own)],
            };
}

/// <summary>
/// Fits unknown constants and dead times, as departures from their priors' centres, and keeps the typed parts in the
/// field.
/// </summary>
internal sealed record ConstantBlock(Hypothesis Hypothesis, FreeConstant[] Free)
    : ParameterBlock(new double[Free.Length])
{
    // In steps of the nodes.
    private const double DelayNudge = 1e-3;

    public override double[] Precisions => Array.ConvertAll(Free, constant => 1 / (constant.Width * constant.Width));

    /// <summary>Every constant of the hypothesis, at the start.</summary>
    public required double[] Constants { get; init; }

    public override Forcing OfRecorded(Forcing recorded) =>
        Free.Zip(Values)
            .Aggregate(
                recorded with
                {
                    Constants = Constants,
                },
                (own, pair) => pair.First.SetIn(own, pair.First.Centre + pair.Second)
            );

    public override Estimate Apply(Estimate estimate) =>
        estimate with
        {
            Field = Hypothesis.Added(estimate.Field),
            Nodes = Free.Length == 0 ? estimate.Nodes : estimate.Nodes.Under(Applied(estimate.Nodes.Forcings)),
        };

    public override Matrix Jacobian(Estimate estimate, Matrix symbols)
    {
        var nodes = estimate.Nodes;
        var field = estimate.Field.Compact();
        var forcing = estimate.Nodes.Forcings[0];
        Matrix In(FreeConstant constant, int unknown)
        {
            var table = forcing.Symbols(field.StateCount);
            var symbol = constant.IsDelay ? table.Input(constant.Index) : table.Constant(constant.Index);
            var row = symbol - table.Time;
            if (constant.JumpReach > 0)
            {
                Matrix Moved(double by)
                {
                    var moved = symbols.Copy();
                    moved.Row(symbol).Fill(symbols[symbol, 0] + by);
                    return field.Coefficients.Times(field.Library.Values(moved));
                }

                return Moved(constant.JumpReach).Add(-1, Moved(-constant.JumpReach)).Scale(0.5 / constant.JumpReach);
            }
            var jacobian = field.Coefficients.Times(
                new TermLibrary([.. field.Library.Terms.Select(term => term.Derivative(symbol))], 0).Values(symbols)
            );
            if (!constant.IsDelay)
            {
                return jacobian;
            }

            var nudge = DelayNudge * nodes.Timeline.Step;
            var later = nodes.Under([
                .. nodes.Forcings.Select(own => constant.SetIn(own, constant.Centre + Values[unknown] + nudge)),
            ]);
            var halfway = !symbols.Row(field.StateCount).SequenceEqual(nodes.Timeline.Times);
            return jacobian.ScaleColumns(
                (halfway ? later.MidpointDrivers : later.Drivers)
                    .SliceRows(row, 1)
                    .Add(-1, symbols.SliceRows(symbol, 1))
                    .Scale(1 / nudge)
                    .Values
            );
        }

        return Matrix.Stack([new Matrix(0, symbols.Columns), .. Free.Select(In)]);
    }
}
