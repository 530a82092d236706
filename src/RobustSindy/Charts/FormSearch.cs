using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Charts;

/// <summary>A fit, with the fitter of its library.</summary>
internal sealed record Form(WarpFit Fitter, Warped Fit)
{
    public GaugedTerms Terms => Fit.Terms!;

    /// <summary>The same for forms that differ only in the order of their coordinates, or in the library that they came from.</summary>
    public string Key => CanonicalForm.StructureKey(Fitter.Library, Terms.Slots);

    /// <summary>The coefficients that it leaves unused. The gauge takes up as many as it has entries, less one scale for each coordinate.</summary>
    public int Spare => Math.Max(1, Fitter.Slots.Length - Terms.Slots.Length - (Terms.Gauge.Rows * Terms.Gauge.Rows));
}

/// <summary>The sparse forms that were fitted to a track at one slack, and the search for more.</summary>
/// <remarks>
/// About any fit, eliminating the warp leaves a small problem on which the affine search proposes terms. That problem holds only
/// nearby, so full fits confirm the proposals, and the search starts again from the leader.
/// </remarks>
/// <param name="temperature">χ² is divided by it, where a misfit makes the data seem to say more than they do.</param>
/// <param name="occam">What one coefficient costs, in −2 ln probability.</param>
/// <param name="seed">For the random gauges.</param>
/// <param name="workers">The threads.</param>
internal sealed class FormSearch(double temperature, double occam, int seed, Workers workers)
{
    /// <summary>Scores this far behind the best are given up.</summary>
    public const double Margin = 15;

    private const int Confirmations = 3;

    // The valleys curve, so the quadratic model misjudges what a distant form costs. Bold proposals see its χ² divided by this.
    private const double Optimism = 5;

    // Two forms closer than this χ² are the same field in other coordinates.
    private const double SameField = 2;

    // Warps turn one law into many near copies, which spread its few nonlinear terms over more monomials. So each distinct one costs this.
    private const double InteractionPrice = 8;

    private const double MostDoubt = 5, FewestSpare = 10;

    private readonly Dictionary<string, (Form Form, double Promise, int Attempts)> tried = [];

    public double Temperature => temperature;

    public double Occam => occam;

    /// <summary>The prior on the warp is only a guess at how a chart errs, so the evidence is divided by this.</summary>
    public double Doubt { get; private set; } = 1;

    public Form[] Ranked => [.. tried.Values.Select(entry => entry.Form).Where(form => double.IsFinite(form.Fit.Evidence)).OrderBy(Score)];

    private bool IsRough { get; init; }

    /// <summary>A new search that wants only a leader, and not its rivals.</summary>
    public FormSearch Rough() => new(temperature, occam, seed, workers) { IsRough = true };

    public double Price(TermLibrary library, GaugedTerms terms)
    {
        // A shift trades a constant for a linear term, and the form without the constant is the usual one.
        var prices = TermPrices.Of(library) with { Damping = [.. Enumerable.Range(1, library.StateCount)] };
        prices.First[0] = prices.Again[0] = Math.Max(prices.First[0], prices.First[1] + 1);
        var interactions = terms.Slots.Select(slot => slot % library.Count).Where(term => term > library.StateCount).Distinct().Count();
        return prices.Total(terms.Slots) + (occam * terms.Slots.Length) + (InteractionPrice * interactions);
    }

    /// <summary>−2 ln probability.</summary>
    public double Score(Form form) => ScoreUnder(form, Doubt);

    public double ScoreUnder(Form form, double doubt) => (form.Fit.Evidence / (temperature * doubt)) + Price(form.Fitter.Library, form.Terms);

