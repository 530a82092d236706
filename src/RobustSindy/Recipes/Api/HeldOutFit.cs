namespace RobustSindy;

/// <summary>A fit, and free runs on the data that it was not given.</summary>
public sealed class HeldOutFit
{
    internal HeldOutFit(FitResult fit) => Fit = fit;

    /// <summary>Of the rows that were not held out. Its summary and its report have the errors below too.</summary>
    public FitResult Fit { get; }

    /// <summary>Of the model on the held-out rows, for each channel.</summary>
    public Validation Validation => Fit.HoldOut!.Validation;

    /// <summary>The model's root mean square error over all channels. Not finite if it blows up.</summary>
    public double Error => Fit.HoldOut!.Model;

    /// <summary>That of the best linear model, for comparison.</summary>
    public double LinearError => Fit.HoldOut!.Linear;

    /// <summary>That of the fitted rows' mean, for comparison.</summary>
    public double ConstantError => Fit.HoldOut!.Constant;
}
