using System.Runtime.CompilerServices;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Laws;

/// <summary>One equation of a joint fit as a regression, in which any other right side can be tried at little cost.</summary>
/// <remarks>
/// It is the weak form on hat functions between the nodes, about the fitted path, and weighted by the covariance that
/// the noise of all variables gives it. The fit's own defects stand in for its right side's integrals, so the
/// quadrature errs only on the difference between two right sides.
/// </remarks>
internal sealed class NodeForm
{
    // Of the fit's process noise, which is mostly its misfit. The rest covers the errors of its path.
    private const double KeptProcessNoise = 0.05;

    // As a share of the right side's size: the error of the quadrature in one step.
    private const double StepError = 1e-3;

    // An excerpt keeps so many test functions in a row, since neighbours cancel each other's noise.
    private const int ExcerptStretch = 16;

    private readonly int[]? excerptNodes;
    private readonly int[] firsts;
    private readonly double[][] weights;
    private readonly BandedCholesky covariance;
    private readonly double[] target;

    /// <param name="model">Of a fit in which the first states are measured.</param>
    /// <param name="own">The variable.</param>
    /// <param name="share">Of the test functions that are kept, in short stretches from all over the recording.</param>
    public NodeForm(LinearModel model, int own, double share = 1)
    {
        var estimate = model.Estimate;
        var field = estimate.Field;
        var jacobians = field.Jacobians(model.Transitions.NodeTable);
        var driven = field.FirstDriven + own;
        var rates = estimate.Derivatives.Row(driven).ToArray();
        var hats = Hats(estimate.Nodes, own, field.Order)
            .Where((_, index) => IsKept(index / ExcerptStretch, share))
            .Select(anchors => new Hat(model, jacobians, own, anchors))
            .ToArray();
        excerptNodes =
            share < 1 ? [.. hats.SelectMany(hat => Enumerable.Range(hat.First, hat.Weights.Length)).Distinct()] : null;
        firsts = Array.ConvertAll(
            hats,
            hat => excerptNodes is null ? hat.First : Array.BinarySearch(excerptNodes, hat.First)
        );
        weights = Array.ConvertAll(hats, hat => hat.Weights);
        var floor = Math.Pow(StepError * Statistics.Rms(rates), 2) * estimate.Nodes.Timeline.Step;
        var processNoise = floor + (KeptProcessNoise * estimate.Noise.ProcessNoise[driven]);
        covariance = new(
            Matrix.From(
                hats.Length,
                field.Order + 1,
                (index, offset) =>
                    (index + offset < hats.Length ? hats[index].Covariance(hats[index + offset], model.Variances) : 0)
                    + (offset == 0 ? processNoise * hats[index].Exposure : 0)
            )
        );
        var integrals = Integrals(Kept(new(1, rates.Length, rates)).Values);
        target = covariance.Whiten([.. integrals.Zip(hats, (integral, hat) => integral + hat.Departure)]);
    }

    /// <summary>The symbols of a fit at its nodes, without its constants, and then each variable's highest derivative.</summary>
    public static Matrix SymbolsOf(LinearModel model, int count)
    {
        var estimate = model.Estimate;
        var field = estimate.Field;
        var steps = estimate.Nodes.Steps;
        var rates = estimate.Derivatives;
        var defects = model.Transitions.Defects;
        double Highest(int variable, int node)
        {
            var row = field.FirstDriven + variable;
            var before = node > 0 && steps[node - 1] > 0 ? node - 1 : node;
            var span = steps[before] + steps[node];
            return rates[row, node] + (span > 0 ? (defects[row, before] + defects[row, node]) / span : 0);
        }

        return Matrix.Stack([
            estimate.Symbols.SliceRows(0, count),
            Matrix.From(field.EquationCount, steps.Length, Highest),
        ]);
    }

    public Regression Over(Matrix symbols) =>
        new(Kept(symbols), values => covariance.Whiten(Integrals(values)), target);

    // Steps of the golden ratio keep time with no period of the motion, and with no length of the runs.
    private static bool IsKept(int stretch, double share) =>
        stretch * MathNet.Numerics.Constants.GoldenRatio % 1 < share;

