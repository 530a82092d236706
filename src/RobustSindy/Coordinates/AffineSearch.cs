using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Coordinates;

/// <summary>Looks for the affine coordinates in which a polynomial field has the fewest and simplest terms.</summary>
internal sealed class AffineSearch
{
    private const int SparsifySteps = 30;
    private const int RefitSteps = 15;
    private const int Expansions = 4;
    private const double SparsityWeight = 4;
    private const double KeptSize = 0.015;
    private const double RefitBarrier = 0.1;

    // A form with no more terms than this for each equation has left a shorter one little room.
    private const double ShortEquation = 2.5;

    // A form gains at most so many terms at once, each the best of so many that help most before the map moves.
    private const int MostAdded = 8;
    private const int AdditionsTried = 4;

    private static readonly double[] Blurs = [0.003, 0.01, 0.03];

    private readonly AffineProblem problem;
    private readonly Workers workers;
    private readonly TermPriorCosts priorCosts;
    private readonly double occam;
    private readonly Dictionary<string, AffineTerms> found = [];

    public AffineSearch(AffineProblem problem, Workers workers)
    {
        this.problem = problem;
        this.workers = workers;
        priorCosts = TermPriorCosts.Of(problem.Library);
        occam = problem.LogInformation;

        // A shift trades a constant for a linear term, and the form without the constant is the usual one.
        priorCosts.First[0] = priorCosts.Again[0] = Math.Max(priorCosts.First[0], priorCosts.First[1] + 1);
    }

    /// <summary>
    /// Every structure that was fitted, best first. Structures that differ only in the order of the coordinates count
    /// as one.
    /// </summary>
    public AffineTerms[] Ranked => [.. found.Values.OrderBy(Score)];

    public double Score(AffineTerms terms) => terms.ChiSquare + PriorCost(terms) + (occam * terms.Indices.Length);

    public double PriorCost(AffineTerms terms) => priorCosts.Total(terms.Indices);

    /// <summary>Descends from random affine maps to sparse ones.</summary>
    public void Explore(int starts, int seed)
    {
        var blurred = Array.ConvertAll(Blurs, problem.Blurred);
        var random = new Random(seed);
        var affineMaps = Enumerable
            .Range(0, Interruption.MustHurry ? Blurs.Length : starts)
            .Select(start => (Problem: blurred[start % blurred.Length], AffineMap: RandomAffineMap(random)))
            .ToArray();
        var sparse = workers.Map(affineMaps, start => Sparsify(start.Problem, start.AffineMap));
        Note(
            workers.Map(
                [.. sparse.DistinctBy(terms => Key(terms.Indices))],
                terms => Prune(terms.AffineMap, terms.Indices)
            )
        );
    }

    /// <summary>Fits structures that another search found, on this problem.</summary>
    public void Reconsider(IReadOnlyList<AffineTerms> earlier) =>
        Note(workers.Map(earlier, terms => Prune(terms.AffineMap, terms.Indices)));

    /// <summary>
    /// Adds and drops single terms of the leaders, until they stay in the lead. This also reaches their equally short
    /// forms.
    /// </summary>
    public void Refine()
    {
        var expanded = new HashSet<string>();
        while (
            expanded.Count < Expansions
            && !Interruption.MustHurry
            && Ranked.Take(2).FirstOrDefault(terms => !expanded.Contains(Key(terms.Indices))) is { } leader
        )
        {
            expanded.Add(Key(leader.Indices));
            var lacksMuch = leader.ChiSquare > occam * problem.CoefficientCount;
            if (lacksMuch || leader.Indices.Length > ShortEquation * problem.Equations)
            {
                var whole = Grown(leader.AffineMap, leader.Indices);
                var forms = ShearSearch.Around(problem, whole).Append((whole.AffineMap, whole.Indices));
                var grown = workers.Map([.. forms], form => Grown(form.AffineMap, form.Indices));
                Note(workers.Map(grown, terms => Prune(terms.AffineMap, terms.Indices)));
            }
            Note(
                workers.Map(
                    [.. Enumerable.Range(0, problem.CoefficientCount)],
                    coefficientIndex =>
                        leader.Indices.Contains(coefficientIndex)
                            ? Prune(leader.AffineMap, [.. leader.Indices.Where(own => own != coefficientIndex)])
                            : Prune(
                                leader.AffineMap,
                                [.. leader.Indices.Append(coefficientIndex).Order()],
                                keep: coefficientIndex
                            )
                )
            );
        }
    }

    /// <summary>For each term, how much the score rises when it is dropped and the affine map is refitted.</summary>
    public double[] Support(AffineTerms terms) =>
        Array.ConvertAll(
            terms.Indices,
            dropped =>
                Score(
                    Refit(
                        terms.AffineMap,
                        [.. terms.Indices.Where(coefficientIndex => coefficientIndex != dropped)]
                    ).Terms
                ) - Score(terms)
        );

