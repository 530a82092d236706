using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>
/// Finds each variable's equation by itself. In each round the whole library is screened against what the equations
/// leave, the best few terms join each one's pool, and the most probable set is chosen from that.
/// </summary>
internal sealed class WeakScreen
{
    /// <summary>An equation whose residuals are within this factor of the noise has no strong term left to find.</summary>
    public const double NearNoise = 1.5;

    private const int MostRounds = 8;

    // Every other window says nearly all that they do. The strong terms of the first rounds show in far fewer.
    private const int RoughRounds = 3;
    private const int RoughWindows = 300;
    private const int PerRound = 10;
    private const int LargestPool = 90;

    // All monomials are offered among so many of an equation's variables.
    private const int Neighbourhood = 4;

    private readonly WideSeries data;
    private readonly WeakForm form;
    private readonly int degree;
    private readonly Workers workers;

    public WeakScreen(WideSeries data, WeakForm form, int degree, Workers workers)
    {
        this.data = data;
        this.form = form;
        this.degree = degree;
        this.workers = workers;
        Equations = [.. Enumerable.Range(0, data.Count).Select(variable => new WeakEquation(variable, [], []))];
    }

    public WeakEquation[] Equations { get; private set; }

    /// <summary>Screens these equations until their terms stay the same.</summary>
    /// <param name="clean">The data, or a clean path along them.</param>
    /// <param name="active">The variables whose equations are open.</param>
    public void Run(WideSeries clean, IEnumerable<int> active)
    {
        var library = new WideLibrary(clean, form, degree);
        int[] open = [.. active];
        for (var round = 0; round < MostRounds && open.Length > 0 && !(round > 0 && Interruption.MustHurry); round++)
        {
            var before = Equations;
            var unsettled = Array.ConvertAll(open, variable => before[variable]);
            var isRough = round < RoughRounds && 2 * unsettled.Count(own => own.Excess > NearNoise) > open.Length;
            var thinned = form.Thinned(
                Math.Max(form.Count > RoughWindows ? 2 : 1, isRough ? form.Count / RoughWindows : 1)
            );
            var found = Screen(unsettled, new(clean, thinned, degree), clean, thinned);
            Refit(library, clean, open.Zip(found).ToDictionary());
            bool IsSettled(int variable) =>
                Equations[variable].Terms.ToHashSet().SetEquals(before[variable].Terms)
                && (Equations[variable].Excess < NearNoise || round > 2);
            open = Array.FindAll(open, variable => !IsSettled(variable));
        }
    }

    /// <summary>Chooses again from each pool, to which the terms of an equation's neighbours are added.</summary>
    public void Share(WideSeries clean)
    {
        var holding = Equations
            .SelectMany(own =>
                own.Terms.SelectMany(term =>
                    term.Symbols()
                        .Where(symbol => symbol != own.Variable)
                        .Select(symbol => (Symbol: symbol, Term: Mirrored(term)))
                )
            )
            .ToLookup(own => own.Symbol, own => own.Term);
        var library = new WideLibrary(clean, form, degree);
        Expression[] Known(int variable) =>
            [.. holding[variable].Distinct().Take(LargestPool / 3), .. Likely(variable)];

        // The terms that stand in for a true one hide it from the screen, so the likeliest kinds are all tried where they are few.
        IEnumerable<Expression> Likely(int variable) =>
            data.Count <= LargestPool / 4 ? library.WithOneOther(variable) : [];
        Refit(library, clean, Enumerable.Range(0, data.Count).ToDictionary(variable => variable, Known));
    }

    // A link between two phases, as the other one feels it.
    private static Expression Mirrored(Expression term) =>
        term is Call { Argument: Sum { Left: Symbol other, Right: Product { Right: Symbol own } } } call
            ? WideLibrary.Difference(call.Function, own.Index, other.Index)
            : term;

    private void Refit(WideLibrary library, WideSeries clean, Dictionary<int, Expression[]> offered)
    {
        var holders = Equations
            .SelectMany(own => own.Terms.Select(term => (Term: Mirrored(term), own.Variable)))
            .ToLookup(own => own.Term, own => own.Variable);
        WeakEquation Refitted(WeakEquation own)
        {
            if (!offered.TryGetValue(own.Variable, out var more))
            {
                return own;
            }

            var near = own
                .Terms.SelectMany(term => term.Symbols())
                .Prepend(own.Variable)
                .Distinct()
                .Take(Neighbourhood);
            Expression[] pool =
            [
                .. own
                    .Terms.Concat(more)
                    .Concat(library.Among([.. near]))
                    .Concat(own.Next)
                    .Concat(own.Pool)
                    .Distinct()
                    .Take(LargestPool),
            ];
            double Price(Expression term) =>
                library.Price(term, own.Variable, holders[term].Any(holder => holder != own.Variable));
            return own.Refitted(pool, Price, form, data, clean);
        }

        Equations = workers.Map(Equations, Refitted);
    }