    /// <summary>Searches about <paramref name="parent"/>, and then about each new leader of its library.</summary>
    public void Pursue(Form parent, int rounds)
    {
        var searched = new List<Form>();
        for (var round = 0; round < rounds && double.IsFinite(parent.Fit.Evidence); round++)
        {
            Expand(parent);
            var own = Ranked.Where(form => form.Fitter == parent.Fitter).ToArray();
            searched.AddRange(parent.Fit.Terms is null ? [] : [parent]);
            if (round + 1 == rounds || own.Take(1).Concat(own.OrderBy(form => ScoreUnder(form, Optimism)).Take(1)).Where(form => ScoreUnder(form, Optimism) < ScoreUnder(Ranked[0], Optimism) + (10 * Margin))
                .FirstOrDefault(form => !searched.Exists(done => done.Terms.Slots.Length <= form.Terms.Slots.Length + 1 && done.Fit.Evidence < form.Fit.Evidence + (Optimism * Margin) && IsSameField(done, form))) is not { } next)
            {
                return;
            }

            parent = next;
        }
    }

    /// <summary>The first of the forms of each field.</summary>
    public List<Form> Distinct(IEnumerable<Form> forms)
    {
        var distinct = new List<Form>();
        foreach (var form in forms)
        {
            distinct.AddRange(distinct.Exists(better => IsSameField(better, form)) ? [] : [form]);
        }

        return distinct;
    }

    private bool IsSameField(Form own, Form other)
    {
        var (count, theirs) = (own.Fitter.Library.Count, other.Fitter.Library.Count);
        if (other.Terms.Slots.Any(slot => slot % theirs >= count))
        {
            return false;
        }

        // A library of lower degree is the start of one of higher degree.
        var (problem, terms) = (own.Fitter.Problem(own.Fit, temperature), other.Terms with { Slots = [.. other.Terms.Slots.Select(slot => (slot / theirs * count) + (slot % theirs))] });
        return problem.Distance(WarpFit.Refit(problem, own.Terms), WarpFit.Refit(problem, terms)) < SameField;
    }

    // Under a right prior, the spare terms would gain about 1 each. They gain more by taking over a part of a warp that it finds unlikely.
    private void WeighDoubt()
    {
        Doubt = 1;
        for (var round = 0; round < 4 && Ranked is [var leader, ..]; round++)
        {
            Doubt = Math.Clamp((2 * leader.Fit.Leftover / temperature / Math.Max(leader.Spare, FewestSpare)) - 2, Doubt, MostDoubt);
        }
    }

    // Bold proposals leap to shorter forms, and careful ones stay where the quadratic model holds. Each comes with its χ² under that model.
    private GaugedTerms[] Propose(Form parent)
    {
        var (fitter, own, found) = (parent.Fitter, parent.Fit.Terms, new List<GaugedTerms>());
        var (exact, dimension) = (fitter.Problem(parent.Fit, temperature), fitter.Library.StateCount);
        foreach (var optimism in new[] { Optimism, 1 })
        {
            var search = new GaugeSearch(optimism > 1 ? fitter.Problem(parent.Fit, temperature * optimism) : exact, workers);
            search.Reconsider([.. found.Take(Confirmations), .. own is null ? [] : new[] { own }]);
            if (optimism > 1 || dimension < 3)
            {
                search.Explore(starts: 48, seed + tried.Count + found.Count);
            }

            search.Refine();
            found.AddRange(search.Ranked.Take(40).Select(terms => terms with { ChiSquare = optimism * terms.ChiSquare }));
        }

        // Forms of one field need one fit, in the cheapest of them.
        var distinct = new List<GaugedTerms>();
        foreach (var terms in found.OrderBy(terms => terms.ChiSquare + Price(fitter.Library, terms)).DistinctBy(terms => CanonicalForm.StructureKey(fitter.Library, terms.Slots)))
        {
            var moves = terms.Slots.Select(slot => slot / fitter.Library.Count).Distinct().Count() == dimension;
            distinct.AddRange(moves && distinct.TrueForAll(better => Math.Abs(better.ChiSquare - terms.ChiSquare) > 2 * SameField || exact.Distance(better, terms) > SameField) ? [terms] : []);
        }

        return [.. distinct];
    }

