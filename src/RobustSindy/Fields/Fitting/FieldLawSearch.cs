using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>The best law of one field, and how it stands.</summary>
/// <param name="Law">The law.</param>
/// <param name="Misfit">Over the tiles that it was fitted to.</param>
/// <param name="Cost">−2 ln of its prior probability, with the Occam factor of its coefficients.</param>
/// <param name="Rivals">Laws of other forms, with their odds against it, the likeliest first.</param>
/// <param name="Unexplained">By how many standard deviations its moments exceed what noise gives.</param>
/// <param name="Explained">The χ² that its terms take from the moments.</param>
/// <param name="IsSettled">Whether the search ended because the law no longer changed.</param>
internal sealed record FieldLawFit(
    FieldLaw Law,
    Misfit Misfit,
    double Cost,
    (FieldLaw Law, double Odds)[] Rivals,
    double Unexplained,
    double Explained,
    bool IsSettled
)
{
    // A law that leaves this share of the rate is not on its way to a true one.
    private const double HopelessShare = 0.7;

    /// <summary>The size of the smallest term that the search chose, as a share of the rate.</summary>
    public double SmallestShare { get; init; } = 1;

    public bool IsHopeless => Misfit.Excess > 0 && Misfit.Share > HopelessShare;

    /// <summary>−2 ln of its evidence and prior, over those of a smooth field without a law.</summary>
    public double Score => Misfit.Score + Cost;
}

/// <summary>Finds one field's law. The residual's covariance depends on the law, so the two are improved in turn.</summary>
internal sealed class FieldLawSearch
{
    // A true law settles in one to three rounds. One that misfits may wander for ever.
    private const int MostRounds = 7;
    private const int MostMisfitRounds = 4;

    // The exact covariance costs a pass over the tile for each instrument, so a cheaper screen picks this many.
    private const int Shortlisted = 28;

    // Terms cancel each other, so each may be a few times the rate that they make together.
    private const double PriorWidth = 2;
    private const double ExpectedTerms = 2;
    private const double UsualOffset = 2;

    // That of a typed term, which is known to belong whatever its size. A wider one would run out of digits.
    private const double WidestPrior = 1000;

    // Without a law the covariance is a guess, which is trusted to tell terms of some 5 % of the rate.
    private const double FirstChiSquare = 8e3;
    private const double CautiousChiSquare = 400;

    // Terms below about 0.2 % of the rate are what sampling and a simulation's own steps leave in clean data.
    private const double LargestChiSquare = 5e6;

    // A misfit is coherent, so it counts as this many independent errors however many cells there are.
    private const double IndependentMisfits = 60;

    // The wrong covariance has been seen to cost a true law a few tens.
    private const double ChallengeMargin = 80;
    private const int Challengers = 3;

    // Sets with lower odds are no rivals.
    private const double LeastOdds = 1e-3;
    private const int MostRivals = 5;

    private readonly TermTable table;
    private readonly FieldHypothesis hypothesis;
    private readonly Design[] designs;
    private readonly Workers workers;
    private readonly int[] optional;
    private readonly double[] sizes;
    private readonly double[] costs;
    private readonly double[] units;

    /// <param name="table">The terms.</param>
    /// <param name="hypothesis">Which of them the law may have.</param>
    /// <param name="designs">One for each tile.</param>
    /// <param name="offset">How many spreads the fields' means lie from zero.</param>
    /// <param name="workers">The threads.</param>
    public FieldLawSearch(TermTable table, FieldHypothesis hypothesis, Design[] designs, double offset, Workers workers)
    {
        this.table = table;
        this.hypothesis = hypothesis;
        this.designs = designs;
        this.workers = workers;
        sizes =
        [
            .. table.Terms.Select(
                (_, row) => Math.Sqrt(designs.Sum(design => Vectors.SumOfSquares(design.Filtered.Row(row))))
            ),
        ];
        optional = [.. hypothesis.Optional.Where(row => sizes[row] > 0)];
        var total = optional.Sum(row => Math.Pow(2, -table.Terms[row].Complexity));
        costs = new double[table.Terms.Length];
        Array.ForEach(
            optional,
            row => costs[row] = 2 * Math.Log(1 + (total * Math.Pow(2, table.Terms[row].Complexity) / ExpectedTerms))
        );

        // Far from zero, terms have to cancel each other, and most of all those that no derivative rids of the mean.
        var ratio = Math.Max(1, offset - UsualOffset);
        double Widening(int row) =>
            hypothesis.Required.Contains(row)
                ? WidestPrior
                : Math.Min(WidestPrior, table.Terms[row].OrderInSpace(table.Symbols) > 0 ? ratio : ratio * ratio);
        units =
        [
            .. sizes.Select((size, row) => size > 0 ? Widening(row) * PriorWidth * sizes[hypothesis.Rate] / size : 0),
        ];
    }

