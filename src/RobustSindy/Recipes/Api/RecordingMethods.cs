using RobustSindy.Recipes;

namespace RobustSindy;

/// <summary>What can be done with a recording beside <see cref="Sindy.Fit(Recording, FitOptions?, IProgress{FitProgress}?, CancellationToken)"/>.</summary>
public static class RecordingMethods
{
    /// <summary>Parts the data into signal and noise: by equations where they are exact, and otherwise by splines.</summary>
    /// <exception cref="InputException">The recording is too short or never changes, or an option cannot be met.</exception>
    public static CleanSignal Denoise(
        this Recording recording,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    ) => new(Denoised.Of(Sindy.Job(recording, options ?? new(), progress, cancellation)));

    /// <summary>Fits part of the data, and tests a free run on the rest.</summary>
    /// <param name="recording">The measurements.</param>
    /// <param name="heldOut">The last rows of each run, as <c>200</c> or <c>20%</c>, or whole runs, as <c>runs=3,10</c>.</param>
    /// <param name="options">Hints. None is needed.</param>
    /// <param name="progress">Hears of each stage.</param>
    /// <param name="cancellation">Stops the fit.</param>
    /// <exception cref="InputException">Too little is left to fit or to test, or an option cannot be met.</exception>
    public static HeldOutFit FitHoldingOut(
        this Recording recording,
        string heldOut,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(recording);
        ArgumentNullException.ThrowIfNull(heldOut);
        options ??= new();
        options = options with
        {
            Derivatives = options.Derivatives is { } all ? HoldOut.Of(all, heldOut).Fitted : null,
        };
        var split = HoldOut.Of(recording, heldOut);
        var job = Sindy.Job(split.Fitted, options, progress, cancellation);
        var fit = Sindy.Fit(job.Recording, options, progress, cancellation);
        fit.HoldOut = split.Test(fit.Model, job, Sindy.FitLinear);
        return new(fit);
    }
}
