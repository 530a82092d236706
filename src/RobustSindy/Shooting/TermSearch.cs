using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>A term that may be added to a mechanism, with one coefficient.</summary>
/// <param name="Name">Of that coefficient. It is not a plain name.</param>
/// <param name="Term">Over the mechanism's symbols.</param>
/// <param name="Weights">Its weight in each equation.</param>
/// <param name="Price">−2 ln of its prior odds.</param>
internal sealed record Offer(string Name, Expression Term, double[] Weights, double Price)
{
    /// <summary>A term in one equation.</summary>
    public static Offer In(Mechanism mechanism, int equation, Expression term, double price) =>
        new(
            $"{term.ToText(mechanism.Symbols)} in {mechanism.Variables[equation]}",
            term,
            [.. mechanism.Variables.Select((_, own) => own == equation ? 1.0 : 0)],
            price
        );
}

/// <summary>A set of offers, fitted.</summary>
internal sealed record Selection(Offer[] Chosen, Optimum Optimum)
{
    /// <summary>−2 ln probability where so many values count as one.</summary>
    public double Score(double temperature) =>
        (Optimum.Deviance / temperature)
        + Math.Max(Optimum.Complexity - (Optimum.Place.Length * Math.Log(temperature)), 0)
        + Chosen.Sum(offer => offer.Price);

    /// <summary>How far its score lies above another's. The better fit of the two says what is noise.</summary>
    public double Behind(Selection other)
    {
        var temperature = (Optimum.Deviance < other.Optimum.Deviance ? Optimum : other.Optimum).Temperature;
        return Score(temperature) - other.Score(temperature);
    }
}

/// <summary>Adds, drops and swaps terms while the score falls. Every set is fitted as a whole.</summary>
/// <param name="typed">The experiment without any offer.</param>
/// <param name="offers">What may be added.</param>
/// <param name="seed">Of the random starts.</param>
/// <param name="workers">The threads.</param>
internal sealed class TermSearch(Experiment typed, Offer[] offers, int seed, Workers workers)
{
    // Of the offers that a linear screen likes best, so many are fitted. So many of the weakest terms are tried without.
    private const int Additions = 4;
    private const int Removals = 3;

    // Terms may be of use only together, so the search goes on for so many additions that do not pay.
    private const int Stalls = 2;
    private const int MostRounds = 40;

    private readonly Dictionary<string, Selection> tried = [];
    private long work;

    /// <summary>Whether a fit that leaves more than noise is tried again from random starts.</summary>
    public bool Restarts { get; init; } = true;

    /// <summary>The solver's work after which no term is added.</summary>
    public long MostWork { get; init; } = 30_000_000;

    public IEnumerable<Selection> Tried => tried.Values;

    public static Experiment With(Experiment typed, IReadOnlyList<Offer> chosen)
    {
        var mechanism = typed.Mechanism;
        Expression Added(Expression side, int equation) =>
            chosen
                .Index()
                .Aggregate(
                    side,
                    (sum, own) =>
                        sum
                        + (
                            new Number(own.Item.Weights[equation])
                            * (mechanism.SymbolOf(mechanism.Constants.Length + own.Index) * own.Item.Term)
                        )
                );
        return typed with
        {
            Mechanism = mechanism with
            {
                Constants = [.. mechanism.Constants, .. chosen.Select(offer => offer.Name)],
                RightSides = [.. mechanism.RightSides.Select(Added)],
            },
        };
    }

    public Selection Run(Selection start)
    {
        var best = Pruned(Kept(start));
        var current = best;
        for (
            int round = 0, stalls = 0;
            round < MostRounds && stalls <= Stalls && work < MostWork && !Interruption.MustHurry;
            round++
        )
        {
            if (
                Least(Fitted(current, [.. Promising(current).Select(offer => (Offer[])[.. current.Chosen, offer])]))
                is not { } grown
            )
            {
                break;
            }

            grown = Restarted(grown);
            var pruned = Pruned(grown);
            var isBetter = pruned.Behind(best) < -0.1 && Key(pruned.Chosen) != Key(best.Chosen);
            best = pruned.Behind(best) < 0 ? pruned : best;
            current = isBetter ? best : grown;

            // Nothing is left to explain once the residuals are noise.
            stalls = isBetter ? 0 : stalls + (best.Optimum.Explains ? Stalls + 1 : 1);
        }

        return best;
    }

    private static string Key(IEnumerable<Offer> chosen) =>
        string.Join('\n', chosen.Select(offer => offer.Name).Order(StringComparer.Ordinal));

    private static Selection? Least(IEnumerable<Selection> all) =>
        all.Where(one => double.IsFinite(one.Optimum.Score))
            .Aggregate(default(Selection), (least, one) => least is null || one.Behind(least) < 0 ? one : least);

