using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Wide;

namespace RobustSindy.Laws;

/// <summary>Chooses the terms of a law with given factors, and fits the constants inside by variable projection.</summary>
internal sealed class LawFit
{
    // A misfit is smooth, so however many values show it, it counts as so many.
    private const int MisfitValues = 40;

    // A factor is mostly met alone or times one variable. Each further degree is as rare as in a polynomial.
    private static readonly double[] MultiplierChances = [0.25, 0.2, 0.05];

    // Up to so many symbols, a factor is offered times every product of two.
    private const int FewSymbols = 3;

    // In widths of a constant's prior.
    private const double Nudge = 1e-5;
    private const double LongestMove = 0.25;

    // A law with more terms than this is far from the true one, and dear to thin.
    private const int MostThinned = 6;

    private const int Rounds = 3;
    private const int Steps = 8;
    private const double SettledGain = 0.05;

    private readonly Regression regression;
    private readonly LawTerm[] plain;
    private readonly int[] symbols;
    private readonly Matrix known;
    private readonly Matrix knownGram;
    private readonly double occam;

    /// <param name="regression">The data.</param>
    /// <param name="plain">The terms without factors.</param>
    /// <param name="symbols">Those that may multiply a factor.</param>
    public LawFit(Regression regression, LawTerm[] plain, int[] symbols)
    {
        this.regression = regression;
        this.plain = plain;
        this.symbols = symbols;
        known = Rows([.. plain.Select(term => Column(term.Monomial.Over(regression.Symbols))), regression.Target]);
        knownGram = known.TimesTransposed(known);
        occam = double.LogP1(Vectors.SumOfSquares(regression.Target));
    }

    /// <summary>The shapes that other equations have paid for.</summary>
    public Shape[] Familiar { get; set; } = [];

    public int Count => regression.Target.Length;

    /// <summary>The most χ² that noise alone is likely to leave.</summary>
    public double NoiseSquares => Count + (2 * Math.Sqrt(Count));

    /// <summary>The χ² that a law leaves beyond the noise.</summary>
    public double Excess(Law law) => Math.Max(0, law.Squares - Count);

    /// <summary>−2 ln probability, up to a constant.</summary>
    public double Score(Law law) =>
        SubsetSweep.MisfitCost(law.Squares, MisfitValues, NoiseSquares)
        + law.Terms.Sum(term => term.Cost + occam)
        + law.Factors.Sum(factor =>
            (Familiar.Contains(factor.Shape) ? 0 : factor.Shape.Cost) + factor.RoundingCost + factor.OccamCost
        );

    /// <summary>The best terms with these factors, whose constants stay as they are.</summary>
    /// <param name="from">Its factors are on offer. Its terms tell how a change of their constants would act.</param>
    /// <param name="isThorough">Whether to try swaps too.</param>
    public Law Select(Law from, bool isThorough = false)
    {
        LawTerm[] offered = [.. from.Factors.SelectMany(TermsOf)];
        var tangents = Tangents(from);
        var added = Rows([.. Columns(from.Factors, offered), .. tangents]);
        var gram = Joined(added);
        LawTerm[] pool = [.. offered, .. plain];

        // The tangents stand for constants that are fitted anyway, so they are always in.
        double[] prices =
        [
            .. offered.Select(term => term.Cost + occam),
            .. tangents.Select(_ => -1e4),
            .. plain.Select(term => term.Cost + occam),
        ];
        int Place(int term) => term < offered.Length ? term : term + tangents.Count;
        var sweep = new SubsetSweep(gram, prices, MisfitValues) { NoiseSquares = NoiseSquares, MostChosen = Count / 3 };

        // Terms that nearly cancel pay only together, so a fresh search also works down from all of them.
        var held = isThorough && from.Terms.Length == 0 && pool.Length <= sweep.MostChosen ? pool : from.Terms;
        int[] start =
        [
            .. held.Select(term => Array.IndexOf(pool, term)).Where(term => term >= 0).Select(Place),
            .. Enumerable.Range(offered.Length, tangents.Count),
        ];
        sweep.Search(start, isThorough);
        int[] chosen = [.. Enumerable.Range(0, pool.Length).IntersectBy(sweep.Chosen, Place)];
        return new Law(
            from.Factors,
            Array.ConvertAll(chosen, term => pool[term]),
            Array.ConvertAll(chosen, term => sweep.Coefficient(Place(term))),
            sweep.Squares
        )
        {
            Lead = isThorough ? sweep.Lead() : 0,
        }.Pruned();
    }

