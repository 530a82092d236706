using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>What a search for terms ends with.</summary>
/// <param name="Problem">What it started from.</param>
/// <param name="Best">The chosen fit, in the coordinates of the problem.</param>
/// <param name="Field">The sparse equations.</param>
/// <param name="StandardErrors">Of their coefficients.</param>
/// <param name="Rivals">
/// Other sparse fields, with their probabilities as shares of the chosen one's, largest first.
/// </param>
/// <param name="Whiteness">Of the fit's innovations.</param>
/// <param name="Leftover">
/// By how many standard deviations the unused terms together explain more than chance would.
/// </param>
/// <param name="Disagreement">
/// By how many standard deviations held-out stretches of the data depart from the fit to the others.
/// </param>
internal sealed record SparseFit(
    EstimationProblem Problem,
    Scored Best,
    Field Field,
    Matrix StandardErrors,
    IReadOnlyList<(Field Field, double Odds)> Rivals,
    Whiteness Whiteness,
    double Leftover,
    double Disagreement
)
{
    /// <summary>As a share of the spread: the error of usual steps, and of a careful solver.</summary>
    public const double FlawlessError = 5e-5;

    // The usual rule for a regression.
    private const double ValuesPerUnknown = 10;

    /// <summary>
    /// The affine map w = AffineMap · [z, 1] to the coordinates of the equations, or null where they are the problem's.
    /// </summary>
    public Matrix? AffineMap { get; init; }

    /// <summary>For each coefficient, about how much −2 ln probability would rise without its term.</summary>
    public required Matrix Support { get; init; }

    /// <summary>
    /// For each structure that was scored, its number of terms and how far its −2 ln probability lies above the chosen
    /// one's.
    /// </summary>
    public required IEnumerable<(int Terms, double Excess)> Tried { get; init; }

    /// <summary>From the recording's parameters to those of the field. None where they are the same.</summary>
    public IReadOnlyList<ParameterMap> Maps { get; init; } = [];

    /// <summary>Of the coefficients in the field's active coefficients, and then of the maps' weights.</summary>
    public Matrix? Covariance { get; init; }

    public Estimate Estimate => Best.Estimate;

    /// <summary>Of each component's measurement noise. An output-error fit's own levels hold its misfit too.</summary>
    public double[] NoiseVariances =>
        Problem.IsOutputError ? Problem.Smoothing.NoiseVariances : Estimate.Noise.Measurement;

    public int TermCount => Field.ActiveIndices().Length;

    /// <summary>The coefficients, the constants and the starting states.</summary>
    public int UnknownCount =>
        TermCount
        + Estimate.Blocks.Sum(block => block.Values.Length)
        + (Estimate.Nodes.Timeline.RunCount * Estimate.Path.Rows);

    /// <summary>The values, as a share of those without which no test of a misfit has any power.</summary>
    public double ShareOfValuesNeeded => Problem.ValueCount / (ValuesPerUnknown * UnknownCount);

    /// <summary>Whether the user has typed a part of an equation, or named its normal form.</summary>
    public bool HasTypedParts =>
        HasPattern || (Problem.Hypothesis?.Given.Any(formula => formula != Expression.Zero) ?? false);

    public bool HasPattern => Estimate.Blocks.OfType<PatternBlock>().Any();

    /// <summary>Fits with other values of the typed constants, written with numbers, and their odds.</summary>
    public IReadOnlyList<(Field Field, double Odds)> OtherOptima { get; init; } = [];

    /// <summary>Whether the equations leave nothing that looks like a pattern.</summary>
    public bool ReachesNoise => (Whiteness.IsWhite && Leftover < Whiteness.Significant) || IsFlawless;

    public bool IsDeterministic => Problem.IsDeterministic(Estimate);

    /// <summary>The score of the fit of every term that the search opened with, if it made one.</summary>
    public double? OpeningScore { get; init; }

    /// <summary>How far free runs stray from the data, as a share of the spread. It is 1 under process noise.</summary>
    public double FreeRunError =>
        IsDeterministic && double.IsFinite(Best.Score) ? double.MinNumber(Problem.Misfit(Best.Filter), 1) : 1;

    /// <summary>
    /// Whether free runs match the data to the error of the fit's own steps, as only data without noise allow.
    /// </summary>
    public bool IsFlawless => Problem.IsOutputError && MatchesData;

    /// <summary>The same for a fit of any objective, whose terms may have been chosen for far less than that.</summary>
    public bool MatchesData => IsDeterministic && SeesNoNoise;

    /// <summary>Whether the path, if not the equations, matches the data so closely.</summary>
    public bool SeesNoNoise =>
        double.IsFinite(Best.Score)
        && Enumerable
            .Range(0, Problem.Curves.Rows)
            .Select(component => Statistics.Rms(Estimate.Nodes.Data.Present(Best.Filter.Model.Residuals, component)))
            .Zip(NoiseLevels.SpreadOf(Problem.Curves))
            .All(pair => pair.First < FlawlessError * pair.Second);

    /// <summary>The same fit, written as another field with maps of its parameters.</summary>
    public SparseFit With(Field field, IReadOnlyList<ParameterMap> maps, Matrix covariance) =>
        this with
        {
            Field = field,
            Maps = maps,
            Covariance = covariance,
            StandardErrors = field
                .With(
                    field.ActiveIndices(),
                    [.. field.ActiveIndices().Select((_, index) => Math.Sqrt(Math.Max(0, covariance[index, index])))]
                )
                .Coefficients,
        };

    /// <summary>
    /// The same fit as a function of some unknowns writes it, with their covariance carried through that.
    /// </summary>
    public SparseFit Rewritten(
        Func<double[], (Field Field, ParameterMap[] Maps)> write,
        double[] unknowns,
        Matrix covariance
    )
    {
        var (field, maps) = write(unknowns);
        var active = field.ActiveIndices();
        double[] Figures(double[] moved)
        {
            var (ownField, ownMaps) = write(moved);
            return
            [
                .. active.Select(index => ownField.Coefficients.Values[index]),
                .. ownMaps.SelectMany(map => map.Weights),
            ];
        }

        return With(field, maps, Propagation.Through(Figures, unknowns, covariance));
    }

    /// <summary>The fitted state at every sample, one column each, in the coordinates of the equations.</summary>
    public Matrix StatesAtSamples()
    {
        var path = Estimate.Nodes.Interpolate(Estimate.Path, Estimate.Derivatives, Problem.Smoothing.Samples.Timeline);
        return AffineMap is null ? path : AffineMaps.Apply(AffineMap, path);
    }

    /// <summary>
    /// The observation of the coordinates that the search began in, and the map from those to the equations'.
    /// </summary>
    public (Observation Observation, Matrix? AffineMap) FromStart() =>
        Estimate.Observation is TransformedObservation moved
            ? (moved.Inner, moved.AffineMap)
            : (Estimate.Observation, AffineMap);
}
