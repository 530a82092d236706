using RobustSindy.Coordinates;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Charts;

/// <summary>A fit, with the fitter of its library.</summary>
internal sealed record Form(SmoothMapFit Fitter, MappedFit Fit)
{
    public AffineTerms Terms => Fit.Terms!;

    /// <summary>
    /// The same for forms that differ only in the order of their coordinates, or in the library that they came from.
    /// </summary>
    public string Key => Fitter.Library.Key(Terms.Indices);

    public int Spare => Fitter.Library.Spare(Terms.Indices.Length);
}

/// <summary>
/// The sparse forms that were fitted to a track at one level of process noise, and the search for more.
/// </summary>
/// <remarks>
/// About any fit, eliminating the smooth map leaves a small problem on which the affine search proposes terms. That
/// problem holds only nearby, so full fits confirm the proposals, and the search starts again from the leader.
/// </remarks>
/// <param name="temperature">χ² is divided by it, where a misfit makes the data seem to say more than they do.</param>
/// <param name="occam">What one coefficient costs, in −2 ln probability.</param>
/// <param name="seed">For the random affine maps.</param>
/// <param name="workers">The threads.</param>
internal sealed class FormSearch(double temperature, double occam, int seed, Workers workers)
{
    /// <summary>Scores this far behind the best are given up.</summary>
    public const double Margin = 15;

    // No search from a form this far behind has led to a leader.
    private const double OutOfReach = 10 * Margin;

    private const int Confirmations = 3;

    // The valleys curve, so the quadratic model misjudges what a distant form costs. Bold proposals see its χ² divided
    // by this.
    private const double Optimism = 5;

    // Two forms closer than this χ² are the same field in other coordinates.
    private const double SameField = 2;

    // Smooth maps turn one law into many near copies, which spread its few nonlinear terms over more monomials. So each
    // distinct one costs this.
    private const double InteractionCost = 8;

    private const double MostDoubt = 5;
    private const double FewestSpare = 10;

    private readonly Dictionary<string, (Form Form, double Promise, int Attempts)> tried = [];

    public double Temperature => temperature;

    public double Occam => occam;

    /// <summary>
    /// The prior on the smooth map is only a guess at how a chart errs, so the evidence is divided by this.
    /// </summary>
    public double Doubt { get; private set; } = 1;

    public Form[] Ranked =>
        [.. tried.Values.Select(entry => entry.Form).Where(form => double.IsFinite(form.Fit.Score)).OrderBy(Score)];

    private bool IsRough { get; init; }

    /// <summary>A new search that wants only a leader, and not its rivals.</summary>
    public FormSearch Rough() => new(temperature, occam, seed, workers) { IsRough = true };

    public double PriorCost(AffineLibrary affineLibrary, AffineTerms terms)
    {
        // A shift trades a constant for a linear term, and the form without the constant is the usual one.
        var library = affineLibrary.Joint;
        var priorCosts = TermPriorCosts.Of(library) with { Damping = [.. Enumerable.Range(1, library.StateCount)] };
        priorCosts.First[0] = Math.Max(priorCosts.First[0], priorCosts.First[1] + 1);
        priorCosts.Again[0] = priorCosts.First[0];
        var interactions = terms
            .Indices.Select(index => index % library.Count)
            .Distinct()
            .Count(term => library.Powers[term]!.Sum() > 1);
        return priorCosts.Total(terms.Indices) + (occam * terms.Indices.Length) + (InteractionCost * interactions);
    }

    /// <summary>−2 ln probability.</summary>
    public double Score(Form form) => ScoreUnder(form, Doubt);

    public double ScoreUnder(Form form, double doubt) =>
        (form.Fit.Score / (temperature * doubt)) + PriorCost(form.Fitter.Library, form.Terms);

