using RobustSindy.Numerics;
using RobustSindy.Recipes;

namespace RobustSindy;

/// <summary>A recording parted into signal and noise. Rows are those of all runs, in order.</summary>
public sealed class CleanSignal
{
    private readonly Denoised denoised;

    internal CleanSignal(Denoised denoised) => this.denoised = denoised;

    /// <summary>What parted them, as a phrase.</summary>
    public string Method => denoised.Method;

    /// <summary>The signal, with missing values filled in.</summary>
    public double[,] GetSignal() => Rows(derivative: 0).ToArray();

    /// <summary>The signal's derivative by time.</summary>
    public double[,] GetDerivatives() => Rows(derivative: 1).ToArray();

    /// <summary>The data less the signal, and NaN where a value is missing.</summary>
    public double[,] GetNoise() =>
        Matrix
            .Stack([.. denoised.Recording.Runs.Select(run => run.Read(0, run.RowCount))])
            .Add(-1, Rows(derivative: 0))
            .ToArray();

    private Matrix Rows(int derivative) => denoised.Rows(0, checked((int)denoised.Recording.RowCount), derivative);
}
