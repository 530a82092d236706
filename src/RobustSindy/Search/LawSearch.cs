using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Laws;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>Screens families of terms about a fit in the measured channels, and confirms the leaders in the joint fit.</summary>
internal sealed class LawSearch
{
    // In −2 ln probability. The screen only estimates the joint fit's score, and a law within this may still be a rival.
    private const double Contention = 7;

    // A law is worth a joint fit if it leaves no more than this share of the polynomial's misfit.
    private const double MendedShare = 0.25;

    // Cubic terms stand beside a factor among so many symbols, and quadratic ones among more.
    private const int FewSymbols = 3;

    // Among so few symbols, the richer library goes up to this degree.
    private const int RichDegree = 5;

    // Shapes are raced on so many values of an equation, where those are under this share of all.
    private const int PilotValues = 800;
    private const double PilotShare = 0.5;

    private readonly SparseFit parent;
    private readonly Workers workers;
    private readonly string[] variables;
    private readonly DriverNames drivers;
    private readonly Matrix symbols;
    private readonly Regression[] regressions;
    private readonly LawScreen[] screens;
    private readonly int[] used;

    /// <param name="parent">Its path is the one that terms are tried along.</param>
    /// <param name="variables">Their names.</param>
    /// <param name="drivers">Their names.</param>
    /// <param name="workers">The threads.</param>
    public LawSearch(SparseFit parent, string[] variables, DriverNames drivers, Workers workers)
    {
        this.parent = parent;
        this.workers = workers;
        this.variables = variables;
        this.drivers = drivers;
        var table = parent.Problem.Symbols;
        var model = parent.Best.Filter.Model;
        used = [.. Enumerable.Range(0, table.FirstConstant).Where(symbol => symbol != table.Time)];
        symbols = NodeForm.SymbolsOf(model, table.FirstConstant);
        var plain = PlainTerms(table);
        regressions = workers.Map(
            [.. Enumerable.Range(0, variables.Length)],
            own => new NodeForm(model, own).Over(symbols)
        );
        LawScreen ScreenOf(int own)
        {
            var share = (double)PilotValues / regressions[own].Target.Length;
            LawFit Pilot() => new(new NodeForm(model, own, share).Over(symbols), plain, used);
            return new(new(regressions[own], plain, used), workers) { Pilot = share < PilotShare ? new(Pilot) : null };
        }

        screens = workers.Map([.. Enumerable.Range(0, variables.Length)], ScreenOf);
    }

    /// <summary>Whether terms of a higher degree do about as well as the offers so far, which may only mimic them.</summary>
    public bool HigherDegreeContends { get; private set; }

    private string[] Names => [.. EquationSystem.StateNames(variables, parent.Problem.Order), "t", .. drivers.All];

    /// <summary>Whether an equation holds a term beyond the second degree, as a series for another law would.</summary>
    public static bool IsBent(Field field, int equation) =>
        field
            .Library.FullPowers.Where((_, term) => field.Coefficients[equation, term] != 0)
            .Any(powers => !(powers?.Sum() <= 2));

    /// <summary>The monomials that a screen offers beside its factors.</summary>
    public static LawTerm[] PlainTerms(SymbolTable table, int highest = 3)
    {
        var degree = table.States + table.DriverCount <= FewSymbols ? highest : Math.Min(highest - 1, 3);
        var library = TermLibrary.Driven(table.States, degree, table.DriverCount);
        return [.. library.Terms.Zip(TermPriorCosts.Of(library).First, (term, cost) => new LawTerm(term, cost))];
    }

    /// <summary>The laws with a mass matrix, if they are worth a joint fit.</summary>
    public IEnumerable<LawOffer> CoupledOffers() =>
        Coupled() is { } coupled
        && Mends(coupled)
        && Score(coupled) < Score([.. screens.Select(screen => screen.Plain)])
            ? [new(coupled, [.. Names, .. variables.Select(variable => $"{variable}''")])]
            : [];

    /// <summary>The explicit laws that are worth a joint fit: the likeliest, and their nearest rival of another family.</summary>
    public IEnumerable<LawOffer> Offers()
    {
        var arguments = Arguments.Among(symbols, used, variables.Length);
        LawScreen.RunAll(
            screens,
            [.. IFamily.All.SelectMany(family => family.Shapes(arguments))],
            own => IsBent(parent.Field, own)
        );
        var best = Array.ConvertAll(screens, screen => screen.Best);
        var higherLead = best.Any(law => law.Factors.Length > 0) ? Score(best) - HigherScore() : double.NaN;
        HigherDegreeContends = higherLead > -Contention;
        if (!Mends(best) || higherLead > Contention)
        {
            yield break;
        }

        var tied = screens
            .SelectMany(screen => screen.Tied?.Families.Except(screen.Best.Families) ?? [])
            .FirstOrDefault();
        Law[][] sets =
        [
            best,
            .. screens
                .SelectMany(
                    (screen, own) =>
                        screen
                            .Ranked.Where(law => law.Families.Except(best[own].Families).Any())
                            .Take(1)
                            .Select(law => best.Select((other, index) => index == own ? law : other).ToArray())
                )
                .Where(laws => Score(laws) < Score(best) + Contention)
                .OrderBy(Score)
                .Take(1),
        ];
        foreach (var laws in sets.Where(laws => laws.Any(law => law.Factors.Length > 0) && !HasAlready(laws)))
        {
            yield return new(laws, Names) { TiedFamily = tied };
        }
    }