    /// <summary>Searches about <paramref name="parent"/>, and then about each new leader of its library.</summary>
    public void Pursue(Form parent, int rounds)
    {
        var searched = new List<Form>();
        var next = parent;
        for (var round = 0; round < rounds && next is not null && double.IsFinite(next.Fit.Score); round++)
        {
            Expand(next);
            searched.AddRange(next.Fit.Terms is null ? [] : [next]);
            next = round + 1 < rounds && !Interruption.MustHurry ? Unsearched(parent.Fitter, searched) : null;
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
        var library = own.Fitter.Library.Joint;
        var theirs = other.Fitter.Library.Joint;
        int TermOf(int index) => library.IndexOf(theirs.Terms[index % theirs.Count]);
        if (other.Terms.Indices.Any(index => TermOf(index) < 0))
        {
            return false;
        }

        var problem = own.Fitter.Problem(own.Fit, temperature);
        var terms = other.Terms with
        {
            Indices = [.. other.Terms.Indices.Select(index => (index / theirs.Count * library.Count) + TermOf(index))],
        };
        return problem.Distance(SmoothMapFit.Refit(problem, own.Terms), SmoothMapFit.Refit(problem, terms)) < SameField;
    }

    // The leader of a library, or its leader to an optimist, unless it is out of reach or its field has been searched.
    private Form? Unsearched(SmoothMapFit fitter, List<Form> searched)
    {
        var ranked = Ranked;
        var own = Array.FindAll(ranked, form => form.Fitter == fitter);
        bool Covers(Form done, Form form) =>
            done.Terms.Indices.Length <= form.Terms.Indices.Length + 1
            && done.Fit.Score < form.Fit.Score + (Optimism * Margin)
            && IsSameField(done, form);
        return own.Take(1)
            .Concat(own.OrderBy(form => ScoreUnder(form, Optimism)).Take(1))
            .Where(form => ScoreUnder(form, Optimism) < ScoreUnder(ranked[0], Optimism) + OutOfReach)
            .FirstOrDefault(form => !searched.Exists(done => Covers(done, form)));
    }

    // Under a right prior, the spare terms would gain about 1 each. They gain more by taking over a part of a smooth
    // map that it finds unlikely.
    private void WeighDoubt()
    {
        Doubt = 1;
        for (var round = 0; round < 4 && Ranked is [var leader, ..]; round++)
        {
            Doubt = Math.Clamp(
                (2 * leader.Fit.Leftover / temperature / Math.Max(leader.Spare, FewestSpare)) - 2,
                Doubt,
                MostDoubt
            );
        }
    }

    // Bold proposals leap to shorter forms, and careful ones stay where the quadratic model holds. Each comes with its
    // χ² under that model.
    private AffineTerms[] Propose(Form parent)
    {
        var fitter = parent.Fitter;
        var own = parent.Fit.Terms;
        var found = new List<AffineTerms>();
        var exact = fitter.Problem(parent.Fit, temperature);
        var dimension = fitter.Library.Dimension;
        foreach (var optimism in new[] { Optimism, 1 })
        {
            var search = new AffineSearch(
                optimism > 1 ? fitter.Problem(parent.Fit, temperature * optimism) : exact,
                workers
            );
            search.Reconsider([.. found.Take(Confirmations), .. own is null ? [] : new[] { own }]);
            if (optimism > 1 || dimension < 3)
            {
                search.Explore(starts: 48, seed + tried.Count + found.Count);
            }

            search.Refine();
            found.AddRange(
                search.Ranked.Take(40).Select(terms => terms with { ChiSquare = optimism * terms.ChiSquare })
            );
        }

        // Forms of one field need one fit, in the cheapest of them.
        var distinct = new List<AffineTerms>();
        foreach (
            var terms in found
                .OrderBy(terms => terms.ChiSquare + PriorCost(fitter.Library, terms))
                .DistinctBy(terms => fitter.Library.Key(terms.Indices))
        )
        {
            var moves =
                terms
                    .Indices.Select(coefficientIndex => coefficientIndex / fitter.Library.Joint.Count)
                    .Distinct()
                    .Count() == dimension;
            distinct.AddRange(
                moves
                && distinct.TrueForAll(better =>
                    Math.Abs(better.ChiSquare - terms.ChiSquare) > 2 * SameField
                    || exact.Distance(better, terms) > SameField
                )
                    ? [terms]
                    : []
            );
        }

        return [.. distinct];
    }

    private IEnumerable<AffineTerms> Pruned(Form parent) =>
        parent.Fit.Terms is { Indices.Length: > 1 } own && parent.Fitter.Problem(parent.Fit, temperature) is var exact
            ? own
                .Indices.Select(dropped =>
                    SmoothMapFit.Refit(
                        exact,
                        own with
                        {
                            Indices = [.. own.Indices.Where(coefficientIndex => coefficientIndex != dropped)],
                        }
                    )
                )
                .Where(terms => double.IsFinite(terms.ChiSquare))
                .OrderBy(terms => terms.ChiSquare)
            : [];

    private void Expand(Form parent)
    {
        var fitter = parent.Fitter;
        var length = parent.Fit.Terms?.Indices.Length;
        double Guess(AffineTerms terms) => parent.Fit.Score - parent.Fit.Leftover + (temperature * terms.ChiSquare);
        bool IsNew(AffineTerms terms) =>
            !tried.TryGetValue(fitter.Library.Key(terms.Indices), out var known)
            || (
                known.Attempts < 2
                && Guess(terms)
                    < Math.Min(
                        known.Form.Fit.Score - (temperature * Optimism * Margin),
                        known.Promise - (temperature * Margin)
                    )
            );
        var fresh = Propose(parent).Where(IsNew).ToArray();
        IEnumerable<AffineTerms> Best(double optimism) =>
            fresh.OrderBy(terms => (terms.ChiSquare / optimism) + PriorCost(fitter.Library, terms));

        // Forms that only seem near can crowd out the plain step of dropping a term, so that has places of its own.
        AffineTerms[] shorter = IsRough
            ? []
            :
            [
                .. Pruned(parent).Where(IsNew).Take(2),
                .. Best(Optimism)
                    .Where(terms => terms.Indices.Length < (length ?? Best(Optimism).First().Indices.Length))
                    .Take(1),
            ];
        var queue = Best(1.5)
            .Take(1)
            .Concat(Best(Optimism).Take(1))
            .Concat(Best(1).Take(IsRough ? 0 : 1))
            .Concat(shorter)
            .Concat(Best(Math.Max(Doubt, 3)).Take(IsRough ? 2 : 2 * Confirmations));
        var borneOut = 0;
        foreach (
            var pair in queue
                .DistinctBy(terms => fitter.Library.Key(terms.Indices))
                .Chunk(2)
                .TakeWhile(pair => borneOut < Confirmations || pair.Any(shorter.Contains))
        )
        {
            // The evidence that a form needs to come near the leader, if its smooth map were all that differed.
            var leader = Ranked.FirstOrDefault();
            double Needed(AffineTerms terms, double optimism) =>
                leader is null
                    ? double.PositiveInfinity
                    : leader.Fit.Score
                        + (
                            temperature
                            * optimism
                            * (
                                PriorCost(leader.Fitter.Library, leader.Terms)
                                - PriorCost(fitter.Library, terms)
                                + (Margin / 2)
                            )
                        );
            double Loosest(AffineTerms terms, double optimism) =>
                Math.Max(Needed(terms, 1), Needed(terms, Math.Max(optimism, Doubt)));
            AffineTerms[] hopeful =
            [
                .. pair.Where(terms =>
                    Guess(terms) < Loosest(terms, shorter.Contains(terms) ? 2 * Optimism : Optimism)
                ),
            ];
            foreach (
                var (terms, fit) in hopeful.Zip(
                    workers.Map(
                        hopeful,
                        terms => fitter.Confirm(parent.Fit, terms, IsRough ? 3 : 15, Loosest(terms, 2 * Optimism))
                    )
                )
            )
            {
                Note(new Form(fitter, fit), Guess(terms));
                borneOut += fit.Score < Guess(terms) + (temperature * Optimism * Margin) ? 1 : 0;
            }

            // A shorter leader that fits is a better place to search from.
            WeighDoubt();
            if (
                Ranked is [var first, ..]
                && first.Fitter == fitter
                && first.Terms.Indices.Length < (leader?.Terms.Indices.Length ?? length ?? int.MaxValue)
                && first.Fit.Filter.ChiSquare < parent.Fit.Filter.ChiSquare + (2 * temperature * fitter.Indices.Length)
            )
            {
                return;
            }
        }
    }

    private void Note(Form form, double promise) =>
        tried[form.Key] = !tried.TryGetValue(form.Key, out var known)
            ? (form, promise, 1)
            : (Score(form) < Score(known.Form) - 1 ? form : known.Form, promise, known.Attempts + 1);
}