    /// <summary>A second start follows where the first ends in a misfit.</summary>
    public FieldLawFit Run()
    {
        var fit = From(FirstChiSquare, 1);
        var isFinal = fit.Misfit.Excess == 0 || optional.Length == 0 || fit.IsHopeless || Interruption.MustHurry;
        if (isFinal)
        {
            return fit;
        }

        // Terms that nearly cancel are shrunk by the first guess, and take some untempered rounds to grow.
        var other = From(CautiousChiSquare, MostMisfitRounds);
        return other.Misfit.Excess == 0 && other.Score < fit.Score ? other : fit;
    }

    /// <param name="chiSquare">How far the first guess of the covariance is trusted.</param>
    /// <param name="untempered">The rounds in which the law is too rough for its misfit to say what the best can reach.</param>
    private FieldLawFit From(double chiSquare, int untempered)
    {
        var guesses = Array.ConvertAll(designs, GuessedVariances);
        var screen = Regression(Candidates, guesses, null, chiSquare, 0);
        var law = LawOf(screen, screen.Search(hypothesis.Required, optional)[0]);
        var tangents = Tangents(law);
        var excess = MisfitOf(law, tangents).Excess;
        var fits = new List<FieldLawFit>();
        while (true)
        {
            var fit = Improved(law, tangents, fits.Count < untempered ? 0 : excess);
            tangents = Tangents(fit.Law);
            fit = fit with { Misfit = MisfitOf(fit.Law, tangents) };
            var isSteady =
                fit.Law.Rows.SequenceEqual(law.Rows)
                && IsNear(fit.Law, law)
                && (fits.Count > 0 || fit.Misfit.Excess == 0);
            excess = Math.Min(excess, fit.Misfit.Excess);
            law = fit.Law;
            fits.Add(fit);
            if (isSteady || (fit.IsHopeless && (fits.Count > 1 || optional.Length == 0)))
            {
                return fit;
            }

            if (fits.Count >= (fit.Misfit.Excess > 0 ? MostMisfitRounds : MostRounds) || Interruption.MustHurry)
            {
                return fits.TakeLast(3).MinBy(own => own.Law.Rows.Length)! with { IsSettled = false };
            }
        }
    }

    private int[] Candidates => [.. hypothesis.Required, .. optional];

    /// <summary>Within a tenth or a standard error, which leaves the covariance as it was.</summary>
    private static bool IsNear(FieldLaw law, FieldLaw other) =>
        law
            .Values.Index()
            .All(own =>
                Math.Abs(own.Item - other.Values[own.Index])
                <= Math.Max(0.1 * Math.Abs(own.Item), Math.Sqrt(law.Covariance[own.Index, own.Index]))
            );

    /// <summary>
    /// The leader's covariance is unfair to a law with other terms, which carries the noise in another way. So the
    /// nearest such laws are scored under their own.
    /// </summary>
    private static (TermSets Regression, TermSet[] Sets) Contested(
        TermSets regression,
        TermSet[] sets,
        Func<TermSet, TermSets> under
    )
    {
        var leader = sets[0];
        var challengers = sets.TakeWhile(set => set.Score < leader.Score + ChallengeMargin)
            .Where(set => set.Terms.Length <= leader.Terms.Length && set.Terms.Except(leader.Terms).Any())
            .Take(Challengers)
            .ToDictionary(set => set, under);
        (TermSet Set, TermSets Regression)[] ranked =
        [
            .. sets.Select(set =>
                    challengers.TryGetValue(set, out var own)
                        ? (Set: own.Scored(set.Terms), own)
                        : (Set: set, regression)
                )
                .OrderBy(own => own.Set.Score),
        ];
        return (ranked[0].Regression, [.. ranked.Select(own => own.Set)]);
    }

