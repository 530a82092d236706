using RobustSindy.Candidates;
using RobustSindy.Equations;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Plants;

/// <summary>Searches for driven equations of second order in the columns, by their free runs alone.</summary>
/// <remarks>
/// Under feedback the input carries the sensor's noise, and a path that may stray can follow the record without it. A
/// free run has nothing but the input to go by.
/// </remarks>
/// <param name="Optimum">The fit.</param>
/// <param name="Rules">How its inputs act.</param>
internal sealed record ColumnSearch(Optimum Optimum, InputRule[] Rules)
{
    /// <summary>In steps of the solver.</summary>
    public const long MostWork = 4_000_000;

    private const int MostChannels = 2;
    private static readonly Effort Effort = new(6, 6, MostWork / 4);

    /// <summary>Null without inputs, or with more channels than a few masses have.</summary>
    public static ColumnSearch? Run(FitJob job, Recording recording)
    {
        var variables = Identifiers.For(recording.Channels);
        if (recording.Drivers.Inputs.Count == 0 || variables.Length > MostChannels)
        {
            return null;
        }

        var mechanism = new Mechanism(
            variables,
            2,
            recording.Drivers,
            [],
            [.. variables.Select(_ => Expression.Zero)],
            [.. variables.Select((_, variable) => new Symbol(variable))]
        );
        Experiment Bare(InputRule[] rules) =>
            new(mechanism, Course.Of(recording.Ruled(rules)))
            {
                Kinds = [.. variables.Select(_ => (NoiseKind?)NoiseKind.Normal)],
            };
        Offer[] linear = [.. Offers(mechanism, 0), .. Offers(mechanism, 1)];
        var friction =
            from variable in Enumerable.Range(0, variables.Length)
            let velocity = new Symbol(variables.Length + variable)
            from term in new Expression[]
            {
                new Call(Function.Sign, velocity),
                velocity * new Call(Function.Abs, velocity),
            }
            select Offer.In(mechanism, variable, term, linear[^1].Price);
        Offer[] offers = [.. linear, .. friction, .. Offers(mechanism, 2)];
        var rules = recording.InputRules;
        var problem = new ShootingProblem(TermSearch.With(Bare(rules), linear));
        if (
            StartSearch
                .Run(problem, [FirstGuess.Typical(problem)], Effort, job.Options.Seed, job.Workers, isRough: true)
                .Optima
            is not [var start, ..]
        )
        {
            return null;
        }

        Selection Searched(InputRule[] own, Selection from) =>
            new TermSearch(Bare(own), offers, job.Options.Seed, job.Workers)
            {
                Restarts = false,
                MostWork = MostWork,
            }.Run(from);
        var found = Searched(rules, new(linear, start));

        // A controller holds its output between samples, however smooth the samples look.
        InputRule[] held = [.. rules.Select(rule => rule with { Between = Between.Held })];
        var other = new ShootingProblem(TermSearch.With(Bare(held), found.Chosen), found.Optimum.Problem.Code);
        var rival = found with
        {
            Optimum = Optimum.Settle(found.Optimum.Loss with { Problem = other }, found.Optimum.Place),
        };
        return !held.SequenceEqual(rules) && rival.Behind(found) < 0
            ? new(Searched(held, rival).Optimum, held)
            : new(found.Optimum, rules);
    }

    /// <summary>Each monomial of this degree in the states and the drivers, for each equation.</summary>
    public static Offer[] Offers(Mechanism mechanism, int degree)
    {
        Expression[] symbols =
        [
            .. Enumerable
                .Range(0, mechanism.FirstConstant)
                .Where(symbol => symbol != mechanism.StateCount)
                .Select(symbol => new Symbol(symbol)),
        ];
        var price = 2 * Math.Log(Monomials.CountUpTo(symbols.Length, Math.Max(1, degree)));
        return
        [
            .. from powers in Monomials.UpTo(symbols.Length, degree)
            where powers.Sum() == degree
            let term = EquationParser.Normalised(Monomials.Of(powers).Substituted(symbols), mechanism.FirstConstant)
            from equation in Enumerable.Range(0, mechanism.Variables.Length)
            select Offer.In(mechanism, equation, term, price),
        ];
    }
}
