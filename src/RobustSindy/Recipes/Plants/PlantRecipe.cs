using RobustSindy.Candidates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;
using RobustSindy.Recipes.Experiments;
using RobustSindy.Results;
using RobustSindy.Shooting;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes.Plants;

/// <summary>
/// Chooses by what forecasts. Where no model reaches the noise every added term buys likelihood, so candidates are
/// compared by their free runs on held-out stretches, and the simplest that does about as well as the best is taken.
/// </summary>
internal sealed class PlantRecipe
{
    // The structure is searched for on so many rows, from up to so many runs.
    private const int MostRows = 5_000;
    private const int MostPieces = 3;

    // In steps of the solver, and of a descent: what the fit to all rows may take.
    private const long MostFinalWork = 10_000_000;
    private const int StartSteps = 15;

    // In standard errors of the held-out error: about as well, and clearly better.
    private const double AboutAsWell = 1;
    private const double Clearly = 2;

    // A free run that leaves more than this share of the variance does not follow the data, and is no judge of them.
    private const double FollowedShare = 0.2;

    // One that leaves less than this of held-out stretches, which is 1 % of their spread, needs no rival.
    private const double NegligibleShare = 1e-4;

    // The fit of the path stands if fitting its free run lowers the error by less than this share.
    private const double IdleRefit = 0.2;

    // In coefficients. A dead time, or a nonlinear term, which can go wrong wherever the data have not been, is less
    // simple than one more linear state, which has two.
    private const int RiskySize = 3;

    private readonly FitJob job;
    private readonly Recording excerpt;
    private readonly LinearSearch search;
    private readonly List<Entrant> entrants = [];

    private PlantRecipe(FitJob job)
    {
        this.job = job;
        var recording = job.Recording;
        excerpt =
            recording.RowCount > MostRows
                ? Excerpt.Of(
                    recording,
                    (double)MostRows / recording.RowCount,
                    Math.Min(MostPieces, recording.Runs.Count)
                )
                : recording;
        search = new(job, excerpt);
    }

    /// <summary>The linear model of the order that the data support.</summary>
    public static FitResult Linear(FitJob job)
    {
        job.Announce("Fitting linear models of rising order");
        var plant = new PlantRecipe(job);
        return plant.ResultOf(
            plant.EnterLinear(new([], job.Recording.InputRules)) ?? throw job.Recording.NeverChanges()
        );
    }

    /// <summary>Whether the options leave the kind of model to the data.</summary>
    public static bool IsUnsteered(FitOptions options) =>
        options is { Knowledge.IsEmpty: true, Direct: false, Latent: null, Order: null, Degree: null, Trig: false };

    /// <summary>A fit of the path, or a model whose free run forecasts better.</summary>
    public static FitResult Contested(FitJob job, FitResult fit)
    {
        var options = job.Options;
        var isDriven = job.Recording.Drivers.Inputs.Count > 0;
        var isFree = IsUnsteered(options) && options.Objective != FitObjective.Path;
        Limits.Check(
            options.Objective == FitObjective.FreeRun && job.Recording.Channels.Count > SignalEstimate.FewChannels
                ? $"--objective free-run takes up to {SignalEstimate.FewChannels} columns, unless you give --direct"
                : null
        );
        var isWanted =
            options.Objective == FitObjective.FreeRun
            || (!fit.Findings.ReachesNoise && (isDriven || fit.Model.Verdict == Verdict.Failed));
        if (
            !isFree
            || !isWanted
            || job.OtherKinds is { ExplainData: true }
            || job.Recording.Channels.Count > SignalEstimate.FewChannels
            || fit.Model.Reasons.Contains(Reasons.Motionless)
            || Interruption.MustHurry
        )
        {
            return fit;
        }

        job.Announce("Comparing free runs on held-out stretches");
        return new PlantRecipe(job).Contest(fit);
    }

    private static Entrant Simplest(IEnumerable<Entrant> all)
    {
        var best = all.MinBy(own => own.Errors.Mean)!;
        return all.Where(own => own.Errors.Behind(best.Errors) <= AboutAsWell).MinBy(own => (own.Size, own.Errors.Mean))
            ?? best;
    }

