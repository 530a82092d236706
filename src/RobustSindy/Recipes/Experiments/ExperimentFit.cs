using RobustSindy.Candidates;
using RobustSindy.Equations;
using RobustSindy.Results;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Experiments;

/// <summary>Finds the best constants, terms and objective for one experiment.</summary>
internal sealed class ExperimentFit
{
    // A free run that leaves more than this share of what a filter follows has lost the data, as it must in chaos.
    private const double LostShare = 0.25;

    // In −2 ln probability: a hidden state starts negative only where that is clearly better.
    private const double NegativeStartPrice = 4.6;

    // So many of the pooled optima are tried with constants for each run.
    private const int PooledStarts = 3;

    private readonly FitJob job;
    private readonly Design design;
    private readonly List<(string Candidate, Selection Selection)> log = [];

    /// <param name="job">The options and the threads.</param>
    /// <param name="design">The typed text.</param>
    /// <param name="experiment">One of its experiments.</param>
    /// <param name="seed">A model of the measured variables alone, whose terms and constants are a first guess.</param>
    /// <param name="effort">Of the search for the constants.</param>
    public ExperimentFit(FitJob job, Design design, Experiment experiment, Model? seed, Effort effort)
    {
        this.job = job;
        this.design = design;
        var pooled = experiment with { PerRun = [] };
        var found = seed is null
            ? []
            : Enumerable
                .Range(0, seed.Equations.Variables.Count)
                .SelectMany(seed.Equations.Expressions)
                .Where(HasNoFittedNumber);
        var offers = design.IsOpen
            ? Offers.Of(design, pooled.Mechanism, job.Options, found, seed?.Wide is not null)
            : [];
        var chosen = Array.FindAll(offers, offer => seed is not null && CoefficientIn(seed, offer) != 0);
        job.Announce("Searching for the constants from many starts");
        var search = SearchWithSigns(TermSearch.With(pooled, chosen), seed, chosen, effort);
        Starts = search.Starts;
        Hits = search.Hits;
        Others = search.Optima;
        Best = new(
            chosen,
            Others.FirstOrDefault() ?? Filtered(TermSearch.With(pooled, chosen), search.Filtered) ?? throw Unsolvable()
        );
        if (offers.Length > 0)
        {
            job.Announce("Searching for the other terms");
            SearchTerms(pooled, offers, search.Filtered);
        }

        if (experiment.PerRun.Length > 0)
        {
            job.Announce("Fitting the constants of each run");
            FitEachRun(experiment);
        }

        ChooseObjective(offers.Length > 0 || experiment.PerRun.Length > 0 ? null : search.Filtered);
    }

    public Selection Best { get; private set; }

    /// <summary>The optima of the same problem that other starts reached.</summary>
    public Optimum[] Others { get; private set; }

    /// <summary>The other sets of terms that were fitted under the same objective.</summary>
    public Selection[] OtherTerms { get; private set; } = [];

    public int Starts { get; }

    public int Hits { get; }

    public static InputException Unsolvable() =>
        new(
            "the equations blow up or have no value from every start that was tried; check their signs, and bound the constants with --constraint"
        );

    /// <summary>The objective of a filter at a place, with the process noise that suits it.</summary>
    public static Loss FilterAt(Loss loss, double[] place)
    {
        var spreads = ProcessNoise.SpreadsOf(loss.At(place));
        loss = ProcessNoise.With(loss with { Patience = 10 }, ProcessNoise.LooseShare / 3, spreads);
        for (var round = 0; round < 3; round++)
        {
            loss = ProcessNoise.Tuned(loss, loss.At(place));
        }

        return loss;
    }

    public IEnumerable<SearchEntry> Log()
    {
        SearchEntry Entry(string candidate, Selection own, string outcome) =>
            new(
                candidate,
                own.Score(1),
                new Models.NamedLaw(own.Optimum.Problem.Mechanism, own.Optimum.Problem.ConstantsAt(own.Optimum.Place))
                    .Equations()
                    .Terms.Sum(terms => terms.Count),
                null,
                outcome
            );
        return log.Where(own =>
                Describe(own.Selection) != Describe(Best) && double.IsFinite(own.Selection.Optimum.Score)
            )
            .Select(own =>
                Entry(
                    own.Candidate,
                    own.Selection,
                    own.Selection.Score(1) > Best.Score(1)
                        ? "Its score is worse."
                        : "The free run follows the data, and it is what forecasts."
                )
            )
            .Append(
                Entry(
                    $"{Describe(Best)}, reached from {Hits} of {Listing.Count(Starts, "start")}",
                    Best,
                    SearchEntry.Chosen
                )
            );
    }