    /// <summary>Fits the constants and chooses the terms in turn, until those stay.</summary>
    public Law Refine(Law law, bool isThorough = false)
    {
        law = Settle(law);
        for (var round = 0; round < Rounds; round++)
        {
            var chosen = Select(law, isThorough);
            law = law with { Lead = chosen.Terms.SequenceEqual(law.Terms) ? chosen.Lead : 0 };
            if (chosen.Terms.SequenceEqual(law.Terms) || Settle(chosen) is var next && !(Score(next) < Score(law)))
            {
                break;
            }

            law = next;
        }

        return law;
    }

    /// <summary>Drops terms while that pays once the constants have moved to make up for them, which may be far.</summary>
    public Law Thinned(Law law)
    {
        while (law.Terms.Length is > 1 and <= MostThinned && law.Factors.Any(factor => factor.Free.Any()))
        {
            var from = law;
            var fewer = law
                .Terms.Select((_, dropped) => Settle(from.Without((_, place) => place == dropped)))
                .MinBy(Score)!;
            if (!(Score(fewer) < Score(law)))
            {
                break;
            }

            law = fewer;
        }

        return law;
    }

    /// <summary>The law with each constant at a simple value, where that is more probable.</summary>
    public Law Rounded(Law law)
    {
        foreach (var (place, factor) in law.Factors.Index())
        {
            foreach (var inner in factor.Free)
            {
                var own = law.Factors[place];
                var simple = own.Shape.Inners[inner].Simple.MinBy(one => Math.Abs(one.Value - own.Values[inner])).Value;
                var rounded = Settle(law.With(place, own.With(inner, simple, isRounded: true)));
                law = Score(rounded) < Score(law) ? rounded : law;
            }
        }

        return law;
    }

    /// <summary>The least squares over the coefficients and the free constants, with the errors of those.</summary>
    public Law Settle(Law law)
    {
        law = Solved(law, out var columns);
        (int Place, int Inner)[] free =
        [
            .. law.Factors.Index().SelectMany(factor => factor.Item.Free.Select(inner => (factor.Index, inner))),
        ];
        for (var step = 1; free.Length > 0 && double.IsFinite(law.Squares); step++)
        {
            var design = Rows([.. columns, .. Tangents(law)]);
            var gram = design.TimesTransposed(design);
            for (var index = columns.Count; index < gram.Rows; index++)
            {
                // The prior: a normal of one width has this precision.
                gram[index, index] += Math.Tau;
            }

            var cholesky = new Cholesky(gram);
            var moves = cholesky.Solve(design.Times(regression.Target))[columns.Count..];
            law = WithErrors(law, free, cholesky.Inverse());
            var length = Math.Min(1, LongestMove / Vectors.LargestSize(moves));
            var next = Solved(Moved(law, free, moves, length), out var moved);
            for (var halving = 0; halving < 2 && !(next.Squares < law.Squares); halving++)
            {
                length /= 4;
                next = Solved(Moved(law, free, moves, length), out moved);
            }

            var gain = Score(law) - Score(law with { Squares = next.Squares });
            (law, columns) = gain > 0 ? (next, moved) : (law, columns);
            if (!(gain > SettledGain) || step == Steps)
            {
                break;
            }
        }

        return law;
    }

    private static Law Moved(Law law, (int Place, int Inner)[] free, double[] moves, double length)
    {
        foreach (var ((place, inner), move) in free.Zip(moves))
        {
            var factor = law.Factors[place];
            law = law.With(
                place,
                factor.With(inner, factor.Shape.Inners[inner].Moved(factor.Values[inner], length * move))
            );
        }

        return law;
    }

    private Law WithErrors(Law law, (int Place, int Inner)[] free, Matrix covariance)
    {
        var temperature = 1 + (Math.Max(0, law.Squares - NoiseSquares) / MisfitValues);
        foreach (var (index, (place, inner)) in free.Index())
        {
            var factor = law.Factors[place];
            var row = law.Terms.Length + index;
            double[] errors = [.. factor.Errors];
            errors[inner] =
                factor.Shape.Inners[inner].Width(factor.Values[inner]) * Math.Sqrt(temperature * covariance[row, row]);
            law = law.With(place, factor with { Errors = errors });
        }

        return law;
    }

    private Law Solved(Law law, out List<double[]> columns)
    {
        columns = Columns(law.Factors, law.Terms);
        var design = Rows(columns);
        var coefficients =
            columns.Count == 0 ? [] : LeastSquares.Weights(design, new(1, Count, regression.Target)).Values;
        double[] left = [.. regression.Target];
        foreach (var (column, coefficient) in columns.Zip(coefficients))
        {
            Vectors.AddScaled(left, -coefficient, column);
        }

        return law with
        {
            Coefficients = coefficients,
            Squares = double.MinNumber(Vectors.SumOfSquares(left), double.PositiveInfinity),
        };
    }

