namespace RobustSindy.Shooting;

/// <summary>
/// Maps the whole line onto the values that an unknown may take, so that a step of 1 is about a factor of e.
/// </summary>
/// <param name="Unit">Without bounds, the size below which the map is linear. With one, the distance from it at 0.</param>
/// <param name="Low">The lower bound.</param>
/// <param name="High">The upper bound.</param>
internal readonly record struct Scale(
    double Unit,
    double Low = double.NegativeInfinity,
    double High = double.PositiveInfinity
)
{
    public bool IsBounded => double.IsFinite(Low) || double.IsFinite(High);

    public double Value(double place) =>
        (double.IsFinite(Low), double.IsFinite(High)) switch
        {
            (true, true) => Low + ((High - Low) / (1 + Math.Exp(-place))),
            (true, false) => Low + (Unit * Math.Exp(place)),
            (false, true) => High - (Unit * Math.Exp(-place)),
            _ => Unit * Math.Sinh(place),
        };

    /// <summary>The derivative of <see cref="Value"/>.</summary>
    public double Slope(double place) =>
        (double.IsFinite(Low), double.IsFinite(High)) switch
        {
            (true, true) => (High - Low) / (2 + (2 * Math.Cosh(place))),
            (true, false) => Unit * Math.Exp(place),
            (false, true) => Unit * Math.Exp(-place),
            _ => Unit * Math.Cosh(place),
        };

    /// <summary>The inverse of <see cref="Value"/>. It is not finite outside the bounds.</summary>
    public double Place(double value) =>
        (double.IsFinite(Low), double.IsFinite(High)) switch
        {
            (true, true) => Math.Log((value - Low) / (High - value)),
            (true, false) => Math.Log((value - Low) / Unit),
            (false, true) => -Math.Log((High - value) / Unit),
            _ => Math.Asinh(value / Unit),
        };
}