    private string Describe(Selection selection) =>
        (job.Options.Knowledge.Equations is null ? "equations in the measured channels" : "the typed equations")
        + (
            selection.Chosen.Length > 0
                ? $", with {Listing.Count(selection.Chosen.Length, "term")} that the search found"
                : ""
        )
        + (selection.Optimum.Problem.Experiment.PerRun.Length > 0 ? ", with constants for each run" : "")
        + (selection.Optimum.Loss.Filters ? ", with process noise" : ", as a free run");

    private static bool HasNoFittedNumber(Expression term) =>
        !term.Contains(part => part is Number number && !double.IsInteger(number.Value));

    private static double CoefficientIn(Model seed, Offer offer)
    {
        var field = seed.Equations.Field;
        var term = field.Library.IndexOf(offer.Term);
        int[] holders = [.. offer.Weights.Index().Where(weight => weight.Item != 0).Select(weight => weight.Index)];
        return term >= 0 && holders.All(equation => field.Coefficients[equation, term] != 0)
            ? field.Coefficients[holders[0], term]
            : 0;
    }

    // By the names that the unknowns would have.
    private static Dictionary<string, double> ValuesOf(Model seed, Offer[] chosen)
    {
        var equations = seed.Equations;
        IEnumerable<(string Name, double Value)> values =
        [
            .. chosen.Select(offer => (offer.Name, CoefficientIn(seed, offer))),
            .. equations
                .Variables.Zip(equations.Terms)
                .SelectMany(own => own.Second.Select(term => ($"{term.Expression} in {own.First}", term.Coefficient))),
            .. seed.Constants.Select(constant => (constant.Name, constant.Value)),
            .. equations.State.Select((name, state) => ($"{name}(0)", seed.Landmarks[0, state])),
        ];
        return values.DistinctBy(own => own.Name).ToDictionary();
    }

    private static Optimum? Filtered(Experiment experiment, double[]? place) =>
        place is null ? null : Filtered(new ShootingProblem(experiment), place);

    private static Optimum? Filtered(ShootingProblem problem, double[] place) =>
        Optimum.Settle(FilterAt(new(problem, FirstGuess.Noise(problem, false)), place), place) is var own
        && double.IsFinite(own.Score)
            ? own
            : null;

    // States are first held non-negative where the equations would keep them so with positive constants. Terms that are added may not.
    private StartSearch SearchWithSigns(Experiment experiment, Model? seed, Offer[] chosen, Effort effort)
    {
        var free = new ShootingProblem(experiment);
        var held = design.IsOpen
            ? experiment.Mechanism.NonNegative
            : Design.NonNegativeIn(experiment, free.Code.Sizes, free.ConstantsAt(FirstGuess.Typical(free)));
        StartSearch Search(ShootingProblem problem)
        {
            double[][] known =
            [
                FirstGuess.Named(
                    problem,
                    seed is null ? new Dictionary<string, double>() : ValuesOf(seed, chosen),
                    FirstGuess.Typical(problem)
                ),
            ];
            return StartSearch.Run(problem, known, effort, job.Options.Seed, job.Workers);
        }

        var added = held.Except(experiment.Mechanism.NonNegative).ToArray();
        var search = Search(
            added.Length == 0
                ? free
                : new(experiment with { Mechanism = experiment.Mechanism with { NonNegative = held } })
        );
        var holds =
            search.Optima is [var best, ..]
            && !added
                .Except(Design.NonNegativeIn(experiment, free.Code.Sizes, best.Problem.ConstantsAt(best.Place)))
                .Any();
        if (
            added.Length == 0
            || (
                holds
                && (search.Optima[0].Explains || added.All(state => experiment.Mechanism.Initials[state] is not null))
            )
        )
        {
            return search;
        }

        var unsigned = Search(free);
        return
            holds
            && search.Optima is [var positive, ..]
            && !(
                unsigned.Optima is [var other, ..]
                && other.Deviance + (NegativeStartPrice * other.Temperature) < positive.Deviance
            )
            ? search
            : unsigned;
    }