    private FitResult Contest(FitResult fit)
    {
        var path = Allowance.Within(search.StageWork, () => PathAsFreeRun.Of(fit, excerpt));
        var own =
            path is { Refitted: var refitted } && double.IsFinite(refitted.Score)
                ? Enter("the terms of the fit of the path, as a free run", refitted, fit.Model.Layout.Inputs)
                : null;
        if (
            own is not { Errors.Mean: < NegligibleShare }
            && Allowance.Within(2 * search.StageWork, () => ColumnSearch.Run(job, excerpt)) is var (found, rules)
        )
        {
            Enter("second-order equations in the measured channels, searched by free runs", found, rules);
        }

        if (!entrants.Exists(one => one.Errors.Mean < NegligibleShare))
        {
            EnterModal();
        }

        var chosen = entrants.Count > 0 ? Simplest(entrants) : null;

        // Equations in the columns' own names give way only to what is clearly better. With inputs, they give way to what is
        // simpler too, since free modes can follow any one record but driven ones cannot.
        var isDriven = excerpt.Drivers.Inputs.Count > 0;
        var isNamed = fit.Model.Equations.Variables.SequenceEqual(Identifiers.For(fit.Model.Channels));
        var isAsSimple = !isDriven || (fit.Model.Verdict != Verdict.Failed && own?.Size <= chosen?.Size);
        chosen = own is not null && isNamed && isAsSimple && own.Errors.Behind(chosen!.Errors) < Clearly ? own : chosen;
        var stands =
            chosen is not { Errors.Mean: < FollowedShare }
            || (
                chosen == own
                && job.Options.Objective is null
                && fit.Model.Verdict != Verdict.Failed
                && (1 - IdleRefit) * path!.AsItIs.Unexplained < own!.Optimum.Unexplained
            );
        if (stands)
        {
            Limits.Check(
                job.Options.Objective is null ? null : "no free run follows these data, so leave out --objective"
            );
            return fit.With(fit.Findings with { Search = [.. fit.Findings.Search, .. Log(null)] });
        }

        var result = ResultOf(chosen!);
        var earlier = fit.Findings.Search.Select(entry =>
            entry.IsChosen
                ? entry with
                {
                    Outcome = "It was the likeliest path, but a free run forecasts better.",
                }
                : entry
        );
        return result.With(result.Findings with { Search = [.. earlier, .. result.Findings.Search] });
    }

    private void EnterModal()
    {
        var empty = new ModalForm([], job.Recording.InputRules);
        var courses = Course.Of(excerpt);
        (double? Low, double? High)[] limits =
        [
            .. excerpt.Channels.Select((_, channel) => ModalForm.Saturation(Course.Present(courses, channel))),
        ];
        var linear = EnterLinear(empty);
        var saturating =
            excerpt.Drivers.Inputs.Count > 0 && limits.Any(own => own != (null, null))
                ? EnterLinear(empty with { Limits = limits })
                : null;
        if (
            new[] { linear, saturating }.OfType<Entrant>().MinBy(own => own.Errors.Mean) is
            { Optimum.ReachesNoise: false, Errors.Mean: < FollowedShare } start
        )
        {
            EnterNonlinear(start);
        }
    }

    private Entrant Enter(string candidate, Optimum optimum, IReadOnlyList<InputRule> rules)
    {
        entrants.Add(new(candidate, optimum, rules, CrossValidation.Of(optimum, job.Workers)));
        return entrants[^1];
    }

    private Entrant? EnterLinear(ModalForm empty)
    {
        var mayBeLate = excerpt.Drivers.Inputs.Except(job.Options.DeadTimes.Keys).Any();
        var late = mayBeLate
            ? search.Run(empty, seeksDeadTimes: true).Where(fit => !fit.Form.Rules.SequenceEqual(empty.Rules))
            : [];
        var byOrder = search
            .Run(empty, seeksDeadTimes: false)
            .Concat(late)
            .Where(fit => fit.Form.Order == (job.Options.Latent ?? fit.Form.Order))
            .ToList();
        if (byOrder.Count == 0)
        {
            return null;
        }

        Entrant Entered(LinearFit fit) =>
            Enter(
                $"linear equations of order {fit.Form.Order}{(fit.Form.Rules.Any(rule => rule.Delay > 0) ? ", with a dead time" : "")}{(empty.Limits.Length > 0 ? ", with a sensor that saturates" : "")}",
                fit.Optimum,
                fit.Form.Rules
            );
        var all = byOrder.ConvertAll(Entered);
        var likeliest = LinearSearch.Least(byOrder)!;
        var place = likeliest.Optimum.ReachesNoise ? byOrder.IndexOf(likeliest) : all.IndexOf(Simplest(all));
        entrants.Remove(all[place]);
        return Entered(Allowance.Within(search.StageWork, () => search.Finished(byOrder[place])) ?? byOrder[place]);
    }

    // Quadratic terms in the modes' own coordinates, under the score that counts independent stretches.
    private void EnterNonlinear(Entrant linear)
    {
        job.Announce("Adding nonlinear terms to the linear model");
        var experiment = linear.Optimum.Problem.Experiment;
        var offers = ColumnSearch.Offers(experiment.Mechanism, 2);
        var found = Allowance.Within(
            search.StageWork,
            () =>
                new TermSearch(experiment, offers, job.Options.Seed, job.Workers)
                {
                    Restarts = false,
                    MostWork = ColumnSearch.MostWork,
                }.Run(new([], linear.Optimum))
        );
        if (found is { Chosen.Length: > 0 })
        {
            Enter(
                $"{linear.Candidate} and {Listing.Count(found.Chosen.Length, "quadratic term")}",
                found.Optimum,
                linear.Rules
            );
        }
    }

