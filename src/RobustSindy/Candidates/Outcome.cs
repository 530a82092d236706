using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Results;
using RobustSindy.Search;
using RobustSindy.Shooting;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>Makes the result of any recipe.</summary>
internal static class Outcome
{
    // Rivals beyond these, or less likely than this, are not worth reading.
    private const int MostRivals = 5;
    private const double LeastOdds = 0.01;

    // So many states show where the data lie, and keep a model's file small.
    private const int MostLandmarks = 120;

    // An encoder takes a velocity from about this many characteristic times on each side, within these rows.
    private const double VelocityTimescales = 0.5;
    private const int FewestVelocityRows = 2;
    private const int MostVelocityRows = 200;

    /// <param name="recording">With its inputs acting as they were fitted.</param>
    /// <param name="recipe">Its name.</param>
    /// <param name="equations">As they are written.</param>
    /// <param name="decoding">The state and its maps.</param>
    /// <param name="assessment">The verdict.</param>
    /// <param name="findings">All else, but for what the decoding holds.</param>
    /// <param name="constants">The named ones.</param>
    /// <param name="draws">See <see cref="Model.Draws"/>.</param>
    public static FitResult Result(
        Recording recording,
        string recipe,
        EquationSystem equations,
        Decoding decoding,
        Assessment assessment,
        Findings findings,
        Constant[]? constants = null,
        EquationSystem[]? draws = null
    )
    {
        var step = Samples.TimesOf(recording).Step;
        var reach = (int)
            Math.Clamp(
                VelocityTimescales / (decoding.Noise.Motion.Fastest * step),
                FewestVelocityRows,
                MostVelocityRows
            );
        var encoder = decoding.Encoder.Value with { VelocityReach = equations.Order == 2 ? reach : 0 };
        var outliers = decoding.Outliers.Count;
        string[] spikes =
            outliers == 0
                ? []
                :
                [
                    $"{Listing.Count(outliers, "value")} far from the signal had little weight; the summary lists them as outliers.",
                ];
        string[] reasons = [.. assessment.Reasons, .. decoding.Remarks, .. spikes];
        var model = new Model(
            recipe,
            equations,
            ChannelLayout.Of(recording),
            encoder,
            decoding.Decoder,
            decoding.Noise,
            Landmarks(decoding.States),
            assessment.Verdict,
            reasons
        )
        {
            Settings = recording.Settings,
            Constants = constants ?? [],
            Draws = draws ?? [],
        };
        findings = findings with
        {
            Outliers = [.. decoding.Outliers.Take(Findings.MostOutliers)],
            Spectrum = decoding.Spectrum,
        };
        return new(model, recording, decoding.States, findings);
    }

    /// <summary>The same for a joint fit.</summary>
    public static FitResult Result(
        Recording recording,
        SparseFit fit,
        Decoding decoding,
        Assessment assessment,
        Findings findings
    )
    {
        var resolution = Resolution.Of(fit);
        var unwritten = fit;
        recording = recording.Ruled(Array.ConvertAll(fit.Estimate.Nodes.Forcings[0].Inputs, input => input.Rule));
        fit = resolution?.Plain() ?? fit;
        var variables = decoding.Variables;
        var drivers = recording.Drivers.Through(fit.Maps);
        var equations = Tidy(variables, fit.Field, fit.StandardErrors, drivers, fit.Covariance)
            .Through(fit.Maps, recording.Parameters);
        var links = Matrix.From(
            variables.Length - fit.Support.Rows,
            equations.Field.Library.Count,
            (_, _) => double.NaN
        );
        var rivals = fit.Rivals.Where(rival => rival.Odds >= LeastOdds).Take(MostRivals);
        findings = findings with
        {
            Rivals = [.. rivals.Select(rival => new Rival(Tidy(variables, rival.Field, null, drivers), rival.Odds))],
            Support = Matrix.Stack([
                links,
                new Field(fit.Field.Library, fit.Support).Over(equations.Written.Field.Library).Coefficients,
            ]),
            Frontier =
            [
                .. fit
                    .Tried.GroupBy(tried => tried.Terms, (terms, sets) => (terms, sets.Min(tried => tried.Excess)))
                    .Order(),
            ],
        };
        decoding = decoding with
        {
            Remarks = [.. decoding.Remarks, .. fit.Problem.Hypothesis?.Statement.Vocabulary.Remarks ?? []],
        };
        var draws = assessment.Verdict == Verdict.Failed ? [] : Draws.Of(unwritten, equations);
        var result = Result(
            recording,
            "auto",
            equations,
            decoding,
            assessment,
            findings,
            resolution?.Constants(drivers),
            draws
        );
        result.Model.Implicit = fit.Problem.Hypothesis?.Statement.Implicit;
        return resolution?.Named() is { } named ? result.With(Naming(result.Model, named)) : result;
    }

    public static Matrix Landmarks(Matrix states) =>
        states.Pick(Timeline.Indices(states.Rows, MostLandmarks), [.. Enumerable.Range(0, states.Columns)]);

    /// <summary>The equations over only the terms that they use, in the order in which they are written.</summary>
    /// <remarks>One of a higher order than the second becomes a chain of first-order ones.</remarks>
    public static EquationSystem Tidy(
        string[] variables,
        Field field,
        Matrix? errors,
        DriverNames? drivers = null,
        Matrix? covariance = null
    )
    {
        var links = field.Order > 2 ? field.FirstDriven : 0;
        var library = field.Library;
        var chain = Enumerable
            .Range(0, links)
            .Select(state => (state, (Expression)new Symbol(state + 1), 1.0, (double?)0));
        var terms = field
            .ActiveIndices()
            .Select(index =>
                (
                    links + (index / library.Count),
                    library.Terms[index % library.Count],
                    field.Coefficients.Values[index],
                    errors?.Values[index]
                )
            );
        var whole = covariance is null ? null : Propagation.Joined(new Matrix(links, links), covariance);
        return EquationSystem.Of(variables, links > 0 ? 1 : field.Order, [.. chain, .. terms], drivers, whole);
    }

    // A law says what each channel measures, so only equations in the channels themselves have one.
    private static Model Naming(Model model, (Expression[] RightSides, string[] Names, double[] Values) named)
    {
        var equations = model.Equations;
        if (
            !equations.Variables.SequenceEqual(Identifiers.For(model.Channels))
            || named.RightSides.Length != equations.Variables.Count
        )
        {
            return model;
        }

        Expression[] outputs = [.. equations.Variables.Select((_, variable) => new Symbol(variable))];
        var mechanism = new Mechanism(
            [.. equations.Variables],
            equations.Order,
            equations.Drivers,
            named.Names,
            named.RightSides,
            outputs
        );
        return NamedLaw.Of(mechanism, named.Values) is { Values.Length: > 0 } law
            ? model.With(law, null, [], model.NoiseKinds)
            : model;
    }
}
