using RobustSindy.Equations;
using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>The Jacobian J of one equation's weak residual by the fields' modes. It carries noise into the residual.</summary>
internal sealed class Tangent
{
    private readonly WeakForm form;

    // J = Σ constant · ∂(field) + Σ ∂ᵒᵘᵗᵉʳ(factor on the nodes · ∂(field)).
    private readonly (Derivative Of, double Factor)[] constant;
    private readonly IGrouping<Orders, (Derivative Of, double[] Factor)>[] varying;

    /// <param name="form">Where.</param>
    /// <param name="residual">The parts of the rate, less those of the right side.</param>
    /// <param name="modes">The fields about which it is taken.</param>
    public Tangent(WeakForm form, IEnumerable<TermPart> residual, double[][] modes)
    {
        this.form = form;
        var symbols = form.Symbols;
        var nodes = form.OnNodes(modes);
        var slopes = (
            from part in residual
            from symbol in symbols.DerivativesIn(part.Inner)
            select (part.Outer, Of: symbols[symbol], Slope: new Number(part.Weight) * part.Inner.Derivative(symbol))
        ).ToLookup(own => own.Slope is Number);
        constant =
        [
            .. slopes[true]
                .GroupBy(own => own.Of with { Orders = own.Of.Orders + own.Outer }, own => own.Slope.Evaluate([]))
                .Select(group => (group.Key, group.Sum())),
        ];
        varying =
        [
            .. slopes[false]
                .GroupBy(own => (own.Outer, own.Of), own => own.Slope)
                .GroupBy(
                    group => group.Key.Outer,
                    group => (group.Key.Of, nodes.Of(group.Aggregate((sum, own) => sum + own)))
                ),
        ];
    }

    private Tile Tile => form.Tile;

    /// <summary>J x, for a change of each field's modes.</summary>
    public double[] Times(double[][] changes)
    {
        var result = new double[form.Count];
        foreach (var (of, factor) in constant)
        {
            Vectors.AddScaled(result, factor, Tensor.Apply(changes[of.Field], form.OfModes(of.Orders)));
        }

        foreach (var group in varying)
        {
            var sum = new double[group.First().Factor.Length];
            foreach (var (of, factor) in group)
            {
                Vectors.AddProduct(sum, 1, factor, Tensor.Apply(changes[of.Field], AtNodes(of)));
            }

            Vectors.AddScaled(result, 1, Tensor.Apply(sum, form.OfNodes(group.Key)));
        }

        return result;
    }

    /// <summary>(J R)ᵀ z for each field, where R is the root of its noise. Its squared length is the variance of zᵀ J noise.</summary>
    public double[][] NoiseOf(double[] tests)
    {
        var result = Array.ConvertAll(Tile.Modes, modes => new double[modes.Length]);
        foreach (var (of, factor) in constant)
        {
            Vectors.AddScaled(result[of.Field], factor, Tensor.Apply(tests, form.OfModes(of.Orders), transposed: true));
        }

        foreach (var group in varying)
        {
            var spread = Tensor.Apply(tests, form.OfNodes(group.Key), transposed: true);
            foreach (var (of, factor) in group)
            {
                Vectors.AddScaled(
                    result[of.Field],
                    1,
                    Tensor.Apply(Tensor.Product(spread, factor), AtNodes(of), transposed: true)
                );
            }
        }

        return [.. result.Select((modes, field) => Tile.NoiseRoot(field, modes, transposed: true))];
    }

    /// <summary>About the variance of the residual at each test function: each factor counts by its mean square.</summary>
    public double[] Variances()
    {
        var variances = new double[form.Count];

        // Factors of the same derivative may cancel, as those of a field far from zero do, so they are added first.
        var onNodes = varying
            .SelectMany(group =>
                group.Select(own => (Of: own.Of with { Orders = own.Of.Orders + group.Key }, own.Factor))
            )
            .ToLookup(own => own.Of, own => own.Factor);
        double Size(Derivative of)
        {
            var sum = onNodes[of].DefaultIfEmpty([0]).Aggregate((all, own) => Tensor.Sum(all, 1, own));
            return double.Hypot(
                Statistics.Spread(sum),
                Statistics.Mean(sum) + constant.Where(own => own.Of == of).Sum(own => own.Factor)
            );
        }

        foreach (var of in constant.Select(own => own.Of).Union(onNodes.Select(group => group.Key)))
        {
            var white = Tensor.Outer(form.Tests.Select((tests, axis) => tests.Variances(of.Orders[axis])));
            Vectors.AddScaled(variances, Math.Pow(Size(of) * Tile.Noise[of.Field], 2), white);
        }

        return variances;
    }

    private IEnumerable<Matrix> AtNodes(Derivative of) =>
        Tile.Bases.Select((basis, axis) => basis.AtNodes(of.Orders[axis]));
}
