using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Laws;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>The shortest polynomial equations along a seed, over all ways to mix and shift its hidden variables.</summary>
internal sealed class HiddenSearch
{
    // A seed that polynomials follow less closely than this share of its rates is no state.
    private const double MostError = 0.15;

    // The joint fit starts at this process noise. More would let the hidden variables lose their seed.
    private const double FirstScale = 0.03;

    private const int HighestDegree = 3;

    private readonly HiddenSeed seed;
    private readonly int measured;
    private readonly TermLibrary library;
    private readonly AffineTerms form;

    private HiddenSearch(HiddenSeed seed, int measured, TermLibrary library, AffineTerms form)
    {
        this.seed = seed;
        this.measured = measured;
        this.library = library;
        this.form = form;
    }

    public int TermCount => form.Indices.Length;

    /// <summary>Null where no short equations hold along the seed.</summary>
    /// <param name="seed">The path.</param>
    /// <param name="measured">How many of its first states stay as they are.</param>
    /// <param name="rate">Of the motion.</param>
    /// <param name="sharpness">The χ² of an error as large as the field.</param>
    /// <param name="workers">The threads.</param>
    public static HiddenSearch? Along(HiddenSeed seed, int measured, double rate, double sharpness, Workers workers)
    {
        var states = seed.States.Rows;
        var library = TermLibrary.Polynomial(states, states > HighestDegree ? 2 : HighestDegree);
        var values = library.Values(seed.States);
        var plain = library
            .Terms.Select(term => new LawTerm(term, 2 * Monomials.PowersOf(term, states)!.Sum()))
            .ToArray();
        var gram = values.TimesTransposed(values);
        var curvature = new Matrix(states * library.Count, states * library.Count);
        var centre = new double[curvature.Rows];
        foreach (var (state, size) in seed.Rates.PerRow(Statistics.Rms).Index())
        {
            var weight = Math.Sqrt(sharpness / values.Columns) / size;
            double[] Weighted(double[] own) => Array.ConvertAll(own, value => weight * value);
            var law = new LawFit(
                new(seed.States, Weighted, Weighted(seed.Rates.Row(state).ToArray())),
                plain,
                []
            ).Select(Law.None, isThorough: true);
            if (!(law.Squares < MostError * MostError * sharpness))
            {
                return null;
            }

            var first = state * library.Count;
            foreach (var (term, coefficient) in law.Terms.Zip(law.Coefficients))
            {
                centre[first + library.IndexOf(term.Monomial)] = coefficient;
            }

            for (var entry = 0; entry < gram.Values.Length; entry++)
            {
                curvature[first + (entry / gram.Rows), first + (entry % gram.Rows)] =
                    weight * weight * gram.Values[entry];
            }
        }

        var problem = new AffineProblem(
            library,
            new(centre, 0, new double[centre.Length], curvature),
            seed.States,
            rate
        )
        {
            Held = measured,
        };
        int[] indices = [.. Enumerable.Range(0, centre.Length).Where(index => centre[index] != 0)];
        var start = new AffineFit(
            problem,
            problem.Normalised(Matrix.Beside(Matrix.Identity(states), new(states, 1))),
            indices,
            null
        ).Terms;
        var search = new AffineSearch(problem, workers);
        search.Reconsider([
            start,
            .. ShearSearch
                .Around(problem, start)
                .Select(own => start with { AffineMap = own.AffineMap, Indices = own.Indices }),
        ]);
        search.Refine();
        return search.Ranked is [var best, ..] ? new(seed, measured, library, best) : null;
    }

    /// <summary>The joint fit. Null where a hidden variable acts on nothing that is measured.</summary>
    /// <param name="parent">The fit that the seed came from.</param>
    /// <param name="names">Of all variables.</param>
    /// <param name="workers">The threads.</param>
    public SparseFit? Confirm(SparseFit parent, string[] names, Workers workers)
    {
        var map = form
            .AffineMap.Copy()
            .ScaleRows([.. names.Select((_, row) => row < measured ? 1 / form.AffineMap[row, row] : 1)]);
        var guess = new SmoothPath(seed.States, seed.Rates, parent.Problem.Motion);
        var links = new List<int>();
        var seen = Enumerable.Range(0, measured).ToList();
        while (seen.Count < names.Length)
        {
            // The term through which a hidden variable first acts gets the coefficient 1, which fixes its unit.
            if (Link(seen) is not var (link, hidden))
            {
                return null;
            }

            Vectors.Scale(map.Row(hidden), FieldAlong(guess.Through(map)).Coefficients.Values[link]);
            links.Add(link);
            seen.Add(hidden);
        }

        guess = guess.Through(map);
        var typed = links.GroupBy(
            link => link / library.Count,
            link => library.Terms[link % library.Count].ToText(names)
        );
        var knowledge = new Knowledge
        {
            Equations = string.Join('\n', typed.Select(own => $"{names[own.Key]}' = {string.Join(" + ", own)} + ...")),
        };
        var block = new ConstantBlock(
            Hypothesis.All(new(knowledge, names, names, DriverNames.None) { IsFound = true })[0],
            []
        )
        {
            Constants = [],
        };
        var problem = parent.Problem.Resuming(parent.Estimate with { Blocks = [block] }).From(guess);
        var offered = new TermLibrary(
            [.. library.Terms.Union(block.Hypothesis.Given.Where(own => own != Expression.Zero))],
            names.Length
        );
        int[] indices =
        [
            .. form
                .Indices.Except(links)
                .Select(index => (index / library.Count * offered.Count) + (index % library.Count)),
        ];
        var start = problem
            .Start(offered, new DirectObservation(measured))
            .WithProcessScale(Math.Max(FirstScale, problem.Range.LeastProcessScale)) with
        {
            Field = FieldAlong(guess).Over(offered),
        };

        // A shear makes a variable's own decay for nothing, and the prior would favour that term.
        var decays = names.Select((_, own) => (own * offered.Count) + offered.IndexOf(new Symbol(own)));
        var search = new TermSearch(problem, offered, workers, [.. decays.Except(indices)]);
        var held = new NoiseFit(problem).Descend(start, estimate => search.Fit(estimate, indices));
        return double.IsFinite(held.Score) ? search.Finish(held, mayHaveSpikes: true) : null;
    }

    // The lowest term of a known variable's equation that is linear in one further variable.
    private (int Link, int Hidden)? Link(List<int> seen) =>
        (
            from index in form.Indices
            let powers = library.Powers[index % library.Count]!
            let others = powers.Index().Where(power => power.Item > 0 && !seen.Contains(power.Index)).ToArray()
            where seen.Contains(index / library.Count) && others is [(_, 1)]
            orderby powers.Sum()
            select ((int, int)?)(index, others[0].Index)
        ).FirstOrDefault();

    private Field FieldAlong(SmoothPath path)
    {
        var values = library.Values(path.States);
        int[] nodes = [.. Enumerable.Range(0, values.Columns)];
        var coefficients = form
            .Indices.GroupBy(index => index / library.Count, index => index % library.Count)
            .SelectMany(terms =>
                LeastSquares
                    .Weights(values.Pick([.. terms], nodes), path.HighestDerivatives.SliceRows(terms.Key, 1))
                    .Values
            );
        return Field.Empty(library, 1).With(form.Indices, [.. coefficients]);
    }
}
