using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>A law for every field, of one order in time.</summary>
/// <param name="Name">What was tried, in words.</param>
/// <param name="Table">The terms.</param>
/// <param name="Fits">One for each field with an equation.</param>
internal sealed record FieldCandidate(string Name, TermTable Table, FieldLawFit[] Fits)
{
    public bool Explains => Fits.All(fit => fit.Misfit.Excess == 0);

    
    public double Score => Fits.Sum(fit => fit.Score);

    public int OrderInSpace => Fits.Max(fit => fit.Law.OrderInSpace);
}

/// <summary>Tries the orders in time and space, the cheapest first, until some laws explain the data.</summary>
internal sealed class FieldSearch(Tiles tiles, FieldKnowledge knowledge, FitOptions options, Workers workers, IProgress<FitProgress>? progress)
{
    private readonly List<FieldCandidate> tried = [];

    // All candidates see the same tiles, so that their scores compare.
    private Grids.Tile[]? sample;

    public IReadOnlyList<FieldCandidate> Tried => tried;

    public int SampledTiles => sample?.Length ?? 0;

    public FieldCandidate Run()
    {
        Limits.Check(options.Order is { } given && knowledge.Order is { } typed && given != typed ? $"--order is {given}, but the typed terms or equations are of order {typed}" : null);
        int[] orders = (options.Order ?? knowledge.Order) is { } known ? [known] : [1, 2];
        var best = Fit(orders[0], WeakForm.UsualOrder);
        if (!best.Explains && orders.Length > 1)
        {
            Interruption.TryInTime(() => best = Better(best, Fit(orders[1], WeakForm.UsualOrder)));
        }

        // Test functions for the highest derivatives give up more of the window's rim, so they are used only at need.
        if (best.OrderInSpace > WeakForm.UsualOrder)
        {
            Interruption.TryInTime(() => best = Fit(best.Table.Order, FieldSymbols.HighestOrder));
        }
        else if (!best.Explains)
        {
            Interruption.TryInTime(() =>
                best = Fit(best.Table.Order, FieldSymbols.HighestOrder) is { OrderInSpace: > WeakForm.UsualOrder } higher ? Better(best, higher) : best
            );
        }

        return best;
    }

    /// <summary>Whether a rigid motion at a steady speed explains the data, which many laws would then do.</summary>
    public bool IsTravellingWave() => Fit("one travelling wave", knowledge.TravellingWave(), WeakForm.UsualOrder).Explains;

    private static FieldCandidate Better(FieldCandidate first, FieldCandidate second) => second.Score < first.Score ? second : first;

    private FieldCandidate Fit(int order, int orderInSpace)
    {
        var name = $"order {order} in time{(orderInSpace > WeakForm.UsualOrder ? ", with test functions for the sixth derivative" : "")}";
        var candidate = Fit(name, knowledge.Table(order, options), orderInSpace);
        tried.Add(candidate);
        return candidate;
    }

    private FieldCandidate Fit(string name, TermTable table, int orderInSpace)
    {
        progress?.Report(new FitProgress($"trying {name}"));
        sample ??= tiles.Sample(table.Terms.Length, workers);
        var designs = Array.ConvertAll(sample, tile => new Design(new(tile, table.Symbols, table.Order, orderInSpace, workers), table.Terms, workers));
        var undefined = table.Terms.Where((_, row) => !designs.All(design => Vectors.AllFinite(design.Measured.Row(row)) && Vectors.AllFinite(design.FilteredNoise.Row(row))));
        if (undefined.FirstOrDefault() is { } term)
        {
            var text = Equations.ExpressionText.ToText(Polynomial.Sum(term.Expanded(table.Symbols)), table.Symbols.Names);
            throw new InputException($"the term {Listing.Excerpt(text)} has no finite value at some of the noisy data");
        }

        return new(name, table, Array.ConvertAll(table.Hypotheses, hypothesis => new FieldLawSearch(table, hypothesis, designs, workers).Run()));
    }
}