    // For each equation, the terms that would lower its squares most for their price.
    private Expression[][] Screen(WeakEquation[] open, WideLibrary library, WideSeries clean, WeakForm windows)
    {
        var probes = workers.Map(open, own => Probes(own, clean, windows));
        var all = Matrix.Stack(probes);
        var firsts = new int[open.Length];
        for (var index = 1; index < open.Length; index++)
        {
            firsts[index] = firsts[index - 1] + probes[index - 1].Rows;
        }

        List<(double Gain, Expression Term)>[] OfShared(int index)
        {
            var block = library.Shared(index);
            var overlaps = all.Times(block.Columns);
            var sizes = Sizes(block);
            return [.. probes.Select((own, place) => Best(block, sizes, overlaps, firsts[place], own.Rows))];
        }

        var shared = workers.Map([.. Enumerable.Range(0, library.SharedCount)], OfShared);
        Expression[] Chosen(int place)
        {
            var own = library
                .Own(open[place].Variable)
                .SelectMany(block =>
                    Best(block, Sizes(block), probes[place].Times(block.Columns), 0, probes[place].Rows)
                );
            var ranked = shared
                .SelectMany(lists => lists[place])
                .Concat(own)
                .OrderByDescending(one => one.Gain)
                .Select(one => one.Term);

            // The linear terms are few and likely, and must not be crowded out by their own products.
            return [.. shared[0][place].Select(one => one.Term).Concat(ranked.Distinct().Take(PerRound))];
        }

        return workers.Map([.. Enumerable.Range(0, open.Length)], Chosen);
    }

    private static double[] Sizes(Block block)
    {
        var sizes = new double[block.Columns.Columns];
        for (var row = 0; row < block.Columns.Rows; row++)
        {
            Vectors.AddProduct(sizes, 1, block.Columns.Row(row), block.Columns.Row(row));
        }

        return sizes;
    }

    // The first of an equation's rows of overlaps is with its residual, and the others are with its basis.
    [System.Runtime.CompilerServices.MethodImpl(Simd.Hot)]
    private static List<(double Gain, Expression Term)> Best(
        Block block,
        double[] sizes,
        Matrix overlaps,
        int first,
        int rows
    )
    {
        const int PerBlock = 3;

        // A term that would take less than this share of the squares is not worth a place in a list.
        var least = 4.0 / block.Columns.Rows;
        var best = new List<(double Gain, int Column)>();
        for (var column = 0; column < sizes.Length; column++)
        {
            var room = sizes[column];
            for (var row = first + 1; row < first + rows; row++)
            {
                room -= overlaps[row, column] * overlaps[row, column];
            }

            var gain = overlaps[first, column] * overlaps[first, column] / (Math.Abs(room) + (1e-9 * sizes[column]));
            if (gain > least)
            {
                best.Add((gain, column));
            }
        }

        best.Sort((one, other) => other.Gain.CompareTo(one.Gain));
        return best[..Math.Min(PerBlock, best.Count)].ConvertAll(one => (one.Gain, block.Term(one.Column)));
    }

    // The residual of unit length, and then an orthonormal basis of the terms. One that is far from the noise gets its next
    // best terms too, since what they leave shows the true ones better.
    private Matrix Probes(WeakEquation own, WideSeries clean, WeakForm windows)
    {
        var terms = own.Terms.Concat(own.Excess < NearNoise ? [] : own.Next).Append(Expression.Unit).Distinct();
        var basis = new List<double[]>();
        foreach (
            var column in terms
                .Select(term => windows.Of(clean.Evaluate(term)))
                .Append(windows.Rates(data.Symbols.Row(own.Variable)))
        )
        {
            var size = Vectors.SumOfSquares(column);
            basis.ForEach(earlier => Vectors.AddScaled(column, -Vectors.Dot(earlier, column), earlier));
            var left = Vectors.SumOfSquares(column);
            Vectors.Scale(column, left > 1e-20 * size ? 1 / Math.Sqrt(left) : 0);
            basis.Add(column);
        }

        return new(basis.Count, windows.Count, [.. basis[^1], .. basis[..^1].SelectMany(column => column)]);
    }
}