    private IEnumerable<GaugedTerms> Pruned(Form parent) => parent.Fit.Terms is { Slots.Length: > 1 } own && parent.Fitter.Problem(parent.Fit, temperature) is var exact
        ? own.Slots.Select(dropped => WarpFit.Refit(exact, own with { Slots = [.. own.Slots.Where(slot => slot != dropped)] })).Where(terms => double.IsFinite(terms.ChiSquare)).OrderBy(terms => terms.ChiSquare)
        : [];

    private void Expand(Form parent)
    {
        var (fitter, length) = (parent.Fitter, parent.Fit.Terms?.Slots.Length);
        double Guess(GaugedTerms terms) => parent.Fit.Evidence - parent.Fit.Leftover + (temperature * terms.ChiSquare);
        bool IsNew(GaugedTerms terms) => !tried.TryGetValue(CanonicalForm.StructureKey(fitter.Library, terms.Slots), out var known)
            || (known.Attempts < 2 && Guess(terms) < Math.Min(known.Form.Fit.Evidence - (temperature * Optimism * Margin), known.Promise - (temperature * Margin)));
        var fresh = Propose(parent).Where(IsNew).ToArray();
        IEnumerable<GaugedTerms> Best(double optimism) => fresh.OrderBy(terms => (terms.ChiSquare / optimism) + Price(fitter.Library, terms));

        // Forms that only seem near can crowd out the plain step of dropping a term, so that has places of its own.
        GaugedTerms[] shorter = IsRough ? [] : [.. Pruned(parent).Where(IsNew).Take(2), .. Best(Optimism).Where(terms => terms.Slots.Length < (length ?? Best(Optimism).First().Slots.Length)).Take(1)];
        var queue = Best(1.5).Take(1).Concat(Best(Optimism).Take(1)).Concat(Best(1).Take(IsRough ? 0 : 1)).Concat(shorter).Concat(Best(Math.Max(Doubt, 3)).Take(IsRough ? 2 : 2 * Confirmations));
        var borneOut = 0;
        foreach (var pair in queue.DistinctBy(terms => CanonicalForm.StructureKey(fitter.Library, terms.Slots)).Chunk(2).TakeWhile(pair => borneOut < Confirmations || pair.Any(shorter.Contains)))
        {
            // The evidence that a form needs to come near the leader, if its warp were all that differed.
            var leader = Ranked.FirstOrDefault();
            double Needed(GaugedTerms terms, double optimism) => leader is null ? double.PositiveInfinity
                : leader.Fit.Evidence + (temperature * optimism * (Price(leader.Fitter.Library, leader.Terms) - Price(fitter.Library, terms) + (Margin / 2)));
            double Loosest(GaugedTerms terms, double optimism) => Math.Max(Needed(terms, 1), Needed(terms, Math.Max(optimism, Doubt)));
            GaugedTerms[] hopeful = [.. pair.Where(terms => Guess(terms) < Loosest(terms, shorter.Contains(terms) ? 2 * Optimism : Optimism))];
            foreach (var (terms, fit) in hopeful.Zip(workers.Map(hopeful, terms => fitter.Confirm(parent.Fit, terms, IsRough ? 3 : 15, Loosest(terms, 2 * Optimism)))))
            {
                Note(new Form(fitter, fit), Guess(terms));
                borneOut += fit.Evidence < Guess(terms) + (temperature * Optimism * Margin) ? 1 : 0;
            }

            // A shorter leader that fits is a better place to search from.
            WeighDoubt();
            if (Ranked is [var first, ..] && first.Fitter == fitter && first.Terms.Slots.Length < (leader?.Terms.Slots.Length ?? length ?? int.MaxValue)
                && first.Fit.Filter.ChiSquare < parent.Fit.Filter.ChiSquare + (2 * temperature * fitter.Slots.Length))
            {
                return;
            }
        }
    }

    private void Note(Form form, double promise) => tried[form.Key] = !tried.TryGetValue(form.Key, out var known) ? (form, promise, 1)
        : (Score(form) < Score(known.Form) - 1 ? form : known.Form, promise, known.Attempts + 1);
}
