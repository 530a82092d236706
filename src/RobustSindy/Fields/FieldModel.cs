using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Fields;
using RobustSindy.Fields.Fitting;
using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>Partial differential equations of fields on a grid.</summary>
public sealed class FieldModel
{
    // A first frame with more numbers than this would make the model's file megabytes long.
    private const int MostKeptValues = 1 << 17;

    internal FieldModel(
        FieldSymbols symbols,
        IReadOnlyList<string> inputs,
        int order,
        IReadOnlyList<IReadOnlyList<Term>> terms,
        GridAxis[] axes
    )
    {
        Symbols = symbols;
        Inputs = inputs;
        Order = order;
        Terms = terms;
        Axes = axes;
        Variables = [.. symbols.Fields.Except(inputs)];
        RightSides =
        [
            .. terms.Select(own =>
                Polynomial.Sum(
                    own.Select(term => (term.Coefficient, ExpressionParser.Parse(term.Expression, symbols.Names)))
                )
            ),
        ];
    }

    /// <summary>The names of all the fields, in the order of the data.</summary>
    public IReadOnlyList<string> Fields => Symbols.Fields;

    /// <summary>The fields that have an equation.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The fields that drive those.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>The derivative in time that the equations give: 1 or 2.</summary>
    public int Order { get; }

    /// <summary>For each variable, the terms of its right side, such as <c>u*u_x</c>.</summary>
    public IReadOnlyList<IReadOnlyList<Term>> Terms { get; }

    /// <summary>For each axis of space, whether the two ends of the fitted window join.</summary>
    public IReadOnlyList<bool> Periodic { get; internal set; } = [];

    /// <summary>The named constants of typed equations.</summary>
    public IReadOnlyList<Constant> Constants { get; internal init; } = [];

    /// <summary>The standard deviation of each field's noise.</summary>
    public IReadOnlyList<double> NoiseStd { get; internal init; } = [];

    /// <summary>How far the model can be trusted.</summary>
    public Verdict Verdict { get; internal init; }

    /// <summary>Why the verdict is what it is, and what to try, in plain sentences.</summary>
    public IReadOnlyList<string> Reasons { get; internal init; } = [];

    internal FieldSymbols Symbols { get; }

    /// <summary>Those of the first fitted run: time, then space.</summary>
    internal GridAxis[] Axes { get; }

    internal Expression[] RightSides { get; }

    /// <summary>Of each field in the fitted data.</summary>
    internal double[] Means { get; init; } = [];

    /// <summary>The least noise that the fit assumed, as a share of the spread. Other data are cleaned likewise.</summary>
    internal double NoiseFloor { get; init; } = FieldReduction.LeastFloor;

    /// <summary>The clean first frame of each field, then any rates. Null where that is too large to keep.</summary>
    internal double[][]? Start { get; init; }

    /// <summary>The place of each variable among the fields.</summary>
    internal int[] Places => [.. Variables.Select(variable => Fields.ToList().IndexOf(variable))];

    /// <summary>Reads a <c>model.json</c>, or the folder that holds one.</summary>
    /// <exception cref="InputException">The file is missing, damaged, or no model of a field.</exception>
    public static FieldModel Load(string path) => FieldModelFile.Read(path);

    /// <summary>Writes the model as JSON. An earlier file stays whole until the new one is.</summary>
    public void Save(string path) => Files.Replace(path, stream => FieldModelFile.Write(this, stream));

    /// <summary>Runs the equations on from the last frame of the noisy <paramref name="data"/>.</summary>
    /// <param name="data">One run.</param>
    /// <param name="steps">How many frames to forecast, at the data's own time step.</param>
    /// <returns>The frames in row order, with the axes time, space and field. After a blow-up they are NaN.</returns>
    /// <exception cref="InputException">The data do not suit the model, or it has inputs.</exception>
    public double[] Forecast(FieldRecording data, int steps) =>
        [.. FieldRuns.Forecast(this, data, steps, Workers.Serial).SelectMany(FieldFiles.Interleaved)];

    /// <summary>The equations, one to a line, as <c>--equations</c> takes them.</summary>
    public override string ToString() => Text(Terms);

    internal static bool IsKept(double[][] start) =>
        start.Sum(own => (long)own.Length) <= MostKeptValues && start.All(own => Vectors.AllFinite(own));

    internal string Text(IReadOnlyList<IReadOnlyList<Term>> equations) =>
        string.Join(
            '\n',
            Variables.Zip(
                equations,
                (variable, terms) => $"{variable}_{new string('t', Order)} = {EquationText.RightSide(terms)}"
            )
        );

    /// <summary>What the solver does at the ends of each axis, in words.</summary>
    internal string Boundaries(string held) =>
        string.Join(
            "; ",
            Periodic.Select(
                (isPeriodic, axis) => $"{FieldSymbols.AxisNames[axis + 1]} is {(isPeriodic ? "periodic" : held)}"
            )
        );

    /// <summary>Cleans other data with these equations.</summary>
    internal Cleaning Clean(FieldRecording data, CleanSink sink, Workers workers)
    {
        Limits.Check(
            data.Dimensions != Symbols.Dimensions || data.Fields.Count != Fields.Count
                ? $"{data.Runs[0].Source}: the model has {Listing.Count(Fields.Count, "field")} in {Listing.Count(Symbols.Dimensions, "dimension")}, and the data have {data.Fields.Count} in {data.Dimensions}"
                : null
        );
        FieldTerm Residual(int field, Expression right) =>
            new([
                .. FieldTerm.Rate(Symbols, field, Order).Parts,
                .. Polynomial.Expand(right).Select(part => FieldTerm.PartOf(Symbols, -part.Weight, part.Product)),
            ]);
        return Cleaning.Run(
            new(data, new(data.Spreads, NoiseFloor: NoiseFloor)),
            Symbols,
            Order,
            [.. Places.Zip(RightSides, (field, right) => (field, Residual(field, right)))],
            sink,
            workers
        );
    }
}