    private IEnumerable<SearchEntry> Log(Entrant? chosen) =>
        entrants.Select(own => new SearchEntry(
            own.Candidate,
            null,
            ExperimentResult.EquationsOf(own.Optimum).Terms.Sum(terms => terms.Count),
            null,
            own == chosen ? SearchEntry.Chosen
                : double.IsFinite(own.Errors.Mean)
                    ? $"Its free run misses held-out stretches by {100 * Math.Sqrt(own.Errors.Mean):G3} % of their spread."
                : "Its free run blows up."
        ));

    private FitResult ResultOf(Entrant chosen)
    {
        var recording = job.Recording.Ruled(chosen.Rules);
        var optimum =
            excerpt == job.Recording
                ? Optimum.Settle(chosen.Optimum.Loss with { IsRough = false }, chosen.Optimum.Place)
                : OnAllRows(chosen.Optimum, recording);
        var uncertainty = Uncertainty.Of(optimum, [], [], job.Workers);
        var verdict = ExperimentVerdict.Of(uncertainty, []);
        string[] reasons =
            verdict.Verdict == Verdict.Failed ? [Reasons.NoFreeRun]
            : !optimum.ReachesNoise ? [Reasons.ChosenByForecasts(Math.Sqrt(chosen.Errors.Mean))]
            : recording.Drivers.Inputs.Count == 0 && !job.Options.Linear ? [Reasons.FreeModes]
            : [.. verdict.Reasons];
        var assessment = new Assessment(
            verdict.Verdict == Verdict.Good && reasons.Length > 0 ? Verdict.Approximate : verdict.Verdict,
            reasons
        );
        var findings = new Findings
        {
            Search =
            [
                .. Log(chosen).Select(entry => entry.IsChosen ? entry with { Verdict = assessment.Verdict } : entry),
            ],
            ReachesNoise = optimum.ReachesNoise,
        };
        var result = new ExperimentResult(recording, uncertainty, job.Options.Seed).With(assessment, findings, []);
        var delays = recording
            .Drivers.Inputs.Zip(chosen.Rules)
            .Where(own => own.Second.Delay > 0)
            .Select(own => new Constant($"delay_{own.First}", own.Second.Delay, null));
        return result.With(result.Model.WithMore([.. delays]));
    }

    // The other runs' starts are fitted first, and then everything.
    private static Optimum OnAllRows(Optimum part, Recording recording)
    {
        var problem = new ShootingProblem(
            part.Problem.Experiment with
            {
                Courses = Course.Of(recording),
            },
            part.Problem.Code
        );
        var shared = part
            .Problem.Unknowns.Zip(part.Problem.ValuesAt(part.Place))
            .Where(own => own.First.Role == Role.Shared)
            .ToDictionary(own => own.First.Name, own => own.Second);
        var place = FirstGuess.Named(problem, shared, new double[problem.Unknowns.Count]);
        var loss = part.Loss with { Problem = problem };
        double[] held = [.. problem.Unknowns.Select(unknown => unknown.Role == Role.Shared ? 1e-9 : 30)];
        var started = Descent
            .Run(
                loss with
                {
                    Anchor = place,
                    AnchorWidths = held,
                    Horizon = Math.Min(1, (double)MostRows / MostPieces / recording.Runs.Max(run => run.RowCount)),
                },
                place,
                StartSteps,
                1
            )
            .Last;
        var whole = Optimum.Settle(loss with { IsRough = true, MostWork = MostFinalWork }, started.Place);
        return double.IsFinite(whole.Score)
            ? whole
            : throw new InputException("the model of the first rows blows up on the others; pick fewer --rows");
    }

    private static int SizeOf(ShootingProblem problem, IReadOnlyList<InputRule> rules)
    {
        var mechanism = problem.Mechanism;
        var terms = mechanism.RightSides.SelectMany(side => Expansion.Of(side, mechanism.IsOfConstants));
        var nonlinear = terms.Count(part => !(Monomials.PowersOf(part.Term, mechanism.FirstConstant)?.Sum() <= 1));
        return problem.Unknowns.Count
            + ((RiskySize - 1) * nonlinear)
            + (RiskySize * rules.Count(rule => rule.Delay > 0));
    }

    private sealed record Entrant(
        string Candidate,
        Optimum Optimum,
        IReadOnlyList<InputRule> Rules,
        CrossValidation Errors
    )
    {
        public int Size { get; } = SizeOf(Optimum.Problem, Rules);
    }
}
