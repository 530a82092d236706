using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>A box of a run, reduced to the modes that hold its signal, with the noise that those modes carry.</summary>
internal sealed class Tile
{
    // Outliers hide the noise's true size, which hides more outliers. A third pass finds next to none.
    private const int MostPasses = 3;

    // The mean power of some fifty neighbouring modes of noise is within a fifth of its variance.
    private const double NoisePower = 1.2;

    // Where the density of used cells is below the first share of its usual value, the fit is a guess. Above the second
    // it is as good as anywhere.
    private const double HoleDensity = 0.25;
    private const double SoundDensity = 0.65;

    private readonly double[]?[] noiseAtNodes;

    public Tile(FieldRun run, Box box, FieldReduction reduction, AxisBases bases, Workers workers)
    {
        Box = box;
        Seed = box.First.Aggregate(reduction.Seed + (7919 * box.Run), (sum, first) => unchecked((31 * sum) + first));
        var axes = run.AxesOf(box);
        var fields = Samples.Of(run, box, reduction);
        var random = new Random(Seed);
        Bases = [];
        for (var pass = 0; pass < MostPasses; pass++)
        {
            var counts = Bandwidth.Widened(Samples.ModesFor(fields, axes), box.Shape, reduction.Margin);
            Bases = workers.Map([.. axes.Zip(counts)], own => bases.Of(own.First, own.Second));
            var settled = Array.ConvertAll(fields, own => own.Fit(AtSamples, random));
            if (settled.All(own => own) && (pass > 0 || fields.All(own => own.Weights is null)))
            {
                break;
            }
        }

        Origin = Array.ConvertAll(axes, axis => axis.Places[0]);
        Modes = Array.ConvertAll(fields, own => own.Modes);
        Used = Array.ConvertAll(fields, own => own.Share * box.Cells);
        MeasuredNoise = Array.ConvertAll(fields, own => own.MeasuredNoise);
        Outliers = fields.Sum(own => own.Outliers);
        noiseAtNodes = new double[fields.Length][];
        Noise = new double[fields.Length];
        for (var field = 0; field < fields.Length; field++)
        {
            WeighGaps(field, fields[field]);
        }
    }

    public Box Box { get; }

    /// <summary>Whether some field has fewer cells than the fit has modes, as in a tile that a mask covers.</summary>
    public bool IsBlank => Used.Min() < Math.Min(Modes[0].Length, Box.Cells / 4);

    public int Seed { get; }

    public AxisBasis[] Bases { get; }

    /// <summary>The coordinates of its first cell.</summary>
    public double[] Origin { get; }

    /// <summary>For each field, the least-squares coefficients of the modes.</summary>
    public double[][] Modes { get; }

    /// <summary>For each field, the standard deviation of those coefficients, away from any hole.</summary>
    public double[] Noise { get; }

    /// <summary>For each field, the standard deviation of a cell.</summary>
    public double[] MeasuredNoise { get; }

    /// <summary>For each field, how many cells are neither missing nor outliers.</summary>
    public double[] Used { get; }

    public int Outliers { get; }

    /// <summary>At each node, from zero in a hole to one away from any. Null if there is no hole.</summary>
    public double[]? Trust { get; private set; }

    public Matrix[] AtSamples => Array.ConvertAll(Bases, basis => basis.AtSamples);

    public double[] AtNodes(double[] modes, IEnumerable<int> orders) =>
        Tensor.Apply(modes, Bases.Zip(orders, (basis, order) => basis.AtNodes(order)));

    /// <summary>A field on the tile's cells, or one of its derivatives in time.</summary>
    public double[] AtCells(double[] modes, int order = 0) =>
        Tensor.Apply(
            modes,
            order == 0
                ? AtSamples
                : [Bases[0].Splines.At(Bases[0].Samples, order).TimesTransposed(Bases[0].Modes), .. AtSamples[1..]]
        );

    /// <summary>A draw of the noise on each field's modes.</summary>
    public double[][] DrawNoise(Random random) =>
        [.. Modes.Select((modes, field) => NoiseRoot(field, Array.ConvertAll(modes, _ => random.NextNormal())))];

