using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Plants;

/// <summary>The terms of a fit of the path, with their coefficients fitted again by a free run.</summary>
/// <param name="AsItIs">With only the starts fitted.</param>
/// <param name="Refitted">With the coefficients fitted too.</param>
internal sealed record PathAsFreeRun(Optimum AsItIs, Optimum Refitted)
{
    /// <summary>Null for a model whose decoder is not affine.</summary>
    /// <param name="fit">Of the path.</param>
    /// <param name="excerpt">The rows to fit, as slices of its runs.</param>
    public static PathAsFreeRun? Of(FitResult fit, Recording excerpt)
    {
        var model = fit.Model;
        var equations = model.Equations;
        if (model.Decoder.Layers is not ([] or [AffineLayer]) || equations.Maps.Count > 0)
        {
            return null;
        }

        Expression[] outputs =
        [
            .. model.Channels.Select(
                (_, channel) =>
                    model.Decoder.Layers is [AffineLayer layer]
                        ? equations
                            .State.Select((_, state) => new Number(layer.Weights[state, channel]) * new Symbol(state))
                            .Aggregate((Expression)new Number(layer.Bias[channel]), (sum, part) => sum + part)
                        : new Symbol(channel)
            ),
        ];

        // A coefficient without an error, such as that of a link in a chain, fixes the coordinates.
        var terms = equations
            .Terms.SelectMany(
                (own, equation) =>
                    own.Zip(
                        equations.Expressions(equation),
                        (term, formula) => (Equation: equation, Term: term, Formula: formula)
                    )
            )
            .ToLookup(own => own.Term.StandardError is 0);
        Expression[] fixedSides =
        [
            .. equations.Variables.Select(
                (_, equation) =>
                    terms[true]
                        .Where(own => own.Equation == equation)
                        .Aggregate(
                            Expression.Zero,
                            (sum, own) => sum + (new Number(own.Term.Coefficient) * own.Formula)
                        )
            ),
        ];
        Offer[] offers =
        [
            .. terms[false]
                .Select(own => new Offer(
                    $"{own.Term.Expression} in {equations.Variables[own.Equation]}",
                    own.Formula,
                    [.. equations.Variables.Select((_, equation) => equation == own.Equation ? 1.0 : 0)],
                    0
                )),
        ];
        var bare = new Experiment(
            new([.. equations.Variables], equations.Order, equations.Drivers, [], fixedSides, outputs),
            Course.Of(excerpt.Ruled(model.Layout.Inputs))
        )
        {
            Kinds = [.. outputs.Select(_ => (NoiseKind?)NoiseKind.Normal)],
        };
        var experiment = TermSearch.With(bare, offers);
        var values = offers.Zip(terms[false], (offer, own) => (offer.Name, own.Term.Coefficient)).ToDictionary();
        double[] PlaceIn(ShootingProblem problem)
        {
            double Start(Unknown unknown) => fit.States[RowOf(fit, excerpt.Runs[unknown.Run]), unknown.Symbol];
            return
            [
                .. problem.Unknowns.Select(unknown =>
                    unknown.Scale.Place(unknown.Role == Role.Start ? Start(unknown) : values[unknown.Name])
                ),
            ];
        }

        Optimum Settled(ShootingProblem problem) =>
            Optimum.Settle(new(problem, FirstGuess.Noise(problem, false)) { IsRough = true }, PlaceIn(problem));
        var ties = offers
            .Select((offer, constant) => (constant, (Expression)new Number(values[offer.Name])))
            .ToDictionary();
        return new(Settled(new(experiment with { Ties = ties })), Settled(new(experiment)));
    }

    private static int RowOf(FitResult fit, Data.Run slice) =>
        fit
            .Recording.Runs.Index()
            .Where(run => run.Item.Table == slice.Table)
            .Select(run =>
                (
                    Start: fit.Timeline.Starts[run.Index],
                    Row: Enumerable
                        .Range(0, run.Item.RowCount)
                        .FirstOrDefault(row => run.Item.TableRow(row) == slice.TableRow(0), -1)
                )
            )
            .Where(own => own.Row >= 0)
            .Select(own => own.Start + own.Row)
            .First();
}
