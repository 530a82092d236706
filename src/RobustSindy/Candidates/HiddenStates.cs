using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Shooting;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>First-order equations in the measured channels and some variables that nobody measured.</summary>
/// <param name="Count">How many of those.</param>
/// <param name="Origin">What their first path was, as a phrase.</param>
/// <param name="Source">The kind of the fit that gave it.</param>
internal sealed record HiddenStates(int Count, string Origin, IDynamics Source) : IDynamics
{
    // In −2 ln probability: which term each one first acts through, which the fit takes as given.
    private const double LinkCost = 4;

    // As a share of each spread in one radian. It lets a filter find the path of a chaotic system from a poor start.
    private const double TrackingShare = 0.003;

    public int Order => 1;

    public double PriorCost => (Ode.OrderCost + LinkCost) * Count;

    public string Description =>
        $"first-order equations with {Listing.Count(Count, "hidden variable")}, from {Origin},";

    public IDynamics Plain => Source;

    public string[] StateNames(string[] variables) =>
        [.. variables, .. Identifiers.Numbered("h", Count + variables.Length).Except(variables).Take(Count)];

    public Assessment Judged(Assessment assessment, SparseFit fit) =>
        assessment.Verdict == Verdict.Failed
            ? assessment
            : new(Verdict.Approximate, [Reasons.BesideHidden, .. assessment.Reasons]);

    public Decoding Reported(Decoding decoding, SparseFit fit)
    {
        var layer = (AffineLayer)decoding.Decoder.Layers[0];
        Expression Output(double offset, int channel) =>
            layer
                .Weights.Column(channel)
                .Index()
                .Aggregate<(int Index, double Item), Expression>(
                    new Number(offset),
                    (sum, own) => sum + (new Number(own.Item) * new Symbol(own.Index))
                );
        return decoding with
        {
            Variables = StateNames(decoding.Variables),
            Encoder = new(StateEncoder.ByPath),
            Decoder = new("formulas", []) { Formulas = [.. layer.Bias.Select(Output)] },
        };
    }

    /// <summary>The model with what a filter needs to follow new data, since no encoder gives a hidden variable.</summary>
    public Model Completed(Model model)
    {
        var equations = model.Equations;
        var noise = model.Noise;
        var mechanism = new Mechanism(
            [.. equations.Variables],
            1,
            equations.Drivers,
            [],
            equations.Derivatives(),
            [.. model.Decoder.Formulas!]
        );
        var tracking = new Tracking(
            [.. model.NoiseKinds],
            [.. model.Landmarks.Transposed().PerRow(Statistics.Rms), 1 / noise.Motion.Rate],
            [0],
            new(0, 0)
        )
        {
            ProcessNoise = [.. noise.Spread.Select(spread => Math.Pow(TrackingShare * spread, 2) * noise.Motion.Rate)],
        };
        return model.With(new NamedLaw(mechanism, []), tracking, [], model.NoiseKinds);
    }
}