    private AffineFit Refit(Matrix affineMap, int[] indices)
    {
        var damping = 10.0;
        return new AffineFit(problem, affineMap, indices, null).Descend(RefitBarrier, RefitSteps, ref damping, 0.02);
    }

    // Adds the most useful term for as long as that pays. A form that was picked by size lacks the small ones.
    private AffineTerms Grown(Matrix affineMap, int[] indices)
    {
        var terms = Refit(affineMap, indices).Terms;
        for (
            var added = 0;
            added < MostAdded && terms.ChiSquare > occam && terms.Indices.Length < problem.CoefficientCount;
            added++
        )
        {
            var (map, own, _, _) = terms;
            var next = Enumerable
                .Range(0, problem.CoefficientCount)
                .Except(own)
                .Select(index => new AffineFit(problem, map, [.. own.Append(index).Order()], null).Terms)
                .OrderBy(longer => longer.ChiSquare)
                .Take(AdditionsTried)
                .Select(longer => Refit(map, longer.Indices).Terms)
                .MinBy(Score)!;
            if (!(Score(next) < Score(terms)))
            {
                break;
            }

            terms = next;
        }

        return terms;
    }

    // Reweighted ridge for Σ ln(1 + (S/ε)²), with ε falling from 0.3 to 0.03 of the rate.
    private static AffineTerms Sparsify(AffineProblem blurred, Matrix affineMap)
    {
        int[] all = [.. Enumerable.Range(0, blurred.CoefficientCount)];
        var terms = new AffineFit(blurred, affineMap, all, Array.ConvertAll(all, _ => SparsityWeight)).Terms;
        var damping = 10.0;
        for (var step = 0; step < SparsifySteps; step++)
        {
            var width = 0.3 * Math.Pow(0.1, step / (SparsifySteps - 1.0));
            var ridge = Array.ConvertAll(terms.Values, value => SparsityWeight / ((width * width) + (value * value)));
            terms = new AffineFit(blurred, terms.AffineMap, all, ridge)
                .Descend(SparsityWeight, 1, ref damping, 0)
                .Terms;
        }

        return terms with
        {
            Indices = [.. all.Where(coefficientIndex => Math.Abs(terms.Values[coefficientIndex]) > KeptSize)],
        };
    }

    // Whitened, turned at random, and shifted by a little or by a lot.
    private Matrix RandomAffineMap(Random random)
    {
        var dimension = problem.Dimension;
        var turn = SymmetricEigen.Orthonormalised(
            Matrix.From(
                dimension,
                dimension,
                (row, column) =>
                    problem.IsFree(row, column) ? random.NextNormal()
                    : row == column ? 1
                    : 0
            )
        );
        var linear = turn.Times(new Cholesky(problem.Covariance).Whiten(Matrix.Identity(dimension)));
        var centre = linear.Times(problem.Mean);
        var reach = random.Next(2) == 0 ? 0.3 : 1.5;
        return Matrix.From(
            dimension,
            dimension + 1,
            (row, column) =>
                column < dimension ? linear[row, column]
                : problem.IsFree(row, column) ? (reach * random.NextNormal()) - centre[row]
                : 0
        );
    }

    // Drops terms other than the kept one, until one past the point where that pays. Returns the last few models on the
    // way.
    private AffineTerms[] Prune(Matrix affineMap, int[] indices, int keep = -1)
    {
        var fit = Refit(affineMap, indices);
        var trail = new List<AffineTerms> { fit.Terms };
        while (fit.Indices.Length > 1 && (trail.Count == 1 || Score(trail[^1]) < Score(trail[^2])))
        {
            var covariance = fit.Covariance();
            var terms = trail[^1];
            var uses = priorCosts.Uses(fit.Indices);
            var best = default(AffineFit);
            double Loss(int index) =>
                (terms.Values[index] * terms.Values[index] / covariance[index, index])
                - priorCosts.Of(terms.Indices[index], uses, held: true);
            foreach (
                var index in Enumerable
                    .Range(0, terms.Indices.Length)
                    .Where(index => terms.Indices[index] != keep)
                    .OrderBy(Loss)
                    .Take(3)
            )
            {
                var fewer = Refit(
                    terms.AffineMap,
                    [.. terms.Indices.Where(coefficientIndex => coefficientIndex != terms.Indices[index])]
                );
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

    private void Note(IEnumerable<AffineTerms[]> trails)
    {
        foreach (var terms in trails.SelectMany(trail => trail).Where(terms => double.IsFinite(terms.ChiSquare)))
        {
            var key = Key(terms.Indices);
            found[key] = found.TryGetValue(key, out var known) && known.ChiSquare <= terms.ChiSquare ? known : terms;
        }
    }

    private string Key(int[] indices) => CanonicalForm.StructureKey(problem.Library, indices, problem.Parameters);
}
