using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Writes a fit with typed parts and unknown constants as plain terms, with numbers in place of the names.</summary>
internal sealed class Resolution
{
    // A direction among the constants that keeps this share of its prior variance is not settled by the data.
    private const double UnsettledShare = 0.05, NamedWeight = 0.15;

    // Constants are confounded too where each is this many times less sure than it would be with the others known, and unsure of its own size.
    private const double Inflation = 30, RelativeError = 0.5;

    private readonly Discovery discovery;
    private readonly ConstantTuning tuning;
    private readonly TermSpace space;
    private readonly double[] unknowns;
    private readonly Matrix covariance;

    private Resolution(Discovery discovery, ConstantTuning tuning)
    {
        (this.discovery, this.tuning, space) = (discovery, tuning, new TermSpace(discovery.Setting, discovery.Field.Library));
        unknowns = [.. space.Amounts(discovery.Field, Choices), .. tuning.Values];
        covariance = discovery.Best.Fit.Covariance.SliceRows(0, unknowns.Length).SliceColumns(0, unknowns.Length).Scale(discovery.Whiteness.Temperature);
    }

    private int[] Choices => discovery.Best.Slots;

    private Hypothesis Hypothesis => tuning.Hypothesis;

    /// <summary>Null where nothing was typed and no dead time was free.</summary>
    public static Resolution? Of(Discovery discovery) => discovery.Estimate.Tunings is [ConstantTuning tuning] ? new(discovery, tuning) : null;

    public Discovery Plain()
    {
        if (discovery.Gauge is not null)
        {
            return discovery;
        }

        var constants = DriveAt(unknowns).Constants;
        var parts = Parts(discovery.Field);
        var field = Written(parts, constants);
        var places = parts.Select(part => (part.Equation * field.Library.Count) + field.Library.IndexOf(Hypothesis.At(part.Term, constants))).ToArray();
        double[] Coefficients(double[] moved)
        {
            var (searched, values) = (space.Compose(Choices, moved[..Choices.Length]).Coefficients.Values, DriveAt(moved).Constants);
            return [.. field.ActiveSlots().Select(slot => parts.Where((_, index) => places[index] == slot).Sum(part => part.Slot < 0 ? Hypothesis.Evaluate(part.Factor, values) : searched[part.Slot]))];
        }

        return discovery.With(field, [], Propagation.Through(Coefficients, unknowns, covariance)) with
        {
            Rivals = [.. discovery.Rivals.Take(20).Select(rival => (Written(Parts(rival.Field), constants), rival.Odds))],
            Support = field.With(places, [.. parts.Select(part => part.Slot < 0 ? double.NaN : discovery.Support.Values[part.Slot])]).Coefficients,
        };
    }

    /// <summary>Those that the equations have, and the dead times.</summary>
    public Constant[] Constants(DriverNames drivers)
    {
        var (names, first) = (Hypothesis.Statement.Vocabulary.Names, Hypothesis.FirstConstant);
        int[] shown = [.. Enumerable.Range(0, Hypothesis.Definitions.Length).Where(constant => names[first + constant].Length > 0 && IsUsed(constant))];
        int[] delayed = [.. tuning.Free.Where(constant => constant.IsDelay && IsUsed(constant)).Select(constant => constant.Index)];
        double[] Values(double[] moved) => DriveAt(moved) is var drive
            ? [.. shown.Select(constant => Hypothesis.Evaluate(new Symbol(first + constant), drive.Constants)), .. delayed.Select(input => drive.Inputs[input].Rule.Delay)]
            : [];
        var errors = Propagation.Through(Values, unknowns, covariance);
        return [.. shown.Select(constant => names[first + constant]).Concat(delayed.Select(input => $"delay_{drivers.Inputs[input]}")).Zip(Values(unknowns))
            .Select((pair, index) => new Constant(pair.First, pair.Second, Math.Sqrt(Math.Max(0, errors[index, index]))))];
    }