    // A free run that explains so little is no place to screen from, or to start from.
    private static bool IsAstray(Selection selection) =>
        !selection.Optimum.Loss.Filters && selection.Optimum.Unexplained > 0.5;

    private bool HasOwnConstants(Offer offer) => offer.Term.SymbolCount > typed.Mechanism.FirstConstant;

    private Selection Kept(Selection selection)
    {
        work += selection.Optimum.Work;
        var key = Key(selection.Chosen);
        return tried[key] =
            tried.TryGetValue(key, out var known) && known.Optimum.Score <= selection.Optimum.Score ? known : selection;
    }

    private Selection[] Fitted(Selection from, Offer[][] sets)
    {
        Selection Fit(Offer[] chosen)
        {
            var problem = new ShootingProblem(With(typed, chosen));
            var place = from.Optimum.PlaceIn(problem, FirstGuess.Typical(problem));
            var own = new Selection(chosen, Optimum.Settle(from.Optimum.Loss with { Problem = problem }, place));
            return chosen.Except(from.Chosen).Any(offer => HasOwnConstants(offer) || IsAstray(from))
                ? Searched(own, Workers.Serial)
                : own;
        }

        return Array.ConvertAll(
            workers.Map(
                sets,
                chosen => tried.GetValueOrDefault(Key(chosen)) is { Optimum.Explains: true } known ? known : Fit(chosen)
            ),
            Kept
        );
    }

    // The constants were fitted without the new term, and may have gone where it cannot bring them back from.
    private Selection Restarted(Selection selection) =>
        selection.Optimum.Explains || !Restarts ? selection : Kept(Searched(selection, workers));

    private Selection Searched(Selection selection, Workers threads)
    {
        var optimum = selection.Optimum;
        return
            !optimum.Loss.Filters
            && StartSearch.Run(optimum.Problem, [], Effort.Light, seed, threads).Optima is [var other, ..]
            && other.Score < optimum.Score
            ? selection with
            {
                Optimum = other,
            }
            : selection;
    }

    private Selection Pruned(Selection selection)
    {
        while (true)
        {
            var optimum = selection.Optimum;
            double Strength(Offer offer)
            {
                var coefficient = optimum.Problem.QuantityOf(
                    optimum.Problem.Mechanism.SymbolOf(Array.IndexOf(optimum.Problem.Mechanism.Constants, offer.Name))
                );
                return Math.Pow(optimum.Shot.ValueOf(coefficient) / optimum.ErrorOf(coefficient), 2) - offer.Price;
            }

            Offer[][] sets =
            [
                .. selection
                    .Chosen.OrderBy(Strength)
                    .Take(Removals)
                    .Select(weak => selection.Chosen.Except([weak]).ToArray()),
            ];
            if (
                work > 2 * MostWork
                || Interruption.MustHurry
                || Least(Fitted(selection, sets)) is not { } smaller
                || !(smaller.Behind(selection) < 0)
            )
            {
                return selection;
            }

            selection = smaller;
        }
    }

    // The fall of the squares that each offer promises, with all other unknowns free to follow.
    private IEnumerable<Offer> Promising(Selection selection)
    {
        var unused = offers.ExceptBy(selection.Chosen.Select(offer => offer.Name), offer => offer.Name).ToArray();
        var screened = Array.FindAll(unused, offer => !HasOwnConstants(offer));
        var problem = new ShootingProblem(With(typed, [.. selection.Chosen, .. screened]));
        var shot = (selection.Optimum.Loss with { Problem = problem }).Linearised(
            selection.Optimum.PlaceIn(problem, FirstGuess.Typical(problem))
        );
        var names = problem.Unknowns.Select(unknown => unknown.Name).ToList();
        var places = Array.ConvertAll(screened, offer => names.IndexOf(offer.Name));
        int[] others = [.. Enumerable.Range(0, names.Count).Except(places)];
        var factor = new Cholesky(shot.Curvature.Pick(others, others));
        var explained = factor.Whiten(Array.ConvertAll(others, other => shot.Gradient[other]));
        double Gain(int place)
        {
            var overlap = factor.Whiten(shot.Curvature.Pick([place], others).Values);
            var slope = shot.Gradient[place] - Vectors.Dot(overlap, explained);
            return slope * slope / (shot.Curvature[place, place] - Vectors.SumOfSquares(overlap) + 1);
        }

        return screened
            .Zip(
                places,
                (offer, place) => (Offer: offer, Worth: (Gain(place) / selection.Optimum.Temperature) - offer.Price)
            )
            .Where(own => double.IsFinite(own.Worth))
            .OrderByDescending(own => own.Worth)
            .Take(Additions)
            .Select(own => own.Offer)
            .Concat(unused.Where(HasOwnConstants))
            .Union(unused.OrderBy(offer => offer.Price).Take(IsAstray(selection) ? Additions : 0));
    }
}