    // The nodes at which the variable was measured, one more than the order at a time.
    private static IEnumerable<int[]> Hats(Nodes nodes, int own, int order) =>
        from run in Enumerable.Range(0, nodes.Timeline.RunCount)
        let anchors = Enumerable
            .Range(nodes.Timeline.Starts[run], nodes.Timeline.Of(run).Length)
            .Where(node => nodes.Data.Weights[own, node] > 0)
            .ToArray()
        from first in Enumerable.Range(0, Math.Max(0, anchors.Length - order))
        select anchors[first..(first + order + 1)];

    private Matrix Kept(Matrix atNodes) =>
        excerptNodes is null ? atNodes : atNodes.Pick([.. Enumerable.Range(0, atNodes.Rows)], excerptNodes);

    [MethodImpl(Simd.Hot)]
    private double[] Integrals(double[] values)
    {
        var integrals = new double[firsts.Length];
        for (var index = 0; index < integrals.Length; index++)
        {
            var own = weights[index];
            var first = firsts[index];
            var sum = 0.0;
            for (var node = 0; node < own.Length; node++)
            {
                sum += own[node] * values[first + node];
            }

            integrals[index] = sum;
        }

        return integrals;
    }

    /// <summary>One test function: a box between two nodes for the first order, and a hat over three for the second.</summary>
    private sealed class Hat
    {
        // For each variable, how its noise at each node enters the residual.
        private readonly Matrix gains;

        public Hat(LinearModel model, Matrix jacobians, int own, int[] anchors)
        {
            var field = model.Estimate.Field;
            var times = model.Estimate.Nodes.Timeline.Times;
            var variables = field.EquationCount;
            var row = (field.FirstDriven + own) * field.StateCount;
            First = anchors[0];
            Weights = new double[anchors[^1] - First + 1];
            gains = new(variables, Weights.Length);
            double Height(int node) =>
                field.Order == 1 ? 1
                : node <= anchors[1] ? (times[node] - times[First]) / (times[anchors[1]] - times[First])
                : (times[anchors[2]] - times[node]) / (times[anchors[2]] - times[anchors[1]]);
            for (var node = First; node < anchors[^1]; node++)
            {
                var place = node - First;
                var step = times[node + 1] - times[node];
                var (early, late) = (Height(node), Height(node + 1));
                var middle = (early + late) / 2;
                var slope = (late - early) / step;
                Weights[place] += step * ((2 * early) + late) / 6;
                Weights[place + 1] += step * (early + (2 * late)) / 6;
                Exposure += step * middle * middle;
                Departure += middle * model.Transitions.Defects[field.FirstDriven + own, node];
                Departure -= slope * model.Transitions.Defects[own, node];
                AddChange(own, place, field.Order == 1 ? 1 : -slope);
                for (var variable = 0; variable < field.FirstDriven; variable++)
                {
                    var velocity = row + variables + variable;
                    AddChange(
                        variable,
                        place,
                        -middle * (jacobians[velocity, node] + jacobians[velocity, node + 1]) / 2
                    );
                }
            }

            for (var variable = 0; variable < variables; variable++)
            {
                for (var place = 0; place < Weights.Length; place++)
                {
                    var isMeasured = double.IsFinite(model.Variances[variable, First + place]);
                    var gain = gains[variable, place] - (Weights[place] * jacobians[row + variable, First + place]);
                    gains[variable, place] = isMeasured ? gain : 0;
                    Departure += isMeasured ? gain * model.Residuals[variable, First + place] : 0;
                }
            }
        }

        public int First { get; }

        /// <summary>Of the right side's values at the nodes from the first on.</summary>
        public double[] Weights { get; }

        /// <summary>The integral of its square, which process noise is weighed by.</summary>
        public double Exposure { get; }

        /// <summary>By how much the data ask for more than the fit's right side gives.</summary>
        public double Departure { get; }

        public double Covariance(Hat later, Matrix variances)
        {
            var sum = 0.0;
            for (var variable = 0; variable < gains.Rows; variable++)
            {
                for (var node = later.First; node < First + Weights.Length; node++)
                {
                    var product = gains[variable, node - First] * later.gains[variable, node - later.First];
                    sum += product == 0 ? 0 : product * variances[variable, node];
                }
            }

            return sum;
        }

        private void AddChange(int variable, int place, double gain)
        {
            gains[variable, place] -= gain;
            gains[variable, place + 1] += gain;
        }
    }
}