    /// <summary>The names of the constants that the data do not settle, in groups that can make up for each other.</summary>
    public IEnumerable<string[]> Confounded()
    {
        var free = tuning.Free.Index().Where(entry => !entry.Item.IsDelay && IsUsed(entry.Item)).ToArray();
        int[] places = [.. free.Select(entry => Choices.Length + entry.Index)];
        var own = covariance.Pick(places, places).Scale(1 / discovery.Whiteness.Temperature);
        if (free.Length == 0 || !Vectors.AllFinite(own.Values))
        {
            return [];
        }

        var (precision, values) = (new Cholesky(own).Inverse(), DriveAt(unknowns).Constants);
        bool IsUnsettled(int index) => own[index, index] > UnsettledShare * NamedWeight * Math.Pow(free[index].Item.Width, 2)
            || (own[index, index] * precision[index, index] > Inflation * Inflation && own[index, index] > Math.Pow(RelativeError * values[free[index].Item.Index], 2));
        var groups = new List<List<int>>();
        foreach (var index in Enumerable.Range(0, free.Length).Where(IsUnsettled))
        {
            var linked = groups.FindAll(group => group.Exists(other => Math.Abs(own[index, other]) > 0.3 * Math.Sqrt(own[index, index] * own[other, other])));
            groups.RemoveAll(linked.Contains);
            groups.Add([.. linked.SelectMany(group => group), index]);
        }

        return groups.Select(group => group.Order().Select(index => Hypothesis.Statement.Vocabulary.Names[Hypothesis.FirstConstant + free[index].Item.Index]).Where(name => name.Length > 0).ToArray()).Where(names => names.Length > 0);
    }

    private Drive DriveAt(double[] moved) => (tuning with { Values = moved[Choices.Length..] }).Applied(discovery.Estimate.Nodes.Drives[0]);

    private bool IsUsed(FreeConstant constant) => constant.IsDelay
        ? discovery.Estimate.Field.Compact().Library.Terms.Any(term => term.Contains(part => part == new Symbol(Hypothesis.FirstConstant - discovery.Estimate.Nodes.Drives[0].Inputs.Length + constant.Index)))
        : discovery.Estimate.Field.Compact().Library.Terms.Any(term => Hypothesis.Has(term, constant.Index));

    // A constant that a constraint fixes is no longer in any term.
    private bool IsUsed(int constant) => Hypothesis.Statement.Given.Any(formula => Hypothesis.Has(formula, constant))
        || Hypothesis.Statement.Terms.Where((_, index) => discovery.Estimate.Field.Compact().Library.IndexOf(Hypothesis.Terms[index]) >= 0).Any(term => Hypothesis.Has(term, constant));

    // The typed parts multiplied out, with no slot, and then the terms that were searched for.
    private (int Equation, Expression Factor, Expression Term, int Slot)[] Parts(Field field) =>
    [
        .. Hypothesis.Given.SelectMany((formula, equation) => Hypothesis.Expanded(formula).Select(part => (equation, part.Factor, part.Term, -1))),
        .. from slot in field.ActiveSlots()
           let equation = slot / field.Library.Count
           let term = field.Library.Terms[slot % field.Library.Count]
           where term != Hypothesis.Given[equation]
           select (equation, (Expression)new Number(field.Coefficients.Values[slot]), term, slot),
    ];

    private Field Written((int Equation, Expression Factor, Expression Term, int Slot)[] parts, double[] constants)
    {
        var field = Field.Empty(new TermLibrary([.. parts.Select(part => Hypothesis.At(part.Term, constants)).Distinct()], discovery.Field.StateCount), discovery.Field.Order);
        foreach (var (equation, factor, term, _) in parts)
        {
            field.Coefficients[equation, field.Library.IndexOf(Hypothesis.At(term, constants))] += Hypothesis.Evaluate(factor, constants);
        }

        return field;
    }
}
