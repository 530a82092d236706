using System.Numerics;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>
/// The paper's second encoder, from each control parameter α to a parameter β, in a form that stays monotone whatever
/// Adam does.
/// </summary>
/// <remarks>
/// β = shift + Σ softmax(θ)ₖ rampₖ(α), where each ramp is a Bernstein polynomial that rises from −1 to 1 over the
/// control parameter's range. So β cannot grow to escape the penalty on the coefficients, and its decoder is its exact
/// inverse. In the flat vector there is β for each run and parameter, and then each parameter's shift and θ.
/// </remarks>
internal sealed class ParameterEncoder
{
    private const int FittedPoints = 20;

    private readonly IReadOnlyList<ParameterMap> laws;
    private readonly Matrix[] ramps;

    /// <param name="laws">
    /// For each parameter, a map that is a polynomial in its second formula. The weights are not used.
    /// </param>
    /// <param name="settings">The control parameters, one row for each run.</param>
    public ParameterEncoder(IReadOnlyList<ParameterMap> laws, Matrix settings)
    {
        this.laws = laws;
        LevelCount = settings.Values.Length;
        ramps = [.. laws.Select((law, parameter) => Ramps(law, settings.Column(parameter)))];
    }

    public int ParameterCount => laws.Count;

    public int LevelCount { get; }

    public int Count => First(laws.Count);

    /// <summary>Sets each run's β from the weights that follow them.</summary>
    public void WriteLevels<T>(Span<T> own)
        where T : IFloatingPointIeee754<T>
    {
        for (var parameter = 0; parameter < laws.Count; parameter++)
        {
            foreach (var (run, level) in ramps[parameter].Times(Shares<T>(own, parameter)).Index())
            {
                own[(run * laws.Count) + parameter] = own[First(parameter)] + T.CreateTruncating(level);
            }
        }
    }

    /// <summary>Moves the gradient in each run's β onto the weights.</summary>
    public void PullBack<T>(ReadOnlySpan<T> own, Span<T> gradient)
        where T : IFloatingPointIeee754<T>
    {
        for (var parameter = 0; parameter < laws.Count; parameter++)
        {
            var shares = Shares(own, parameter);
            var ofLevels = new double[ramps[parameter].Rows];
            for (var run = 0; run < ofLevels.Length; run++)
            {
                ofLevels[run] = double.CreateTruncating(gradient[(run * laws.Count) + parameter]);
            }

            var ofShares = ramps[parameter].TransposedTimes(ofLevels);
            gradient[First(parameter)] = T.CreateTruncating(ofLevels.Sum());
            for (var ramp = 0; ramp < shares.Length; ramp++)
            {
                gradient[First(parameter) + 1 + ramp] = T.CreateTruncating(
                    shares[ramp] * (ofShares[ramp] - Vectors.Dot(shares, ofShares))
                );
            }
        }

        gradient[..LevelCount].Clear();
    }

    public ParameterMap[] Maps(double[] own) =>
        [
            .. laws.Select(
                (law, parameter) =>
                {
                    double[] controls =
                    [
                        .. Enumerable
                            .Range(0, FittedPoints + 1)
                            .Select(point => law.Low + ((law.High - law.Low) * point / FittedPoints)),
                    ];
                    var values = new Matrix(
                        1,
                        controls.Length,
                        Ramps(law, controls).Times(Shares<double>(own, parameter))
                    );
                    return (
                        law with
                        {
                            Weights = LeastSquares
                                .Weights(
                                    Matrix.From(
                                        law.Basis.Length,
                                        controls.Length,
                                        (term, point) => law.Basis[term].Evaluate([controls[point]])
                                    ),
                                    values
                                )
                                .Values,
                        }
                    ).Rescaled(1, own[First(parameter)]);
                }
            ),
        ];

    // Ramp k is twice the chance of more than k successes in as many trials as the degree, less 1.
    private static Matrix Ramps(ParameterMap law, double[] controls)
    {
        var degree = law.Basis.Length - 1;
        var low = law.Basis[1].Evaluate([law.Low]);
        var high = law.Basis[1].Evaluate([law.High]);
        double Chance(int successes, double share) =>
            Monomials.CountUpTo(degree - successes, successes)
            * Math.Pow(share, successes)
            * Math.Pow(1 - share, degree - successes);
        return Matrix.From(
            controls.Length,
            degree,
            (point, ramp) =>
                (
                    2
                    * Enumerable
                        .Range(ramp + 1, degree - ramp)
                        .Sum(successes =>
                            Chance(successes, (law.Basis[1].Evaluate([controls[point]]) - low) / (high - low))
                        )
                ) - 1
        );
    }

    private int First(int parameter) => LevelCount + laws.Take(parameter).Sum(law => law.Basis.Length);

    private double[] Shares<T>(ReadOnlySpan<T> own, int parameter)
        where T : IFloatingPointIeee754<T>
    {
        var shares = Array.ConvertAll(
            own.Slice(First(parameter) + 1, ramps[parameter].Columns).ToArray(),
            weight => Math.Exp(double.CreateTruncating(weight))
        );
        Vectors.Scale(shares, 1 / shares.Sum());
        return shares;
    }
}
