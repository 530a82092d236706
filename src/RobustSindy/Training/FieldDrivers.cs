using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>The parameters and inputs as the noise network sees them: known exactly, and in standard units.</summary>
internal sealed class FieldDrivers
{
    private readonly IReadOnlyList<Forcing> forcings;
    private readonly Timeline nodes;
    private readonly double[] means;
    private readonly double[] spreads;

    public FieldDrivers(IReadOnlyList<Forcing> forcings, Timeline nodes)
    {
        this.forcings = forcings;
        this.nodes = nodes;
        var rows = Raw(nodes);
        means = rows.PerRow(Statistics.Mean);
        spreads = means.Length == 0 ? [] : NoiseLevels.SpreadOf(rows);
    }

    /// <summary>One row for each time, and one column for each driver.</summary>
    public Matrix At(Timeline timeline) => Standard(Raw(timeline));

    /// <summary>The same for each stage of a step from each node: the steps forward, then those back.</summary>
    /// <remarks>
    /// An input may jump within a step. So the stages part the step by their weights, and each takes the input's mean
    /// over its part, which integrates the input exactly.
    /// </remarks>
    public Matrix[] AtStages(Tableau tableau) =>
        [
            .. from sign in new[] { 1, -1 }
            from stage in Enumerable.Range(0, tableau.Weights.Length)
            select Standard(Averaged(sign, tableau.Weights[..stage].Sum(), tableau.Weights[..(stage + 1)].Sum())),
        ];

    private Matrix Raw(Timeline timeline) =>
        Forcing.Rows(forcings, timeline.Times, timeline.Starts).SliceRows(1, forcings[0].Count);

    // Between two shares of the way to the neighbouring node.
    private Matrix Averaged(int sign, double early, double late)
    {
        var rows = Raw(nodes);
        for (var run = 0; run < nodes.RunCount; run++)
        {
            var forcing = forcings[run];
            for (var node = nodes.Starts[run]; node < nodes.Starts[run + 1]; node++)
            {
                var neighbour = Math.Clamp(node + sign, nodes.Starts[run], nodes.Starts[run + 1] - 1);
                var first = double.Lerp(nodes.Times[node], nodes.Times[neighbour], early);
                var second = double.Lerp(nodes.Times[node], nodes.Times[neighbour], late);
                for (var input = 0; input < forcing.Inputs.Length; input++)
                {
                    var mean = forcing.Inputs[input].Mean(Math.Min(first, second), Math.Max(first, second));
                    rows[forcing.Parameters.Length + input, node] = mean;
                }
            }
        }

        return rows;
    }

    private Matrix Standard(Matrix rows) =>
        Matrix.From(rows.Columns, rows.Rows, (time, driver) => (rows[driver, time] - means[driver]) / spreads[driver]);
}