    private IEnumerable<LawTerm> TermsOf(Factor factor, int place)
    {
        var parts = factor.Parts;
        int[] own = [.. parts.SelectMany(part => part.Symbols()).Distinct()];
        Expression[][] byDegree =
        [
            [Expression.Unit],
            [.. symbols.Select(symbol => new Symbol(symbol))],
            [
                .. from first in symbols
                from second in symbols
                where first <= second && (symbols.Length <= FewSymbols || own.Contains(first) || own.Contains(second))
                select EquationParser.Normalised(new Symbol(first) * new Symbol(second), second + 1),
            ],
        ];

        // Where two parts can make the same law, the first is the one to print.
        return from degree in Enumerable.Range(0, factor.Shape.StandsAlone ? 1 : byDegree.Length)
            from monomial in byDegree[degree]
            where !factor.Shape.IsPeriodic || !monomial.Symbols().Intersect(own).Any()
            from part in Enumerable.Range(0, parts.Length)
            let chance = MultiplierChances[degree] / byDegree[degree].Length / Math.Sqrt(parts.Length)
            select new LawTerm(monomial, (-2 * Math.Log(chance)) + (0.01 * part), place, part);
    }

    private List<double[]> Columns(Factor[] factors, LawTerm[] terms)
    {
        var parts = Array.ConvertAll(factors, factor => factor.Parts);
        var values = new Dictionary<(int, int), double[]>();
        double[] ColumnOf(LawTerm term)
        {
            if (term.Factor < 0)
            {
                return known.Row(Array.IndexOf(plain, term)).ToArray();
            }

            if (!values.TryGetValue((term.Factor, term.Part), out var part))
            {
                values[(term.Factor, term.Part)] = part = Defined(parts[term.Factor][term.Part]);
            }

            var product = term.Monomial.Over(regression.Symbols);
            Vectors.Multiply(product, product, part);
            return Column(product);
        }

        return [.. terms.Select(ColumnOf)];
    }

    // How the right side changes with each free constant, for a move of one width.
    private List<double[]> Tangents(Law law)
    {
        var tangents = new List<double[]>();
        foreach (var (place, factor) in law.Factors.Index())
        {
            var holders = law.Terms.Zip(law.Coefficients).Where(own => own.First.Factor == place).ToArray();
            double[] Sum(Factor at)
            {
                var parts = at.Parts;
                var sum = new double[regression.Symbols.Columns];
                foreach (var (term, coefficient) in holders)
                {
                    Vectors.AddProduct(
                        sum,
                        coefficient / Nudge,
                        term.Monomial.Over(regression.Symbols),
                        Defined(parts[term.Part])
                    );
                }

                return sum;
            }

            var here = holders.Length > 0 && factor.Free.Any() ? Sum(factor) : null;
            foreach (var inner in here is null ? [] : factor.Free)
            {
                var change = Sum(factor.With(inner, factor.Shape.Inners[inner].Moved(factor.Values[inner], Nudge)));
                Vectors.AddScaled(change, -1, here);
                tangents.Add(Column(change));
            }
        }

        return tangents;
    }

    // As in the joint fit, a root or a logarithm is zero just past the edge of its domain.
    private double[] Defined(Expression part)
    {
        var values = part.Over(regression.Symbols);
        return Vectors.AllFinite(values) ? values : Array.ConvertAll(values, value => double.IsNaN(value) ? 0 : value);
    }

    private double[] Column(double[] values) =>
        regression.Column(values) is var column && Vectors.AllFinite(column) ? column : new double[Count];

    private Matrix Rows(List<double[]> rows)
    {
        var matrix = Matrix.Uninitialised(rows.Count, Count);
        for (var row = 0; row < rows.Count; row++)
        {
            rows[row].CopyTo(matrix.Row(row));
        }

        return matrix;
    }

    // The Gram matrix of the added columns, the plain ones and the target.
    private Matrix Joined(Matrix added)
    {
        if (added.Rows == 0)
        {
            return knownGram.Copy();
        }

        var cross = added.TimesTransposed(known);
        return Matrix.Stack([
            Matrix.Beside(added.TimesTransposed(added), cross),
            Matrix.Beside(cross.Transposed(), knownGram),
        ]);
    }
}
