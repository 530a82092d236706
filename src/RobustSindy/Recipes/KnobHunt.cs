using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Recipes;

/// <summary>In coordinates that are given, looks for terms together with a bent map of each knob.</summary>
internal static class KnobHunt
{
    // A map has to gain this much in −2 ln probability over the knob's own units.
    private const double MapPrice = 8;

    /// <summary>Whether a bend of some knob could show, and the terms are not the user's own.</summary>
    public static bool Applies(FitJob job) => job.Guide is null && job.Recording.Parameters.Where((_, parameter) => job.Recording.Settings.Column(parameter).Distinct().Count() > 2).Any();

    /// <summary>The better of <paramref name="plain"/>, whose terms hold the knobs themselves, and of terms that hold maps of them.</summary>
    /// <param name="job">The fit.</param>
    /// <param name="plain">What the search found without maps.</param>
    /// <param name="view">That of its setting.</param>
    public static Discovery Improve(FitJob job, Discovery plain, Matrix view)
    {
        var (recording, before) = (job.Recording, plain.Setting);
        if (!Applies(job) || !double.IsFinite(plain.Best.Score))
        {
            return plain;
        }

        job.Announce("Trying maps of the parameters");
        var tunings = KnobLaws.Flexible(recording, shifts: true);
        var setting = new Setting(before.Smoothing, view, before.Order, binned: plain.Estimate.Noise.Memory == 0, KnobLaws.Drives(recording, tunings)) { Tunings = tunings };
        var library = Libraries.For(setting, job.Options)[0];
        var hunt = new TermHunt(setting, library, job.Workers);
        var start = setting.Start(library, plain.Estimate.Readout);
        var flexible = hunt.Run(start with { Noise = start.Noise with { Memory = plain.Estimate.Noise.Memory } }, mayHaveSpikes: plain.Estimate.Readout is DirectReadout);
        var chosen = KnobLaws.Choose(flexible.Best, estimate => hunt.Fit(estimate, flexible.Best.Slots), job.Workers).Estimate;
        if (Knobs(chosen).All(tuning => KnobLaws.IsStraight(tuning.Map)))
        {
            return plain;
        }

        var mapped = new TermHunt(setting, library, job.Workers, [.. Knobs(chosen).SelectMany(tuning => Absorbed(flexible.Field, tuning.Parameter))]).Run(chosen, mayHaveSpikes: false);
        var better = before.IsRigid ? mapped.ReachesNoise : mapped.Best.Score < plain.Best.Score - MapPrice;
        return better && Knobs(mapped.Estimate).All(tuning => tuning.Map.IsMonotone) ? WithMaps(mapped) : plain;
    }

    private static KnobTuning[] Knobs(Estimate estimate) => [.. estimate.Tunings.OfType<KnobTuning>()];

    // A shift of β stands for one term that β also multiplies: one that the field does without already, or else the first.
    private static IEnumerable<int> Absorbed(Field field, int parameter) => LinearIn(field, parameter)
        .Select(slot => (Equation: slot / field.Library.Count, Term: field.Library.IndexOf(Monomials.Of(field.Library.FullPowers[slot % field.Library.Count]![..field.StateCount]))))
        .Where(partner => partner.Term >= 0).OrderBy(partner => field.Coefficients[partner.Equation, partner.Term] != 0).Select(partner => (partner.Equation * field.Library.Count) + partner.Term).Take(1);

    private static IEnumerable<int> LinearIn(Field field, int parameter) =>
        field.ActiveSlots().Where(slot => field.Library.FullPowers[slot % field.Library.Count]?.ElementAtOrDefault(field.StateCount + 1 + parameter) == 1);

    // Each β is scaled so that the first term that is linear in it has the coefficient 1.
    private static Discovery WithMaps(Discovery discovery)
    {
        var (estimate, slots) = (discovery.Estimate with { Field = discovery.Field }, discovery.Field.ActiveSlots());
        (Field Field, ParameterMap[] Maps) Scaled(double[] unknowns)
        {
            var moved = estimate.WithUnknowns(slots, unknowns);
            var (field, maps) = (moved.Field, new List<ParameterMap>());
            foreach (var tuning in Knobs(moved))
            {
                var factor = LinearIn(field, tuning.Parameter).Select(slot => field.Coefficients.Values[slot]).FirstOrDefault(1);
                field = KnobLaws.Rescaled(field, tuning.Parameter, factor);
                maps.Add(tuning.Map.Rescaled(factor, 0));
            }

            return (field, [.. maps]);
        }

        var (field, maps) = Scaled(estimate.Unknowns(slots));
        var covariance = Propagation.Through(
            unknowns => Scaled(unknowns) is var (own, moved) ? [.. slots.Select(slot => own.Coefficients.Values[slot]), .. moved.SelectMany(map => map.Weights)] : [],
            estimate.Unknowns(slots),
            discovery.Best.Fit.Covariance.Copy().Scale(discovery.Whiteness.Temperature));
        Field Alike(Field rival) => maps.Zip(Knobs(estimate)).Aggregate(rival, (own, pair) => KnobLaws.Rescaled(own, pair.Second.Parameter, pair.First.Weights[1] / pair.Second.Map.Weights[1]));
        return discovery.With(field, maps, covariance) with { Rivals = [.. discovery.Rivals.Select(rival => (Alike(rival.Field), rival.Odds))] };
    }
}
