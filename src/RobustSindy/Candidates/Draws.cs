using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>Equations drawn from all that the data allow, for the bands of forecasts.</summary>
/// <remarks>They span the rivals and the constants inside terms, which the errors of the coefficients do not.</remarks>
internal static class Draws
{
    // Damping of so many times the motion's rate stops it at once.
    private const double BrakingRates = 10;

    /// <summary>None where the coefficients' errors say it all, or the rivals have coordinates of their own.</summary>
    /// <param name="fit">Before its constants are written as numbers.</param>
    /// <param name="equations">As they are reported.</param>
    public static EquationSystem[] Of(SparseFit fit, EquationSystem equations)
    {
        if (fit.AffineMap is not null || fit.Maps.Count > 0 || fit.Field.Order > 2 || !double.IsFinite(fit.Best.Score))
        {
            return [];
        }

        var random = new Random(0);
        var resolution = Resolution.Of(fit);
        var directions = equations.ErrorDirections();
        var hasInner = resolution?.HasInnerConstants ?? false;
        var sources = new List<(double Odds, Func<Field> Draw)>
        {
            (1, () => hasInner ? resolution!.Drawn(random) : equations.Drawn(directions, random).Field),
        };
        sources.AddRange(
            (resolution?.Plain() ?? fit).Rivals.Select(rival => (rival.Odds, (Func<Field>)(() => rival.Field)))
        );
        foreach (var law in new[] { SmoothRival.Of(fit), DriftRival.Of(fit) }.OfType<RivalLaw>())
        {
            sources.Add((law.Odds, () => resolution?.WithNumbers(law.Drawn(random)) ?? law.Drawn(random)));
        }

        // Terms that the data are too few to test may be chance, so the law that nothing changes has up to half the
        // probability.
        var untested = fit.HasTypedParts || fit.IsFlawless ? 0 : Math.Max(0, 1 - fit.ShareOfValuesNeeded);
        sources.Add((untested * sources.Sum(source => source.Odds), () => AtRest(fit)));

        // Evenly spaced quantiles give each source its share, with no scatter.
        var total = sources.Sum(source => source.Odds);
        int SourceAt(int member)
        {
            var left = total * (member + 0.5) / ForecastEnsemble.Members;
            return Math.Max(0, sources.FindIndex(source => (left -= source.Odds) < 0));
        }

        int[] picked = [.. Enumerable.Range(0, ForecastEnsemble.Members).Select(SourceAt)];
        Field[] fields = hasInner || picked.Max() > 0 ? [.. picked.Select(source => sources[source].Draw())] : [];
        var finite = fields.Where(field => Vectors.AllFinite(field.Coefficients.Values));
        return [.. finite.Select(field => Outcome.Tidy([.. equations.Variables], field, null, equations.Drivers))];
    }

    private static Field AtRest(SparseFit fit)
    {
        var field = fit.Field;
        var velocities = Enumerable.Range(field.EquationCount, field.FirstDriven).Select(state => new Symbol(state));
        var braking = -BrakingRates * fit.Problem.Motion.Rate;
        return field.Order == 1
            ? field.With([], [])
            : new(new([.. velocities], field.StateCount), Matrix.Identity(field.EquationCount).Scale(braking));
    }
}