    private FieldLawFit Improved(FieldLaw law, Tangent[] tangents, double excess)
    {
        var variances = Array.ConvertAll(tangents, tangent => tangent.Variances());
        var shortlist = optional;
        if (optional.Length > Shortlisted)
        {
            var screen = Regression(Candidates, variances, null, LargestChiSquare, excess);
            var found = screen.Search(hypothesis.Required, optional);
            var additions = screen
                .Additions(found[0].Terms, optional)
                .OrderBy(own => own.Score)
                .Select(own => own.Added);
            var leaders = law
                .Rows.Concat(found.SelectMany(set => set.Terms))
                .Except(hypothesis.Required)
                .Take(3 * Shortlisted / 4);
            shortlist = [.. leaders.Union(additions).Take(Shortlisted).Order()];
        }

        int[] instruments = [.. hypothesis.Required, .. shortlist];
        var regression = Regression(instruments, variances, tangents, LargestChiSquare, excess);
        var sets = regression.Search(hypothesis.Required, shortlist);
        if (excess == 0 && sets[0].Terms.SequenceEqual(law.Rows))
        {
            TermSets Under(TermSet set) =>
                Regression(instruments, variances, Tangents(LawOf(regression, set)), LargestChiSquare, 0);
            (regression, sets) = Contested(regression, sets, Under);
        }

        var best = LawOf(regression, sets[0]);
        var chiSquare = regression.Fit(best.Rows).ChiSquare;
        var rivals = new List<(FieldLaw Law, double Odds)>();
        foreach (
            var set in sets.Skip(1)
                .TakeWhile(set => set.Score - sets[0].Score < -2 * Math.Log(LeastOdds) && rivals.Count < MostRivals)
        )
        {
            var rival = LawOf(regression, set);
            if (!rival.HasFormOf(best) && !rivals.Any(own => own.Law.HasFormOf(rival)))
            {
                rivals.Add((rival, Math.Exp((sets[0].Score - set.Score) / 2)));
            }
        }

        var freedom = instruments.Length + 1 - best.Rows.Length;
        var unexplained = Statistics.ChiSquareScore(Math.Max(chiSquare, 0), freedom);
        return new(best, new(), sets[0].Score - chiSquare, [.. rivals], unexplained, regression.Total - chiSquare, true)
        {
            SmallestShare = best
                .Rows.Zip(best.Values)
                .Where(own => optional.Contains(own.First))
                .Select(own => Math.Abs(own.Second) * sizes[own.First] / sizes[hypothesis.Rate])
                .DefaultIfEmpty(1)
                .Min(),
        };
    }

    private TermSets Regression(
        int[] instruments,
        double[][] variances,
        Tangent[]? tangents,
        double largest,
        double excess
    )
    {
        // The rate is an instrument too, so that what no term can explain shows in the χ².
        var whitened = designs
            .Select(
                (design, tile) =>
                    Moments.Of(design, [.. instruments, hypothesis.Rate], variances[tile], tangents?[tile], workers)
            )
            .Aggregate((sum, own) => sum.Plus(own))
            .Whitened();
        var rate = whitened.Column(hypothesis.Rate);
        var temperature = Math.Max(1 + (excess / IndependentMisfits), Vectors.SumOfSquares(rate) / largest);
        whitened.Scale(1 / Math.Sqrt(temperature));
        var target = Tensor.Sum(whitened.Column(hypothesis.Rate), -1, whitened.Column(hypothesis.Fixed));

        return new(whitened, target, units, costs);
    }

    private FieldLaw LawOf(TermSets regression, TermSet set)
    {
        var (values, covariance, _) = regression.Fit(set.Terms);
        return new(table, hypothesis, set.Terms, values, covariance);
    }

    private Tangent[] Tangents(FieldLaw law) =>
        Array.ConvertAll(designs, design => new Tangent(design.Form, law.Residual.Parts, design.Fields));

    private Misfit MisfitOf(FieldLaw law, Tangent[] tangents) =>
        Misfit.Sum(
            designs.Select(
                (design, tile) =>
                {
                    var residual = new double[design.Form.Count];
                    Array.ForEach(
                        [.. law.Weights],
                        own => Vectors.AddScaled(residual, own.Weight, design.Measured.Row(own.Row))
                    );
                    return Misfit.Of(
                        design.Form,
                        residual,
                        design.Filtered.Row(hypothesis.Rate).ToArray(),
                        tangents[tile],
                        workers
                    );
                }
            )
        );

    /// <summary>The rate's own noise, and as much again at the signal's typical frequency for the unknown right side.</summary>
    private double[] GuessedVariances(Design design)
    {
        var rate = table.Terms[hypothesis.Rate].Parts;
        var variances = new Tangent(design.Form, rate, design.Fields).Variances();
        var power = Tensor.Product(
            design.Filtered.Row(hypothesis.Rate).ToArray(),
            design.Filtered.Row(hypothesis.Rate).ToArray()
        );
        var typical = power.Sum() / (power.Zip(variances, (own, variance) => own / variance).Sum() + 1e-300);
        return Array.ConvertAll(variances, variance => variance + typical);
    }
}
