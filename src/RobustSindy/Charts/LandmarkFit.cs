using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>
/// Places of landmarks in a chart, scored by how probable their components are as a Gaussian process over it
/// (Lawrence's GP-LVM).
/// </summary>
/// <remarks>
/// The components have the covariance K = amplitude · (kernel + 1) + noise. The places are in lengths of the kernel.
/// </remarks>
internal sealed class LandmarkFit
{
    private readonly Matrix landmarks;
    private readonly Cholesky factor;

    /// <param name="landmarks">One row of components for each.</param>
    /// <param name="places">One column for each.</param>
    /// <param name="amplitude">The variance of a component's signal.</param>
    /// <param name="noise">That of its noise and misfit.</param>
    public LandmarkFit(Matrix landmarks, Matrix places, double amplitude, double noise)
    {
        this.landmarks = landmarks;
        Places = places;
        Amplitude = amplitude;
        Noise = noise;
        factor = new Cholesky(Surface.Features(places, places).Scale(amplitude).AddToDiagonal(noise));
        Cost = (landmarks.Columns * factor.LogDeterminant) + Vectors.SumOfSquares(factor.Whiten(landmarks).Values);
    }

    public Matrix Places { get; }

    public double Amplitude { get; }

    public double Noise { get; }

    /// <summary>−2 ln likelihood.</summary>
    public double Cost { get; }

    public Surface Surface => new(Places, factor.Solve(landmarks).Scale(Amplitude).Transposed());

    /// <summary>The same places, stretched to their most probable size.</summary>
    public LandmarkFit Stretched()
    {
        var unit = Math.Sqrt(Places.TotalVariance() / Places.Rows);
        LandmarkFit At(double logSize) =>
            new(landmarks, Places.Copy().Scale(Math.Exp(logSize) / unit), Amplitude, Noise);
        return At(LineSearch.Minimum(logSize => At(logSize).Cost, -0.7, 3, gridPoints: 5, refinements: 2));
    }

    /// <summary>
    /// With the most probable noise that is at least <paramref name="least"/>, and at most ten times below the present
    /// one.
    /// </summary>
    public LandmarkFit WithLikeliestNoise(double least)
    {
        LandmarkFit At(double logShare) =>
            new(landmarks, Places, Amplitude, Math.Max(least, Noise * Math.Exp(logShare)));
        return At(LineSearch.Minimum(logShare => At(logShare).Cost, -2.3, 0.7, gridPoints: 4, refinements: 0));
    }

    /// <summary>
    /// Fisher scoring on the places and the amplitude, until a step gains less than <paramref name="tolerance"/>.
    /// </summary>
    public LandmarkFit Descend(int steps, double tolerance)
    {
        var current = this;
        var damping = 1e-2;
        for (var step = 0; step < steps; step++)
        {
            var (fisher, gradient) = current.Information();
            var before = current;
            var scale = Statistics.Median([.. Enumerable.Range(0, fisher.Rows).Select(index => fisher[index, index])]);
            for (var attempt = 0; attempt < 6 && current == before; attempt++)
            {
                var move = new Cholesky(fisher.Copy().AddToDiagonal(damping * scale)).Solve(gradient);
                var trial = new LandmarkFit(
                    landmarks,
                    before.Places.Plus(new Matrix(Places.Rows, Places.Columns, move[..^1]), -1),
                    before.Amplitude * Math.Exp(-Math.Clamp(move[^1], -1, 1)),
                    Noise
                );
                (current, damping) =
                    trial.Cost < before.Cost ? (trial, Math.Max(damping / 6, 1e-8)) : (before, damping * 6);
            }

            if (before.Cost - current.Cost < (damping < 1e-3 ? tolerance : tolerance / 10))
            {
                break;
            }
        }

        return current;
    }

    // For one component, in the places axis by axis and then in ln amplitude. Only the lower triangle is set.
    // Moving landmark i along axis a changes row and column i of K by column i of Bₐ, the kernel's slopes.
    [MethodImpl(Simd.Hot)]
    private (Matrix Fisher, double[] Gradient) Information()
    {
        var count = Places.Columns;
        var components = landmarks.Columns;
        var inverse = factor.Inverse();
        var jacobian = Array.ConvertAll(
            RadialKernel.WithJacobian(Places, Places).Jacobian,
            along => along.Scale(Amplitude)
        );
        var weights = inverse.Times(landmarks);
        var share = inverse.Copy().Scale(-Noise).AddToDiagonal(1);
        var excess = inverse.Plus(weights.TimesTransposed(weights), -1.0 / components);
        var pulled = Array.ConvertAll(jacobian, inverse.Times);
        var fisher = new Matrix(Places.Values.Length + 1, Places.Values.Length + 1);
        var gradient = new double[Places.Values.Length + 1];
        for (var axis = 0; axis < Places.Rows; axis++)
        {
            excess.ColumnDots(jacobian[axis]).CopyTo(gradient, axis * count);
            pulled[axis].ColumnDots(share).CopyTo(fisher.Row(fisher.Rows - 1)[(axis * count)..]);
            var turned = pulled[axis].Transposed();
            for (var other = 0; other <= axis; other++)
            {
                var both = turned.Times(jacobian[other]);
                for (var landmark = 0; landmark < count; landmark++)
                {
                    var row = fisher.Row((axis * count) + landmark).Slice(other * count, count);
                    Vectors.Multiply(row, inverse.Row(landmark), both.Row(landmark));
                    Vectors.AddProduct(row, 1, turned.Row(landmark), pulled[other].Row(landmark));
                }
            }
        }

        gradient[^1] =
            (
                Enumerable.Range(0, count).Sum(index => share[index, index])
                - (Vectors.Dot(weights.Values, share.Times(landmarks).Values) / components)
            ) / 2;
        fisher.Values[^1] = Vectors.SumOfSquares(share.Values) / 2;
        return (fisher, gradient);
    }
}
