using System.Numerics;
using RobustSindy.Analysis;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>The equilibria, cycles, Lyapunov exponents and bifurcations of equations.</summary>
/// <remarks>Those of a map or a delay equation are in <see cref="Notes"/> and <see cref="ToJson"/>, and the lists are empty.</remarks>
public sealed class ModelAnalysis
{
    private readonly Study? study;
    private readonly ProcessStudy? process;

    internal ModelAnalysis(Inquiry inquiry, double step, CancellationToken cancellation)
    {
        if (ProcessStudy.Suits(inquiry.Equations))
        {
            process = new(inquiry, step);
            return;
        }

        study = Study.Of(inquiry, new Workers(Environment.ProcessorCount, cancellation));
        Equilibria = [.. study.Equilibria.Select(point => new EquilibriumPoint(point))];
        Cycles = [.. study.Cycles.Select(cycle => new PeriodicOrbit(cycle))];
        Bifurcations = [.. study.Bifurcations.Select(found => new BifurcationPoint(found))];
    }

    /// <summary>The states of rest at the setting.</summary>
    public IReadOnlyList<EquilibriumPoint> Equilibria { get; } = [];

    /// <summary>The closed paths at the setting.</summary>
    public IReadOnlyList<PeriodicOrbit> Cycles { get; } = [];

    /// <summary>The bifurcations within the ranges.</summary>
    public IReadOnlyList<BifurcationPoint> Bifurcations { get; } = [];

    /// <summary>The Lyapunov exponents at the setting, largest first. None if every path blows up.</summary>
    public IReadOnlyList<(double Value, double StandardError)> LyapunovExponents =>
        study?.Lyapunov is { } found
            ? [.. found.Exponents.Zip(found.Errors)]
            : [.. process?.Exponents.Select(value => (value, double.NaN)) ?? []];

    /// <summary>What was left out or is in doubt, in plain sentences.</summary>
    public IReadOnlyList<string> Notes => study?.Notes ?? [.. process!.Lines()];

    /// <summary>Analyses typed equations, such as <c>x' = r*x - x^3</c>. The options name their parameters.</summary>
    /// <exception cref="InputException">The text is no equations, or an option does not suit them.</exception>
    public static ModelAnalysis Of(
        string equations,
        AnalysisOptions? options = null,
        CancellationToken cancellation = default
    ) => new(Inquiries.Of(equations, options ?? new()), 1, cancellation);

    /// <summary>All that was found, with the normal forms and every point of the diagrams, as the tool writes it.</summary>
    public string ToJson() =>
        WrittenText.Of(stream =>
            JsonWriting.Document(stream, study is null ? process!.Write : json => StudyWriter.Write(study, json))
        );

    /// <summary>The same for people.</summary>
    public override string ToString() => string.Join('\n', study is null ? process!.Lines() : StudyText.Lines(study));
}

/// <summary>A state of rest.</summary>
public sealed class EquilibriumPoint
{
    private readonly Equilibrium point;

    internal EquilibriumPoint(Equilibrium point) => this.point = point;

    /// <summary>Where it lies.</summary>
    public IReadOnlyList<double> State => point.State;

    /// <summary>Of the state. Null for equations without errors.</summary>
    public IReadOnlyList<double>? StandardErrors => point.StateErrors;

    /// <summary>Of the Jacobian there.</summary>
    public IReadOnlyList<Complex> Eigenvalues => point.Eigenvalues;

    /// <summary>Its kind in words, such as a saddle or a focus.</summary>
    public string Kind => point.Kind;

    /// <summary>Its stability in a word.</summary>
    public string Stability => point.Stability;
}

/// <summary>A closed path.</summary>
public sealed class PeriodicOrbit
{
    private readonly Cycle cycle;

    internal PeriodicOrbit(Cycle cycle) => this.cycle = cycle;

    /// <summary>The time once round it.</summary>
    public double Period => cycle.Period;

    /// <summary>Of the period. Null for equations without errors.</summary>
    public double? StandardError => cycle.PeriodError;

    /// <summary>Floquet's, largest first, without the 1 that belongs to a shift along the cycle.</summary>
    public IReadOnlyList<Complex> Multipliers => cycle.Multipliers;

    /// <summary>Stable, unstable, or marginal where it is one of a family.</summary>
    public string Stability => cycle.Stability;

    /// <summary>States along it, one row each.</summary>
    public double[,] GetPath() => cycle.Path.ToArray();
}

/// <summary>A value of a parameter at which the motion changes its kind.</summary>
public sealed class BifurcationPoint
{
    private readonly Bifurcation found;

    internal BifurcationPoint(Bifurcation found) => this.found = found;

    /// <summary>The parameter's name.</summary>
    public string Parameter => found.Parameter;

    /// <summary>Its value there.</summary>
    public double Value => found.Value;

    /// <summary>Of the value. Null for equations without errors.</summary>
    public double? StandardError => found.StandardError;

    /// <summary>The equilibrium that bifurcates.</summary>
    public IReadOnlyList<double> State => found.Reduction.State;

    /// <summary>Null where it is degenerate.</summary>
    public NormalFormKind? Kind =>
        found.Reduction.Naming.Kind is { } kind ? Enum.Parse<NormalFormKind>(kind.ToString()) : null;

    /// <summary>Null where the kind has no criticality, or the errors leave it open.</summary>
    public bool? IsSupercritical => found.Reduction.Naming.Supercritical;
}
