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
    public Drive SetIn(Drive drive, double value) => IsDelay
        ? drive.Ruled([.. drive.Inputs.Select((input, index) => index == Index ? input.Rule with { Delay = value } : input.Rule)])
        : drive with { Constants = [.. drive.Constants.Select((own, index) => index == Index ? value : own)] };
}

/// <summary>Fits unknown constants and dead times, as departures from their priors' centres, and keeps the typed parts in the field.</summary>
internal sealed record ConstantTuning(Hypothesis Hypothesis, FreeConstant[] Free) : Tuning(new double[Free.Length])
{
    // In steps of the nodes.
    private const double DelayNudge = 1e-3;

    public override double[] Precisions => Array.ConvertAll(Free, constant => 1 / (constant.Width * constant.Width));

    public Drive Applied(Drive drive) => Free.Zip(Values).Aggregate(drive, (own, pair) => pair.First.SetIn(own, pair.First.Centre + pair.Second));

    public override Estimate Apply(Estimate estimate) => estimate with
    {
        Field = Hypothesis.Added(estimate.Field),
        Nodes = Free.Length == 0 ? estimate.Nodes : estimate.Nodes.Under([.. estimate.Nodes.Drives.Select(Applied)]),
    };

    public override Matrix Slopes(Estimate estimate, Matrix symbols)
    {
        var (nodes, field, drive) = (estimate.Nodes, estimate.Field.Compact(), estimate.Nodes.Drives[0]);
        Matrix In(FreeConstant constant, int unknown)
        {
            var row = 1 + drive.Parameters.Length + (constant.IsDelay ? 0 : drive.Inputs.Length) + constant.Index;
            var slopes = field.Coefficients.Times(new TermLibrary([.. field.Library.Terms.Select(term => term.Derivative(field.StateCount + row))], 0).Values(symbols));
            if (!constant.IsDelay)
            {
                return slopes;
            }

            var nudge = DelayNudge * nodes.Timeline.Step;
            var later = nodes.Under([.. nodes.Drives.Select(own => constant.SetIn(own, constant.Centre + Values[unknown] + nudge))]);
            var halfway = !symbols.Row(field.StateCount).SequenceEqual(nodes.Timeline.Times);
            return slopes.ScaleColumns((halfway ? later.MidpointDrivers : later.Drivers).SliceRows(row, 1).Add(-1, symbols.SliceRows(field.StateCount + row, 1)).Scale(1 / nudge).Values);
        }

        return Matrix.Stack([new Matrix(0, symbols.Columns), .. Free.Select(In)]);
    }
}
