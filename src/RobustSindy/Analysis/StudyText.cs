using System.Numerics;
using RobustSindy.Denoising;

namespace RobustSindy.Analysis;

/// <summary>Tells a person what an analysis found.</summary>
internal static class StudyText
{
    private const int RowsOfBranch = 7;

    public static IEnumerable<string> Lines(Study study)
    {
        var inquiry = study.Inquiry;
        var setting =
            inquiry.Setting.Length > 0 ? " at " + Assignments(inquiry.Equations.Drivers.All, inquiry.Setting) : "";
        IEnumerable<string>[] parts =
        [
            [inquiry.Equations.ToString()],
            .. study.Diagrams.SelectMany(diagram => Lines(diagram, study)),
            inquiry.AtSetting && !new Flow(inquiry.Equations, inquiry.Setting).DependsOnTime
                ? Section($"Equilibria{setting}", study.Equilibria.SelectMany(point => Lines(point, study)))
                : [],
            .. study.Reductions.Select(reduction =>
                Lines(
                    $"Reduction at {Assignments(inquiry.Equations.State, Tidy(reduction.State, study.Region))}{(reduction.Naming.Kind is null ? "" : $": a {reduction.Naming.Title}")}",
                    reduction,
                    study.Region
                )
            ),
            study.Equilibria.Count > 0 && study.Reductions.Count + study.Diagrams.Count == 0
                ?
                [
                    "No equilibrium has an eigenvalue on the imaginary axis, so there is no centre manifold to reduce to.",
                ]
                : [],
            study.Cycles.Count > 0 ? Section("Cycles", study.Cycles.SelectMany(cycle => Lines(cycle, study))) : [],
            study.Lyapunov is { } found
                ? Section(
                    $"Lyapunov exponents, from {Assignments(inquiry.Equations.State, found.Start)}",
                    [
                        string.Join(
                            ", ",
                            found.Exponents.Zip(found.Errors, (value, error) => Formula.Measured(value, error))
                        ),
                    ]
                )
                : [],
            study.Notes,
        ];
        return parts
            .Select(part => part.ToArray())
            .Where(part => part.Length > 0)
            .SelectMany((part, index) => index == 0 ? part : ["", .. part]);
    }

    public static string Heading(Bifurcation found) =>
        $"A {found.Reduction.Naming.Title} at {found.Parameter} = {Formula.Measured(found.StandardError is null ? Math.Round(found.Value, 12) : found.Value, found.StandardError)}";

    public static string Kind(Equilibrium point) =>
        (
            point.Kind.StartsWith("saddle", StringComparison.Ordinal) || point.Stability == "marginal"
                ? ""
                : point.Stability + " "
        )
        + point.Kind
        + (point.IsSettled ? "" : ", though the errors leave its stability open");

    public static string Place(Equilibrium point, Study study) =>
        Assignments(study.Inquiry.Equations.State, Tidy(point.State, study.Region), point.StateErrors);

    /// <summary>A pair is written once, and marked.</summary>
    public static string Eigenvalues(Equilibrium point) =>
        string.Join(
            ", ",
            point
                .Eigenvalues.Index()
                .Where(value => value.Item.Imaginary >= 0)
                .Select(value =>
                    Formula.Measured(
                        new Complex(
                            Math.Abs(value.Item.Real) > point.Tolerance ? value.Item.Real : 0,
                            value.Item.Imaginary
                        ),
                        point.EigenvalueErrors?[value.Index]
                    ) + (value.Item.Imaginary > 0 ? " and its conjugate" : "")
                )
        );

    /// <summary>The explanation, with whatever qualifies it.</summary>
    public static IEnumerable<string> Remarks(Reduction reduction)
    {
        yield return reduction.Naming.Explanation;
        if (
            reduction is { Naming.Supercritical: not null, Cubic: (var cubic, { } error) }
            && !(Math.Abs(cubic.Real) > 2 * error.Real)
        )
        {
            yield return "The cubic coefficient is within two standard errors of zero, so the data leave the criticality open.";
        }

        if (reduction.Form is { NearResonances: [var (_, place), ..] } form)
        {
            var term = Equations.ExpressionText.ToText(
                Equations.Monomials.Of(form.Derivatives[0].Space.Powers[place]),
                [.. Formula.ModeNames(form, reduction.ParameterNames), .. reduction.ParameterNames]
            );
            yield return $"The frequencies are near a resonance. Terms such as {term} were kept, since removing them would divide by a small number.";
        }
    }