    /// <summary>R x or Rᵀ x, where R Rᵀ is the covariance of a field's modes.</summary>
    public double[] NoiseRoot(int field, double[] modes, bool transposed = false)
    {
        if (noiseAtNodes[field] is not { } sizes)
        {
            return Tensor.Sum(new double[modes.Length], Noise[field], modes);
        }

        var toNodes = Bases.Select(basis => transposed ? basis.FromNodes : basis.AtNodes(0));
        var back = Bases.Select(basis => transposed ? basis.AtNodes(0) : basis.FromNodes);
        return Tensor.Apply(Tensor.Product(Tensor.Apply(modes, toNodes, transposed), sizes), back, transposed);
    }

    /// <summary>The Wiener filter, which knows no equation.</summary>
    public double[] Filtered(int field, double[] modes)
    {
        var noise = NoisePower * Noise[field] * Noise[field];
        var power = Tensor.LocalPower(modes, Array.ConvertAll(Bases, basis => basis.Count));
        return Tensor.Product(modes, Array.ConvertAll(power, own => own > noise ? 1 - (noise / own) : 0));
    }

    /// <summary>−2 ln of the cells' density if the fields are smooth, with the spectra that they show, and follow no law.</summary>
    public double LawlessScore()
    {
        var score = 0.0;
        foreach (var (field, modes) in Modes.Index())
        {
            var variance = Noise[field] * Noise[field];
            var power = Tensor.LocalPower(modes, Array.ConvertAll(Bases, basis => basis.Count));
            var cellVariance = variance * Used[field] / Box.Cells;
            score += Used[field] > 0 ? Used[field] * (Math.Log(2 * Math.PI * cellVariance) + 1) : 0;
            score += power.Sum(own => Math.Log(Math.Max(own / variance, 1)));
        }

        return score;
    }

    /// <summary>
    /// Nodes × samples: a weighted mean over about one mode's length. It is zero beyond the first and the last sample
    /// that has a used cell, where the fit extrapolates.
    /// </summary>
    private Matrix Blur(double[] weights, int axis)
    {
        const double Reach = 0.7;
        var basis = Bases[axis];
        var used = Tensor.Apply(
            weights,
            Box.Shape.Select(
                (length, own) => own == axis ? Matrix.Identity(length) : Matrix.From(1, length, (_, _) => 1)
            )
        );
        double[] covered = [.. basis.Samples.Where((_, sample) => used[sample] > 0).DefaultIfEmpty()];
        var slack = basis.Splines.Length / basis.Samples.Length / 2;
        var width = Reach * basis.Splines.Length / basis.Count;
        var kernel = Matrix.From(
            basis.Nodes.Length,
            basis.Samples.Length,
            (node, sample) => Math.Exp(-0.5 * Math.Pow((basis.Nodes[node] - basis.Samples[sample]) / width, 2)) + 1e-12
        );
        return kernel.ScaleRows([
            .. kernel
                .PerRow(Statistics.Mean)
                .Zip(
                    basis.Nodes,
                    (mean, node) =>
                        node < covered[0] - slack || node > covered[^1] + slack ? 0 : 1 / (kernel.Columns * mean)
                ),
        ]);
    }

    private void WeighGaps(int field, Samples samples)
    {
        Noise[field] = samples.Noise;
        if (samples.Weights is not { } weights)
        {
            return;
        }

        var density = Tensor.Apply(weights, Bases.Select((_, axis) => Blur(weights, axis)));
        var usual = Math.Max(Vectors.SumOfSquares(density) / (density.Sum() + 1e-300), 1e-6);
        var holes = Array.ConvertAll(
            density,
            own => Math.Clamp((SoundDensity - (own / usual)) / (SoundDensity - HoleDensity), 0, 1)
        );
        Noise[field] = samples.Noise / Math.Sqrt(usual);
        if (holes.Max() == 0 && samples.Share > SoundDensity)
        {
            return;
        }

        noiseAtNodes[field] =
        [
            .. density.Zip(
                holes,
                (own, hole) =>
                    double.Hypot(
                        samples.Noise / Math.Sqrt(Math.Max(own, HoleDensity * usual)),
                        hole * hole * samples.Spread
                    )
            ),
        ];

        // The guess in a hole disturbs the modes around it, so trust returns slowly.
        var shape = Array.ConvertAll(Bases, basis => basis.Nodes.Length);
        var widened = Array.ConvertAll(Tensor.LocalMean(holes, shape, 3), own => Math.Min(1, 4 * own));
        var trust = Array.ConvertAll(
            Tensor.LocalMean(Tensor.LocalMean(widened, shape, 2), shape, 1),
            own => (1 - own) * (1 - own)
        );
        Trust = Trust is null ? trust : [.. Trust.Zip(trust, Math.Min)];
    }
}
