namespace RobustSindy.Results;

/// <summary>Root mean square errors of free runs on held-out data, in the data's units.</summary>
/// <param name="Model">Of the model. Not finite if it blows up.</param>
/// <param name="Constant">Of the fitted rows' mean.</param>
/// <param name="Linear">Of the best linear equations in the same kind of coordinates.</param>
/// <param name="Spread">The held-out values' own spread, for scale.</param>
internal sealed record HoldOutErrors(double Model, double Constant, double Linear, double Spread);