    // A wrong model's free run is far from the data, and says little of what it lacks. A filter's errors say more.
    private void SearchTerms(Experiment typed, Offer[] offers, double[]? filtered)
    {
        var start = Best;
        var free = new TermSearch(typed, offers, job.Options.Seed, job.Workers);
        Best = start.Optimum.Loss.Filters ? start : free.Run(start);
        OtherTerms = [.. free.Tried];
        if (!Best.Optimum.Explains && Filtered(start.Optimum.Problem, filtered ?? start.Optimum.Place) is { } first)
        {
            var search = new TermSearch(typed, offers, job.Options.Seed, job.Workers);
            var found = search.Run(start with { Optimum = first });
            var run = found with
            {
                Optimum = Optimum.Settle(found.Optimum.Loss with { ProcessNoise = null }, found.Optimum.Place),
            };
            if (!double.IsFinite(run.Optimum.Score) || IsLost(run.Optimum, found.Optimum))
            {
                (Best, OtherTerms) =
                    start.Optimum.Loss.Filters || IsLost(Best.Optimum, found.Optimum)
                        ? (found, [.. search.Tried])
                        : (Best, OtherTerms);
            }
            else if (free.Run(run) is var refined && (start.Optimum.Loss.Filters || refined.Behind(Best) < 0))
            {
                (Best, OtherTerms) = (refined, [.. free.Tried]);
            }
        }

        log.Add((Describe(start), start));
        Others = Best.Optimum.Loss.Filters
            ? []
            : StartSearch.Run(Best.Optimum.Problem, [], Effort.Light, job.Options.Seed, job.Workers).Optima;
        Best =
            Others is [var other, ..] && other.Deviance < Best.Optimum.Deviance ? Best with { Optimum = other } : Best;
    }

    private void FitEachRun(Experiment experiment)
    {
        var problem = new ShootingProblem(Best.Optimum.Problem.Experiment with { PerRun = experiment.PerRun });
        var typical = FirstGuess.Typical(problem);
        Optimum[] starts =
        [
            .. Others
                .Prepend(Best.Optimum)
                .DistinctBy(own => string.Join(' ', own.Place.Select(Math.Floor)))
                .Take(PooledStarts),
        ];
        log.Add((Describe(Best), Best));
        Others =
        [
            .. job
                .Workers.Map(
                    starts,
                    own => Optimum.Settle(own.Loss with { Problem = problem }, own.PlaceIn(problem, typical))
                )
                .OrderBy(own => own.Score),
        ];
        Best = Best with { Optimum = Others[0] };
    }

    private static bool IsLost(Optimum free, Optimum filtered) =>
        free.Unexplained - filtered.Unexplained > LostShare * (1 - filtered.Unexplained);

    private void ChooseObjective(double[]? filteredPlace)
    {
        var free = Best.Optimum;
        var wanted = job.Options.Objective;
        if (free.Loss.Filters || (free.ReachesNoise && wanted != FitObjective.Path))
        {
            Limits.Check(
                free.Loss.Filters && wanted == FitObjective.FreeRun
                    ? "no free run of these equations follows the data, so leave out --objective"
                    : null
            );
            return;
        }

        job.Announce("Fitting with process noise");
        var near = Optimum.Settle(FilterAt(free.Loss, free.Place), free.Place);
        var far = filteredPlace is null ? null : Filtered(free.Problem, filteredPlace);
        var filtered = Best with { Optimum = far?.Score < near.Score ? far : near };
        if (!double.IsFinite(filtered.Optimum.Score))
        {
            return;
        }

        log.Add((Describe(Best), Best));
        log.Add((Describe(filtered), filtered));
        var isExact = filtered.Optimum.ReachesNoise && ProcessNoise.IsNone(filtered.Optimum);
        if (
            wanted == FitObjective.Path
            || (wanted is null && filtered.Optimum.Score < free.Score && (isExact || IsLost(free, filtered.Optimum)))
        )
        {
            Best = filtered;
            Others = [];
            OtherTerms = [];
        }
    }
}
