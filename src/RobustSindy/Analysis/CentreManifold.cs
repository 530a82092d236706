using System.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>
/// The invariant manifold that is tangent to the centre subspace of an equilibrium, as a graph over some of the states.
/// </summary>
/// <remarks>
/// The series are in the offsets from the equilibrium of the kept states u, and then of the chosen parameters, which
/// count as variables that do not move. The other states are s = h(u), and invariance asks for Dh · f_u(u, h) = f_s(u,
/// h).
/// </remarks>
/// <param name="Kept">The states that serve as its coordinates.</param>
/// <param name="Offsets">Every state's offset, as a series. Those of the states that are not kept are h.</param>
/// <param name="Reduced">The rate of each kept state on the manifold.</param>
internal sealed record CentreManifold(int[] Kept, Jet[] Offsets, Jet[] Reduced)
{
    private const int MostUnknowns = 1_500;

    /// <param name="flow">The equations, at the equilibrium's setting.</param>
    /// <param name="region">Gives the units.</param>
    /// <param name="state">The equilibrium.</param>
    /// <param name="centre">The eigenvalues that count as central.</param>
    /// <param name="parameters">Those that become variables.</param>
    /// <param name="order">Of the series.</param>
    /// <param name="kept">The coordinates, where they are given.</param>
    public static CentreManifold Of(
        Flow flow,
        Region region,
        double[] state,
        Complex[] centre,
        int[] parameters,
        int order,
        int[]? kept = null
    )
    {
        var variables = centre.Length + parameters.Length;
        Limits.Check(
            Math.Max(1, flow.States - centre.Length) * Equations.Monomials.CountUpTo(variables - 1, order)
            > MostUnknowns
                ? $"a centre manifold in {variables} variables has too many terms at order {order}; lower --order, or --vary fewer parameters"
                : null
        );
        var space = new JetSpace(variables, order);
        var basis = Spectrum.Subspace(region.Scaled(flow.Jacobian(state)), centre);
        kept ??= Pivots(basis);
        var tangent = basis
            .ScaleColumns(region.Scale)
            .Pick([.. Enumerable.Range(0, kept.Length)], kept)
            .Inverse()
            .Times(basis);
        Jet[] offsets =
        [
            .. state.Select(
                (_, index) =>
                    space.Combination(
                        tangent.Column(index).Select(gradient => (Complex)gradient),
                        kept.Select((_, variable) => space.Variable(variable))
                    )
            ),
        ];
        Jet[] drivers =
        [
            space.Constant(0),
            .. flow.Setting.Select(
                (value, index) =>
                    space.Constant(value)
                    + (
                        parameters.Contains(index)
                            ? space.Variable(kept.Length + Array.IndexOf(parameters, index))
                            : space.Constant(0)
                    )
            ),
        ];
        Jet[] Derivatives()
        {
            Jet[] symbols = [.. offsets.Select((offset, index) => offset + space.Constant(state[index])), .. drivers];
            return Array.ConvertAll(
                flow.Derivatives,
                rate => rate.Expand(symbols) is var series ? series - space.Constant(series.Coefficients[0]) : series
            );
        }

        // A change δ of h changes f_s − Dh · f_u by (A_ss − H A_us) δ at its own degree, with H the slope of h.
        var others = Enumerable.Range(0, flow.States).Except(kept).ToArray();
        var jacobian = flow.Jacobian(state);
        var across = Matrix.From(
            others.Length,
            others.Length,
            (row, column) =>
                jacobian[others[row], others[column]]
                - kept.Select((own, index) => tangent[index, others[row]] * jacobian[own, others[column]]).Sum()
        );
        for (var degree = 1; degree <= order && others.Length > 0; degree++)
        {
            var derivatives = Derivatives();
            Jet[] reduced = [.. kept.Select(index => derivatives[index])];
            foreach (
                var (index, correction) in others.Zip(
                    Correction(
                        across,
                        reduced,
                        [.. others.Select(index => derivatives[index] - offsets[index].Along(reduced))],
                        degree
                    )
                )
            )
            {
                offsets[index] += correction;
            }
        }

        var final = Derivatives();
        return new(kept, offsets, [.. kept.Select(index => final[index])]);
    }

    // The earliest states that the subspace is not nearly perpendicular to.
    private static int[] Pivots(Matrix basis)
    {
        var rest = basis.Transposed();
        var chosen = new List<int>();
        while (chosen.Count < basis.Rows)
        {
            var sizes = rest.PerRow(Vectors.SumOfSquares);
            chosen.Add(Array.FindIndex(sizes, size => size >= 0.1 * sizes.Max()));
            var direction = rest.SliceRows(chosen[^1], 1);
            rest.Add(-1 / sizes[chosen[^1]], rest.TimesTransposed(direction).Times(direction));
        }

        return [.. chosen.Order()];
    }

    // Solves the homological equation Dδ · Λu − B δ = residual in the terms of one degree, where Λ is the linear part
    // of the reduced field.
    private static Jet[] Correction(Matrix across, Jet[] reduced, Jet[] residuals, int degree)
    {
        var space = reduced[0].Space;
        var places = reduced[0].Space.OfDegree(degree);
        var carried = Array.ConvertAll(places, place => space.Monomial(place, 1).Along(reduced));
        var size = residuals.Length * places.Length;
        var solution = Matrix
            .From(
                size,
                size,
                (row, column) =>
                {
                    var (equation, term) = Math.DivRem(row, places.Length);
                    var (unknown, source) = Math.DivRem(column, places.Length);
                    return (equation == unknown ? carried[source].Coefficients[places[term]].Real : 0)
                        - (term == source ? across[equation, unknown] : 0);
                }
            )
            .Inverse()
            .Times([.. residuals.SelectMany(residual => places.Select(place => residual.Coefficients[place].Real))]);
        return
        [
            .. solution
                .Chunk(places.Length)
                .Select(values =>
                    space.Combination(
                        values.Select(value => (Complex)value),
                        places.Select(place => space.Monomial(place, 1))
                    )
                ),
        ];
    }
}
