using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>A loss at one place: all runs, and the priors. Derivatives are by the places on the unknowns' scales.</summary>
internal sealed class Shot
{
    // An inequality holds to this share of its sides.
    private const double InequalitySlack = 1e-4;
    private const double LooseAnchor = 30;

    // In steps of the solver: what a run costs before its first.
    private const int Overhead = 50;

    private readonly double[] values;

    public Shot(Loss loss, double[] place, bool differentiates, Leg[]? frozen)
    {
        Interruption.Check();
        Loss = loss;
        Place = place;
        values = Problem.ValuesAt(place);
        Gradient = new double[differentiates ? place.Length : 0];
        Curvature = new(Gradient.Length, Gradient.Length);
        var legs = new List<Leg>();
        for (var run = 0; run < Problem.Courses.Length && double.IsFinite(Cost); run++)
        {
            legs.Add(new(loss, run, values, differentiates, frozen?[run]));
            Add(legs[^1]);
        }

        Legs = [.. legs];
        Allowance.Spend(Work);
        AddRunPriors();
        Misfit = Cost;
        AddInequalities();
        Violation = Cost - Misfit;
        for (var index = 0; index < place.Length; index++)
        {
            var width = loss.AnchorWidths?[index] ?? LooseAnchor;
            Add((place[index] - (loss.Anchor?[index] ?? 0)) / width, [(index, 1 / width)]);
        }

        Array.ForEach(loss.Priors, prior => Add(ValueOf(prior), SlopesOf(prior)));
        if (loss.Pull is { } pull)
        {
            var own = pull.Scale.Place(pull.Quantity.Formula.Evaluate(values));
            Add((own - pull.Target) / pull.Width, SlopesOf(pull.Quantity, 1 / (pull.Scale.Slope(own) * pull.Width)));
        }

        Cost = double.IsNaN(Cost) || !Vectors.AllFinite(Curvature.Values) ? double.PositiveInfinity : Cost;
    }

    public Loss Loss { get; }

    public ShootingProblem Problem => Loss.Problem;

    public double[] Place { get; }

    /// <summary>One for each run, unless the cost is infinite.</summary>
    public Leg[] Legs { get; }

    /// <summary>All squares.</summary>
    public double Cost { get; private set; }

    /// <summary>Those of the data, and of the constants that differ between runs about their middles.</summary>
    public double Misfit { get; }

    /// <summary>Those of the inequalities that are broken.</summary>
    public double Violation { get; }

    /// <summary>Half the gradient of the cost.</summary>
    public double[] Gradient { get; }

    /// <summary>Half its curvature: the precision of the places.</summary>
    public Matrix Curvature { get; }

    public long Work => Legs.Sum(leg => leg.Work + Overhead + leg.Signal.Values.Length);

    /// <summary>A quantity's derivatives by the places, times a factor.</summary>
    public (int Unknown, double Slope)[] SlopesOf(Quantity quantity, double factor = 1) =>
        Array.ConvertAll(
            quantity.Slopes,
            own =>
                (
                    own.Unknown,
                    factor * own.Slope.Evaluate(values) * Problem.Unknowns[own.Unknown].Scale.Slope(Place[own.Unknown])
                )
        );

    public double ValueOf(Quantity quantity) => quantity.Formula.Evaluate(values);

    private void Add(Leg leg)
    {
        Cost += leg.Squares;
        var slopes = leg.Fitted.Select(quantity => SlopesOf(quantity)).ToArray();
        for (var row = 0; row < slopes.Length; row++)
        {
            foreach (var (unknown, slope) in slopes[row])
            {
                Gradient[unknown] += slope * leg.Gradient[row];
                for (var column = 0; column < slopes.Length; column++)
                {
                    foreach (var other in slopes[column])
                    {
                        Curvature[unknown, other.Unknown] += slope * other.Slope * leg.Curvature[row, column];
                    }
                }
            }
        }
    }

    private void Add(double residual, (int Unknown, double Slope)[] slopes)
    {
        Cost += residual * residual;
        foreach (var (unknown, slope) in Gradient.Length > 0 ? slopes : [])
        {
            Gradient[unknown] += residual * slope;
            foreach (var other in slopes)
            {
                Curvature[unknown, other.Unknown] += slope * other.Slope;
            }
        }
    }

    private void AddRunPriors()
    {
        foreach (var (index, unknown) in Problem.Unknowns.Index().Where(entry => entry.Item.Role == Role.OfRun))
        {
            var middle = Problem.SharedOf(unknown);
            var weight = 1 / Loss.RunSpreads[unknown.Symbol];
            Add(weight * (Place[index] - Place[middle]), [(index, weight), (middle, -weight)]);
        }
    }

    private void AddInequalities()
    {
        foreach (var (_, excess) in Problem.Inequalities)
        {
            var size = SlopesOf(excess).Sum(own => Math.Abs(own.Slope)) + double.Epsilon;
            var shortfall = (ValueOf(excess) / (InequalitySlack * size)) - Math.Sqrt(Problem.ValueCount);
            if (shortfall < 0)
            {
                Add(shortfall, SlopesOf(excess, 1 / (InequalitySlack * size)));
            }
        }
    }
}
