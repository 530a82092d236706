using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>
/// Regression by a Gaussian process over radial functions and a linear part, as a stack of plain layers.
/// </summary>
/// <remarks>
/// A Gaussian is elu(−r²) + 1, and r² is affine in the inputs and their squares. Two widths on each centre stand for
/// the rational quadratic kernel, by Gauss–Laguerre quadrature. The evidence picks the length, and a ridge for each
/// target.
/// </remarks>
internal static class RadialMap
{
    /// <summary>So few points at a time keep the layers' values in the cache, and off the heap of large objects.</summary>
    public const int BlockPoints = 32;

    private const int Centres = 160;
    private const int TrialCentres = 80;
    private const int TrialPoints = 1_000;
    private const int MostPoints = 20_000;

    // In spreads. An input raised by this stays on the straight side of the elu.
    private const double Raise = 100;

    private static readonly (double Sharpness, double Weight)[] Mixture = [(0.3170, 0.7887), (1.1830, 0.2113)];

    /// <summary>The map from rows of inputs to rows of targets, and −2 ln of its Occam factor.</summary>
    /// <remarks>Both are given with one column for each point.</remarks>
    public static (IReadOnlyList<Layer> Layers, double Complexity) Fit(Matrix inputs, Matrix targets, Workers workers)
    {
        var mean = inputs.PerRow(Statistics.Mean);
        var unit = Math.Sqrt(inputs.TotalVariance()) + 1e-300;
        var standard = inputs.Centred().Scale(1 / unit);
        var some = Timeline.Indices(inputs.Columns, TrialPoints);
        var many = Timeline.Indices(inputs.Columns, MostPoints);
        var centres = standard.PickColumns(many) is var cloud
            ? cloud.PickColumns(PointCloud.Farthest(cloud, Math.Min(Centres, inputs.Columns / 3)))
            : standard;
        var few = centres.SliceColumns(0, Math.Min(TrialCentres, centres.Columns));
        var trialInputs = standard.PickColumns(some);
        var trialTargets = targets.PickColumns(some);
        var trials = workers.Map(
            [0.08, 0.17, 0.35, 0.7, 1.4],
            length => (Length: length, Regress(few, length, trialInputs, trialTargets, Workers.Serial).Cost)
        );
        var best = trials.MinBy(trial => trial.Cost).Length;
        var scaling = new AffineLayer(
            Matrix.Identity(inputs.Rows).Scale(1 / unit),
            [.. mean.Select(value => -value / unit)]
        );
        var (layers, _, complexity) = Regress(centres, best, cloud, targets.PickColumns(many), workers);
        return ([scaling, .. layers], complexity);
    }

    // The inputs and their squares, then −r² for each centre and width, then the raised inputs.
    private static Layer[] Units(Matrix centres, double length)
    {
        var inputs = centres.Rows;
        var sizes = centres.ColumnDots(centres);
        var radial = Mixture.Length * centres.Columns;
        double Sharpness(int unit) => Mixture[unit % Mixture.Length].Sharpness / (length * length);
        var weights = Matrix.From(
            2 * inputs,
            radial + inputs,
            (term, unit) =>
                unit >= radial
                    ? (term == unit - radial ? 1 : 0)
                    : Sharpness(unit) * (term < inputs ? 2 * centres[term, unit / Mixture.Length] : -1)
        );
        return
        [
            new MonomialLayer([
                .. Enumerable
                    .Range(0, 2 * inputs)
                    .Select(term =>
                        Enumerable
                            .Range(0, inputs)
                            .Select(input => input == term % inputs ? 1 + (term / inputs) : 0)
                            .ToArray()
                    ),
            ]),
            new AffineLayer(
                weights,
                [
                    .. Enumerable
                        .Range(0, weights.Columns)
                        .Select(unit => unit < radial ? -Sharpness(unit) * sizes[unit / Mixture.Length] : Raise),
                ]
            ),
            new ActivationLayer(Activation.Elu, weights.Columns),
        ];
    }

