namespace RobustSindy.Results;

/// <summary>Free runs on held-out data. The errors are root mean squares over all channels, in the data's units.</summary>
/// <param name="Validation">Of the model.</param>
/// <param name="Constant">The error of the fitted rows' mean.</param>
/// <param name="Linear">That of the best linear model.</param>
internal sealed record HoldOutErrors(Validation Validation, double Constant, double Linear)
{
    /// <summary>The model's error. Not finite if it blows up.</summary>
    public double Model => Validation.Overall;

    /// <summary>The held-out values' own spread, for scale.</summary>
    public double Spread => Validation.Spread;
}
