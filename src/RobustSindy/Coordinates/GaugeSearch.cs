using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Coordinates;

/// <summary>Looks for the affine coordinates in which a polynomial field has the fewest and simplest terms.</summary>
internal sealed class GaugeSearch
{
    private const int SparsifySteps = 30, RefitSteps = 15, Expansions = 4;
    private const double SparsityWeight = 4, KeptSize = 0.015, RefitBarrier = 0.1;

    private static readonly double[] Blurs = [0.003, 0.01, 0.03];

    private readonly GaugeProblem problem;
    private readonly Workers workers;
    private readonly TermPrices prices;
    private readonly double occam;
    private readonly Dictionary<string, GaugedTerms> found = [];

    public GaugeSearch(GaugeProblem problem, Workers workers)
    {
        (this.problem, this.workers) = (problem, workers);
        (prices, occam) = (TermPrices.Of(problem.Library), problem.LogInformation);

        // A shift trades a constant for a linear term, and the form without the constant is the usual one.
        prices.First[0] = prices.Again[0] = Math.Max(prices.First[0], prices.First[1] + 1);
    }

    /// <summary>Every structure that was fitted, best first. Structures that differ only in the order of the coordinates count as one.</summary>
    public GaugedTerms[] Ranked => [.. found.Values.OrderBy(Score)];

    public double Score(GaugedTerms terms) => terms.ChiSquare + prices.Total(terms.Slots) + (occam * terms.Slots.Length);

    /// <summary>Descends from random gauges to sparse ones.</summary>
    public void Explore(int starts, int seed)
    {
        var blurred = Array.ConvertAll(Blurs, problem.Blurred);
        var random = new Random(seed);
        var gauges = Enumerable.Range(0, starts).Select(start => (Problem: blurred[start % blurred.Length], Gauge: RandomGauge(random))).ToArray();
        var sparse = workers.Map(gauges, start => Sparsify(start.Problem, start.Gauge));
        Note(workers.Map([.. sparse.DistinctBy(terms => Key(terms.Slots))], terms => Prune(terms.Gauge, terms.Slots)));
    }

    /// <summary>Fits structures that another search found, on this problem.</summary>
    public void Reconsider(IReadOnlyList<GaugedTerms> earlier) => Note(workers.Map(earlier, terms => Prune(terms.Gauge, terms.Slots)));

    /// <summary>Adds and drops single terms of the leaders, until they stay in the lead. This also reaches their equally short forms.</summary>
    public void Refine()
    {
        var expanded = new HashSet<string>();
        while (expanded.Count < Expansions && Ranked.Take(2).FirstOrDefault(terms => !expanded.Contains(Key(terms.Slots))) is { } leader)
        {
            expanded.Add(Key(leader.Slots));
            Note(workers.Map([.. Enumerable.Range(0, problem.SlotCount)], slot => leader.Slots.Contains(slot)
                ? Prune(leader.Gauge, [.. leader.Slots.Where(own => own != slot)])
                : Prune(leader.Gauge, [.. leader.Slots.Append(slot).Order()], keep: slot)));
        }
    }

    /// <summary>For each term, how much the score rises when it is dropped and the gauge is refitted.</summary>
    public double[] Support(GaugedTerms terms) =>
        Array.ConvertAll(terms.Slots, dropped => Score(Refit(terms.Gauge, [.. terms.Slots.Where(slot => slot != dropped)]).Terms) - Score(terms));

    private GaugeFit Refit(Matrix gauge, int[] slots)
    {
        var damping = 10.0;
        return new GaugeFit(problem, gauge, slots, null).Descend(RefitBarrier, RefitSteps, ref damping, 0.02);
    }

    // Reweighted ridge for Σ ln(1 + (S/ε)²), with ε falling from 0.3 to 0.03 of the rate.
    private static GaugedTerms Sparsify(GaugeProblem blurred, Matrix gauge)
    {
        int[] all = [.. Enumerable.Range(0, blurred.SlotCount)];
        var (terms, damping) = (new GaugeFit(blurred, gauge, all, Array.ConvertAll(all, _ => SparsityWeight)).Terms, 10.0);
        for (var step = 0; step < SparsifySteps; step++)
        {
            var width = 0.3 * Math.Pow(0.1, step / (SparsifySteps - 1.0));
            var ridge = Array.ConvertAll(terms.Values, value => SparsityWeight / ((width * width) + (value * value)));
            terms = new GaugeFit(blurred, terms.Gauge, all, ridge).Descend(SparsityWeight, 1, ref damping, 0).Terms;
        }

        return terms with { Slots = [.. all.Where(slot => Math.Abs(terms.Values[slot]) > KeptSize)] };
    }

    // Whitened, turned at random, and shifted by a little or by a lot.
    private Matrix RandomGauge(Random random)
    {
        var dimension = problem.Dimension;
        var turn = SymmetricEigen.Orthonormalised(Matrix.From(dimension, dimension, (row, column) => problem.IsFree(row, column) ? random.NextNormal() : row == column ? 1 : 0));
        var linear = turn.Times(new Cholesky(problem.Covariance).Whiten(Matrix.Identity(dimension)));
        var (centre, reach) = (linear.Times(problem.Mean), random.Next(2) == 0 ? 0.3 : 1.5);
        return Matrix.From(dimension, dimension + 1, (row, column) => column < dimension ? linear[row, column] : problem.IsFree(row, column) ? (reach * random.NextNormal()) - centre[row] : 0);
    }

    // Drops terms other than the kept one, until one past the point where that pays. Returns the last few models on the way.
    private GaugedTerms[] Prune(Matrix gauge, int[] slots, int keep = -1)
    {
        var fit = Refit(gauge, slots);
        var trail = new List<GaugedTerms> { fit.Terms };
        while (fit.Slots.Length > 1 && (trail.Count == 1 || Score(trail[^1]) < Score(trail[^2])))
        {
            var (covariance, terms, uses, best) = (fit.Covariance(), trail[^1], prices.Uses(fit.Slots), default(GaugeFit));
            double Loss(int index) => (terms.Values[index] * terms.Values[index] / covariance[index, index]) - prices.Of(terms.Slots[index], uses, held: true);
            foreach (var index in Enumerable.Range(0, terms.Slots.Length).Where(index => terms.Slots[index] != keep).OrderBy(Loss).Take(3))
            {
                var fewer = Refit(terms.Gauge, [.. terms.Slots.Where(slot => slot != terms.Slots[index])]);
                best = best is null || Score(fewer.Terms) < Score(best.Terms) ? fewer : best;
                if (Score(best.Terms) < Score(terms))
                {
                    break;
                }
            }

            trail.Add((fit = best!).Terms);
        }

        return [.. trail.TakeLast(3)];
    }

    private void Note(IEnumerable<GaugedTerms[]> trails)
    {
        foreach (var terms in trails.SelectMany(trail => trail).Where(terms => double.IsFinite(terms.ChiSquare)))
        {
            var key = Key(terms.Slots);
            found[key] = found.TryGetValue(key, out var known) && known.ChiSquare <= terms.ChiSquare ? known : terms;
        }
    }

    private string Key(int[] slots) => CanonicalForm.StructureKey(problem.Library, slots, problem.Parameters);
}