    /// <summary>Null where the joint fit has no use for the factors.</summary>
    public SparseFit? Confirm(LawOffer offer, FitOptions options)
    {
        var isImplicit = offer.IsImplicit;
        var lines = isImplicit ? offer.ImplicitText : null;
        var knowledge = new Knowledge
        {
            Equations = lines,
            Terms = isImplicit ? [] : [.. offer.Terms.Select(term => term.Formula.ToText(offer.Names))],
            Constants = [.. offer.Constants.Select(constant => constant.Name)],
        };
        var statement = new Statement(knowledge, variables, Names[..parent.Problem.Symbols.States], drivers)
        {
            IsFound = true,
        };
        var block = BlockOf(Hypothesis.All(statement)[0], offer);
        var estimate = parent.Estimate;
        var problem = parent.Problem.Resuming(estimate.WithBlocks([]) with { Blocks = [block] });
        var library = Libraries.For(problem, options with { Degree = Degree(offer), Trig = false })[0];
        var field = Field.Empty(library, problem.Order);
        foreach (var (equation, law) in isImplicit ? [] : offer.Laws.Index())
        {
            foreach (var (formula, coefficient) in offer.Formulas[equation].Zip(law.Coefficients))
            {
                var (factor, term) = Expansion.Factored(
                    statement.Vocabulary.ReadKnown(formula.ToText(offer.Names), ..),
                    statement.Vocabulary.IsOfConstants
                );
                if (library.IndexOf(term) is >= 0 and var place)
                {
                    field.Coefficients[equation, place] =
                        coefficient * block.Hypothesis.Evaluate(factor, block.Constants);
                }
            }
        }

        // A path that is right already needs less freedom to follow the new law.
        var levels = parent.IsDeterministic && parent.ReachesNoise ? 1 : 2;
        var scale = Math.Max(
            estimate.Noise.ProcessScale,
            Math.Pow(ProcessNoise.Step, levels) * problem.Range.LeastProcessScale
        );
        var start = (estimate with { Field = field, Nodes = problem.Nodes })
            .WithProcessScale(scale)
            .WithBlocks([block]);
        var fit = new TermSearch(problem, library, workers).Run(start, mayHaveSpikes: true);
        if (isImplicit && WithoutWeakest(offer, Resolution.Of(fit)!.Constants(drivers)) is { } fewer)
        {
            return Confirm(fewer, options);
        }

        return isImplicit || fit.Field.Compact().Library.Terms.Intersect(statement.Terms).Any() ? fit : null;
    }

    // Implicit lines are fitted as they stand, so a term that the joint fit does not bear out is dropped here.
    private static LawOffer? WithoutWeakest(LawOffer offer, Constant[] constants)
    {
        var weakest = offer.Coefficients.MinBy(own =>
            Clearance(constants.First(constant => constant.Name == own.Name))
        );
        static double Clearance(Constant constant) => Math.Abs(constant.Value) / constant.StandardError ?? 0;
        return
            Clearance(constants.First(constant => constant.Name == weakest.Name)) < Whiteness.Significant
            && offer.Coefficients.Count > 1
            ? offer.Without(weakest.Equation, weakest.Term)
            : null;
    }

    private static int Degree(LawOffer offer) =>
        offer
            .Laws.SelectMany(law => law.Terms)
            .Select(term => Monomials.PowersOf(term.Monomial, term.Monomial.SymbolCount)!.Sum())
            .Append(2)
            .Max();

    // Dead times stay free beside the constants.
    private ConstantBlock BlockOf(Hypothesis hypothesis, LawOffer offer)
    {
        var names = hypothesis.Statement.Vocabulary.Names.Skip(hypothesis.FirstConstant);
        var constants = names.Select(name => offer.Constants.Find(own => own.Name == name)).ToArray();
        var delays =
            from earlier in parent.Estimate.Blocks.OfType<ConstantBlock>()
            from own in earlier.Free.Zip(earlier.Values)
            where own.First.IsDelay
            select own.First with
            {
                Centre = own.First.Centre + own.Second,
            };
        FreeConstant[] free =
        [
            .. constants.Select((own, index) => new FreeConstant(index, false, own.Value, own.Width)),
            .. delays,
        ];
        return new(hypothesis, free) { Constants = Array.ConvertAll(constants, own => own.Value) };
    }

    private double Score(Law[] laws) => screens.Zip(laws, (screen, law) => screen.Fit.Score(law)).Sum();

    private double HigherScore()
    {
        var terms = PlainTerms(parent.Problem.Symbols, RichDegree);
        var fits = workers.Map(regressions, own => new LawFit(own, terms, used));
        return workers.Map(fits, fit => fit.Score(fit.Select(Law.None, isThorough: true))).Sum();
    }

    // The fit's own library may have held the same sines.
    private bool HasAlready(Law[] laws) =>
        laws.All(law => law.Formulas.All(term => parent.Field.Library.IndexOf(term) >= 0));

    private bool Mends(Law[] laws) =>
        Excess(laws)
        < Math.Max(
            MendedShare * Excess([.. screens.Select(screen => screen.Plain)]),
            Whiteness.Significant * Math.Sqrt(2.0 * screens.Sum(own => own.Fit.Count))
        );

    private double Excess(Law[] laws) => screens.Zip(laws, (screen, law) => screen.Fit.Excess(law)).Sum();

    // Null unless some equation holds an acceleration.
    private Law[]? Coupled()
    {
        var first = parent.Problem.Symbols.FirstConstant;
        if (parent.Problem.Order != 2 || variables.Length == 1)
        {
            return null;
        }

        var laws = workers.Map(
            [.. screens.Index()],
            own => Inertia.Fit(own.Item.Fit, symbols, own.Index, variables.Length)
        );
        return laws.All(law => law is not null) && laws.Any(law => law!.RightSide.SymbolCount > first)
            ? [.. laws.OfType<Law>()]
            : null;
    }
}