    private static (Layer[] Layers, double Cost, double Complexity) Regress(
        Matrix centres,
        double length,
        Matrix inputs,
        Matrix targets,
        Workers workers
    )
    {
        var units = Units(centres, length);
        var count = centres.Columns;
        var radial = Mixture.Length * centres.Columns;
        var mixing = Matrix.From(
            radial + inputs.Rows,
            count + inputs.Rows,
            (unit, feature) =>
                unit >= radial ? (unit - radial == feature - count ? 1 : 0)
                : unit / Mixture.Length == feature ? Mixture[unit % Mixture.Length].Weight
                : 0
        );
        Matrix Features(Matrix points) =>
            Matrix.Stack(
                workers.Map(
                    [.. Enumerable.Range(0, points.Columns).Chunk(BlockPoints)],
                    block => Mixed(units.Apply(points.SliceColumns(block[0], block.Length).Transposed()), count)
                )
            );

        // Under the process's prior, these combinations of the features have independent weights of one size.
        var kernel = Features(centres);
        var root = new Cholesky(
            Matrix.From(
                kernel.Columns,
                kernel.Columns,
                (row, column) =>
                    (
                        row < count && column < count ? kernel[row, column] + 1
                        : row == column ? 1
                        : 0
                    ) + (row == column ? 1e-7 : 0)
            )
        ).Whiten(Matrix.Identity(kernel.Columns));
        var features = Features(inputs).Transposed();
        var centred = features.Centred();
        var wanted = targets.Centred();
        var (sizes, turn) = SymmetricEigen.Of(root.Times(centred.Transposed().Gram()).TimesTransposed(root));
        var basis = turn.Times(root);
        var pulls = wanted.TimesTransposed(centred).TimesTransposed(basis);
        var cost = 0.0;
        var complexity = 0.0;
        for (var target = 0; target < targets.Rows; target++)
        {
            var (whole, ofResiduals) = Shrink(
                pulls.Row(target),
                sizes,
                Vectors.SumOfSquares(wanted.Row(target)),
                inputs.Columns
            );
            cost += whole;
            complexity += whole - ofResiduals;
        }

        var weights = pulls.Times(basis);
        double[] bias =
        [
            .. targets
                .PerRow(Statistics.Mean)
                .Zip(weights.Times(features.PerRow(Statistics.Mean)), (mean, made) => mean - made),
        ];
        return ([.. units, new AffineLayer(mixing.TimesTransposed(weights), bias)], cost, complexity);
    }

    [System.Runtime.CompilerServices.MethodImpl(Simd.Hot)]
    private static Matrix Mixed(Matrix units, int centres)
    {
        var features = new Matrix(units.Rows, units.Columns - ((Mixture.Length - 1) * centres));
        for (var row = 0; row < units.Rows; row++)
        {
            for (var unit = 0; unit < Mixture.Length * centres; unit++)
            {
                features[row, unit / 2] += Mixture[unit % 2].Weight * units[row, unit];
            }

            units.Row(row)[(Mixture.Length * centres)..].CopyTo(features.Row(row)[centres..]);
        }

        return features;
    }

    // Turns a target's pulls into its weights under the likeliest ridge.
    // Returns −2 ln evidence, and the part of it that the residuals make.
    private static (double Whole, double OfResiduals) Shrink(
        Span<double> pulls,
        double[] sizes,
        double squares,
        int points
    )
    {
        var own = pulls.ToArray();
        double Deviance(double left) => points * Math.Log(Math.Max(left, 1e-9 * squares) + 1e-300);
        double Cost(double logRidge)
        {
            var ridge = Math.Exp(logRidge);
            var left = squares;
            var occam = default(LogProduct);
            for (var index = 0; index < own.Length; index++)
            {
                left -= own[index] * own[index] / (Math.Max(sizes[index], 0) + ridge);
                occam.Multiply(1 + (Math.Max(sizes[index], 0) / ridge));
            }

            return Deviance(left) + occam.Value;
        }

        var best = LineSearch.Minimum(Cost, -14, 10, gridPoints: 13, refinements: 4);
        var residual = squares;
        for (var index = 0; index < own.Length; index++)
        {
            var size = Math.Max(sizes[index], 0);
            pulls[index] /= size + Math.Exp(best);
            residual -= pulls[index] * ((2 * own[index]) - (size * pulls[index]));
        }

        return (Cost(best), Deviance(residual));
    }
}
