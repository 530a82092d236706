using RobustSindy.Equations;
using RobustSindy.Laws.Families;
using RobustSindy.Numerics;

namespace RobustSindy.Laws;

/// <summary>The forces by which coupled bodies act on one coordinate, from the usual parts of their energies.</summary>
/// <remarks>
/// Each part of the kinetic energy enters through Lagrange's equation, so a term in another acceleration comes with the
/// centrifugal terms that belong to it, at one coefficient. The accelerations are the symbols after all others.
/// </remarks>
internal static class Inertia
{
    public const string Name = "a mass matrix";

    private const double Chance = 0.2;

    // As a share of its mean. A mass that falls below this only hides a misfit.
    private const double LeastMass = 0.15;

    /// <summary>The likeliest such law of one coordinate, or null if its mass does not stay positive.</summary>
    /// <param name="fit">Of its equation.</param>
    /// <param name="symbols">At the points of that.</param>
    /// <param name="own">The coordinate, whose own acceleration is the left side.</param>
    /// <param name="variables">How many there are.</param>
    public static Law? Fit(LawFit fit, Matrix symbols, int own, int variables)
    {
        var acceleration = new Symbol(symbols.Rows - variables + own);
        var forces = Forces(own, variables, symbols.Rows - variables);
        static Factor Of(Expression[] parts) => new(new(Name, Chance, [], _ => parts) { StandsAlone = true }, []);

        // The mean of its own mass is held, or the acceleration would be fitted to itself.
        var means = Array.ConvertAll(
            forces,
            force => Statistics.Mean(force.Derivative(acceleration.Index).Over(symbols))
        );
        var centred = Of([.. forces.Zip(means, (force, mean) => force - (new Number(mean) * acceleration))]);
        var law = fit.Select(Law.None with { Factors = [centred] }, isThorough: true);
        var unit =
            1 + law.Terms.Zip(law.Coefficients, (term, size) => term.Factor < 0 ? 0 : size * means[term.Part]).Sum();
        return unit > 0 && law.RightSide.Derivative(acceleration.Index).Over(symbols).Max() < 1 - LeastMass
            ? (law with { Coefficients = Array.ConvertAll(law.Coefficients, size => size / unit) }).With(0, Of(forces))
            : null;
    }

    private static Expression[] Forces(int own, int variables, int firstAcceleration)
    {
        Expression Velocity(int variable) => new Symbol(variables + variable);
        Expression Force(Expression energy)
        {
            var momentum = energy.Derivative(variables + own);
            var change = Enumerable
                .Range(0, variables)
                .Select(variable =>
                    (momentum.Derivative(variables + variable) * new Symbol(firstAcceleration + variable))
                    + (momentum.Derivative(variable) * Velocity(variable))
                );
            return LikeTerms.Collected(change.Aggregate(-energy.Derivative(own), (sum, part) => sum + part));
        }

        var mine = new Symbol(own);
        var parts = new List<Expression>(Waves.Of(mine));
        foreach (var other in Enumerable.Range(0, variables).Where(variable => variable != own))
        {
            var theirs = new Symbol(other);
            var (first, second) = own < other ? (mine, theirs) : (theirs, mine);
            Expression[] levers =
            [
                Expression.Unit,
                .. Waves.Of(first - second),
                .. Waves.Of(mine),
                .. Waves.Of(theirs),
            ];
            Expression Kinetic(int variable, Expression mass) =>
                new Number(0.5) * mass * Velocity(variable) * Velocity(variable);
            Expression[] Masses(Expression place) =>
                [
                    new Call(Function.Cos, place),
                    new Call(Function.Sin, place).RaisedTo(new Number(2)),
                    place,
                    place.RaisedTo(new Number(2)),
                ];
            parts.AddRange(levers.Select(lever => Force(lever * Velocity(own) * Velocity(other))));
            parts.AddRange(Masses(theirs).Select(mass => Force(Kinetic(own, mass))));
            parts.AddRange(Masses(mine).Select(mass => Force(Kinetic(other, mass))));
            parts.AddRange([.. Waves.Of(first + second), Waves.Of(first - second)[0], Waves.Of(theirs)[0]]);
        }

        return [.. parts.Distinct()];
    }
}