    private static IEnumerable<string> Section(string heading, IEnumerable<string> lines) =>
        lines.DefaultIfEmpty("none found").Select(line => "  " + line).Prepend(heading + ":");

    private static double[] Tidy(double[] state, Region region) =>
        [.. state.Zip(region.Scale, (value, scale) => Math.Abs(value) > 1e-10 * scale ? value : 0)];

    private static string Assignments(IReadOnlyList<string> names, double[] values, double[]? errors = null) =>
        string.Join(", ", names.Select((name, index) => $"{name} = {Formula.Measured(values[index], errors?[index])}"));

    private static string[] Lines(Equilibrium point, Study study) =>
        [$"{Kind(point)} at {Place(point, study)}", $"  eigenvalues {Eigenvalues(point)}"];

    private static string[] Lines(Cycle cycle, Study study) =>
        [
            $"{cycle.Stability} cycle of period {Formula.Measured(cycle.Period, cycle.PeriodError)}, angular frequency {Formula.Measured(Math.Tau / cycle.Period, cycle.PeriodError * Math.Tau / (cycle.Period * cycle.Period))}"
                + (cycle.Stability == "marginal" ? "; it is one of a family" : ""),
            $"  {string.Join(", ", study.Inquiry.Equations.State.Select((name, state) => $"{name} from {cycle.Lowest[state]:G4} to {cycle.Highest[state]:G4}"))}; largest multiplier {cycle.Multipliers[0].Magnitude:G4}",
        ];

    private static IEnumerable<string> Lines(string heading, Reduction reduction, Region region) =>
        [
            heading,
            .. Remarks(reduction).Select(remark => "  " + remark),
            $"  Eigenvalues: {reduction.Split.Centre} central, {reduction.Split.Stable} stable, {reduction.Split.Unstable} unstable."
                + (
                    reduction.Manifold is null
                        ? ""
                        : $" Below, each name is an offset from this point, and the series end at order {reduction.Plan.Order}."
                ),
            .. Formula
                .Of(reduction, region)
                .Where(part => part.Lines.Length > 0)
                .SelectMany(part => Section(part.Heading, part.Lines.Select(line => line.ToString())))
                .Select(line => "  " + line),
        ];

    private static IEnumerable<IEnumerable<string>> Lines(Diagram diagram, Study study)
    {
        var names = study.Inquiry.Equations.State;
        var rows =
            from branch in diagram.Branches.Index()
            from index in Timeline
                .Indices(branch.Item.Length, RowsOfBranch - 1)
                .Append(branch.Item.Length - 1)
                .Distinct()
            let point = branch.Item[index]
            select (string[])
                [
                    $"{branch.Index + 1}",
                    $"{point.Value:G5}",
                    (point.IsStable ? "stable " : "unstable ")
                        + (point.Period is { } period ? $"cycle, period {period:G4}" : "equilibrium"),
                    .. Tidy(point.Lowest, study.Region)
                        .Zip(
                            point.Highest,
                            (low, high) => point.Period is null ? $"{low:G4}" : $"{low:G3} to {high:G3}"
                        ),
                ];
        string[][] table =
        [
            ["branch", diagram.Parameter, "kind", .. names],
            .. rows,
        ];
        var lines = table.Select(row =>
            string.Join("  ", row.Select((cell, column) => cell.PadRight(table.Max(other => other[column].Length))))
                .TrimEnd()
        );
        yield return Section(
            $"Branches for {diagram.Parameter} from {diagram.Sweep.Low:G6} to {diagram.Sweep.High:G6}",
            table.Length > 1 ? lines : []
        );
        foreach (var found in diagram.Bifurcations)
        {
            yield return Lines(
                $"{Heading(found)}, where {Assignments(names, Tidy(found.Reduction.State, study.Region))}",
                found.Reduction,
                study.Region
            );
        }

        yield return diagram.Bifurcations.Count == 0 ? ["No equilibrium bifurcates in this range."] : [];
    }
}
