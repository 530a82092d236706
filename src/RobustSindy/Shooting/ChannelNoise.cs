using System.Runtime.CompilerServices;
using MathNet.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

internal enum NoiseKind
{
    Normal,

    /// <summary>In proportion to the signal, above a floor.</summary>
    Proportional,

    /// <summary>Poisson, or negative binomial.</summary>
    Counts,

    /// <summary>Normal, with a standard error for each value.</summary>
    Given,
}

/// <summary>
/// One channel's noise. It turns a value and its prediction into a residual, whose square is −2 ln likelihood up to a
/// part that the prediction does not change. So every kind is fitted by least squares.
/// </summary>
/// <param name="Kind">Of the noise.</param>
/// <param name="Level">
/// The standard deviation; its share of the signal; the share by which counts scatter beyond Poisson's law; or the
/// factor on the given errors.
/// </param>
internal sealed record ChannelNoise(NoiseKind Kind, double Level)
{
    /// <summary>Of Student's t, where the tails are heavy.</summary>
    public const double TailFreedom = 4;

    // A rate below this is continued along a line, so that a fit can come back from zero and beyond.
    private const double LeastRate = 1e-4;

    /// <summary>The signal at which proportional noise equals its floor.</summary>
    public double Knee { get; init; }

    /// <summary>Whether there are outliers.</summary>
    public bool HasHeavyTails { get; init; }

    /// <summary>The standard deviation of a value whose signal is so large.</summary>
    public double Std(double signal, double error = 1) =>
        Kind switch
        {
            NoiseKind.Proportional => Level * double.Hypot(Knee, signal),
            NoiseKind.Counts => Math.Sqrt(Math.Max(signal, LeastRate) + (Level * Level * signal * signal)),
            NoiseKind.Given => Level * error,
            _ => Level,
        };

    /// <summary>The residual in standard deviations, and how fast it falls as the prediction rises.</summary>
    [MethodImpl(Simd.Hot)]
    public (double Residual, double Slope) Compare(double value, double predicted, double error)
    {
        switch (Kind)
        {
            case NoiseKind.Proportional:
                var gap = Math.Asinh(value / Knee) - Math.Asinh(predicted / Knee);
                return (gap / Level, 1 / (Level * Math.Sqrt((Knee * Knee) + (predicted * predicted))));
            case NoiseKind.Counts:
                var rate = Math.Max(predicted, LeastRate);
                var std = Std(rate);
                var root = Math.Sqrt(Math.Max(0, Deviance(value, rate)));
                var slope = root > 1e-4 ? Math.Abs(value - rate) / (std * std * root) : 1 / std;
                return (Math.CopySign(root, value - rate) - (slope * (predicted - rate)), slope);
            default:
                var weight = 1 / (Kind == NoiseKind.Given ? Level * error : Level);
                return ((value - predicted) * weight, weight);
        }
    }

    /// <summary>A residual under heavy tails, and its derivative by the plain one.</summary>
    [MethodImpl(Simd.Hot)]
    public (double Residual, double Slope) Tempered(double residual)
    {
        if (!HasHeavyTails)
        {
            return (residual, 1);
        }

        var share = residual * residual / TailFreedom;
        var root = Math.Sqrt((TailFreedom + 1) * Math.Log(1 + share));
        var atZero = (TailFreedom + 1) / TailFreedom;
        return root > 1e-4
            ? (Math.CopySign(root, residual), atZero * Math.Abs(residual) / ((1 + share) * root))
            : (Math.Sqrt(atZero) * residual, Math.Sqrt(atZero));
    }

    /// <summary>−2 ln of a value's density, or of a count's probability, if the prediction met it.</summary>
    public double Normaliser(double value, double error)
    {
        const double StudentPeak = 3.0 / 8;
        if (Kind != NoiseKind.Counts)
        {
            return (2 * Math.Log(Std(value, error)))
                + (HasHeavyTails ? -2 * Math.Log(StudentPeak) : Math.Log(Math.Tau));
        }

        var size = 1 / (Level * Level);
        var own = value == 0 ? 0 : (value * Math.Log(value)) - SpecialFunctions.GammaLn(value + 1);
        var mixed =
            Level == 0
                ? -value
                : SpecialFunctions.GammaLn(value + size)
                    - SpecialFunctions.GammaLn(size)
                    + (size * Math.Log(size))
                    - ((value + size) * Math.Log(value + size));
        return -2 * (own + mixed);
    }

    private double Deviance(double count, double rate)
    {
        var size = 1 / (Level * Level);
        var own = count == 0 ? 0 : count * Math.Log(count / rate);
        return 2 * (own - (Level == 0 ? count - rate : (count + size) * Math.Log((count + size) / (rate + size))));
    }
}
