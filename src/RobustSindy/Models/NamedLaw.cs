using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Models;

/// <summary>Typed equations in which the constants keep their names, and the constants' values.</summary>
internal sealed record NamedLaw(Mechanism Mechanism, double[] Values)
{
    /// <summary>Whether the model needs format 2, since the equations and the layers do not say all of it.</summary>
    public bool NeedsFormulas => !Mechanism.IsDirect || Mechanism.Resets.Length > 0;

    /// <summary>The law with numbers in place of the coefficients that have no names, and without unused constants.</summary>
    public static NamedLaw Of(Mechanism mechanism, double[] values)
    {
        var used = mechanism.Formulas.SelectMany(formula => formula.Symbols()).ToHashSet();
        int[] kept =
        [
            .. Enumerable
                .Range(0, values.Length)
                .Where(constant =>
                    Identifiers.IsPlain(mechanism.Constants[constant])
                    && used.Contains(mechanism.FirstConstant + constant)
                ),
        ];
        Expression[] symbols =
        [
            .. Enumerable.Range(0, mechanism.FirstConstant).Select(symbol => new Symbol(symbol)),
            .. values.Select(
                (value, constant) =>
                    Array.IndexOf(kept, constant) is >= 0 and var place
                        ? mechanism.SymbolOf(place)
                        : (Expression)new Number(value)
            ),
        ];
        return new(
            mechanism.Rewritten(formula => formula.Substituted(symbols)) with
            {
                Constants = Array.ConvertAll(kept, constant => mechanism.Constants[constant]),
            },
            Array.ConvertAll(kept, constant => values[constant])
        );
    }

    /// <summary>The equations multiplied out, with numbers in place of the names.</summary>
    /// <param name="covarianceOf">Gives the covariance of formulas of the constants, if that is known.</param>
    public EquationSystem Equations(Func<Expression[], Matrix>? covarianceOf = null)
    {
        var terms = (
            from side in Mechanism.RightSides.Index()
            from part in Expansion.Of(side.Item, Mechanism.IsOfConstants)
            from numbered in EquationParser.Expand(Mechanism.At(part.Term, Values))
            let term = EquationParser.Normalised(numbered.Term, Mechanism.FirstConstant)
            group new Number(numbered.Factor) * part.Factor by (Equation: side.Index, Term: term) into same
            select (same.Key.Equation, same.Key.Term, Factor: same.Aggregate((sum, part) => sum + part))
        ).ToArray();
        var covariance = covarianceOf?.Invoke(Array.ConvertAll(terms, term => term.Factor));
        double Coefficient(Expression factor) =>
            Mechanism.At(factor, Values).Evaluate([]) is var value && double.IsFinite(value)
                ? value
                : throw new InputException(
                    $"{factor.ToText(Mechanism.Symbols)} has no finite value with these constants"
                );
        return EquationSystem.Of(
            Mechanism.Variables,
            Mechanism.Order,
            [
                .. terms.Select(
                    (term, index) =>
                        (
                            term.Equation,
                            term.Term,
                            Coefficient(term.Factor),
                            covariance is null ? default(double?) : Math.Sqrt(Math.Max(0, covariance[index, index]))
                        )
                ),
            ],
            Mechanism.Drivers,
            covariance
        );
    }

    public StateDecoder Decoder()
    {
        if (!Mechanism.IsDirect)
        {
            return new("formulas", [])
            {
                Formulas = Array.ConvertAll(Mechanism.Outputs, output => Mechanism.At(output, Values)),
            };
        }

        return Mechanism.Order == 1
            ? StateDecoder.Identity
            : new("linear", [Picking(Mechanism.StateCount, [.. Enumerable.Range(0, Mechanism.Variables.Length)])]);
    }

    public StateEncoder Encoder()
    {
        int[] channels = [.. Mechanism.Variables.Select((_, variable) => Mechanism.ChannelOf(variable))];
        return Mechanism.IsDirect ? StateEncoder.Identity
            : channels.Contains(-1) ? StateEncoder.ByPath
            : new("linear", [Picking(Mechanism.Outputs.Length, channels)]);
    }

    /// <summary>A run's first state: the formulas where there are such, and otherwise the usual state.</summary>
    public double[] Start(double[] usual, Forcing forcing, double time)
    {
        double[] symbols = [.. usual, .. (forcing with { Constants = Values }).Rows([time]).Values];

        // A start may depend on others, but never on itself, so each round settles at least one more.
        foreach (var _ in usual)
        {
            foreach (var (state, initial) in Mechanism.Initials.Index())
            {
                symbols[state] = initial?.Evaluate(symbols) ?? symbols[state];
            }
        }

        return symbols[..usual.Length];
    }

    private static AffineLayer Picking(int inputs, int[] picked) =>
        new(
            Matrix.From(inputs, picked.Length, (input, output) => picked[output] == input ? 1 : 0),
            new double[picked.Length]
        );
}
