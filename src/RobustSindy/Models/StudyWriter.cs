using System.Numerics;
using System.Text.Json;
using RobustSindy.Analysis;

namespace RobustSindy.Models;

/// <summary>Writes what an analysis found as JSON.</summary>
internal static class StudyWriter
{
    public static void Write(Study study, Utf8JsonWriter json)
    {
        var equations = study.Inquiry.Equations;
        json.Strings("state", equations.State);
        json.Object(
            "setting",
            () =>
                equations
                    .Drivers.All.Zip(study.Inquiry.Setting)
                    .ToList()
                    .ForEach(pair => json.Number(pair.First, pair.Second))
        );
        json.List(
            "bifurcations",
            study.Bifurcations.Where(found => found.Reduction.Naming.Kind is not null),
            found => WriteBifurcation(found, study.Region, json)
        );
        json.List(
            "degenerate",
            study.Bifurcations.Where(found => found.Reduction.Naming.Kind is null),
            found => WriteBifurcation(found, study.Region, json)
        );
        json.List("equilibria", study.Equilibria, point => json.Object(null, () => WriteEquilibrium(point, json)));
        json.List(
            "reductions",
            study.Reductions,
            reduction => json.Object(null, () => WriteReduction(reduction, study.Region, json))
        );
        json.List("cycles", study.Cycles, cycle => json.Object(null, () => WriteCycle(cycle, json)));
        json.List(
            "lyapunov",
            study.Lyapunov?.Exponents.Zip(study.Lyapunov.Errors) ?? [],
            pair =>
                json.Object(
                    null,
                    () =>
                    {
                        json.Number("value", pair.First);
                        json.Number("standardError", pair.Second);
                    }
                )
        );
        json.List(
            "diagrams",
            study.Diagrams,
            diagram =>
                json.Object(
                    null,
                    () =>
                    {
                        json.WriteString("parameter", diagram.Parameter);
                        json.Numbers("range", [diagram.Sweep.Low, diagram.Sweep.High]);
                        json.List(
                            "branches",
                            diagram.Branches,
                            branch => json.Object(null, () => WriteBranch(branch, json))
                        );
                    }
                )
        );
        json.Strings("notes", study.Notes);
    }

    private static void WriteBifurcation(Bifurcation found, Region region, Utf8JsonWriter json) =>
        json.Object(
            null,
            () =>
            {
                json.WriteString("parameter", found.Parameter);
                json.Number("value", found.Value);
                json.Number("standardError", found.StandardError);
                WriteReduction(found.Reduction, region, json);
            }
        );

    private static void WriteReduction(Reduction reduction, Region region, Utf8JsonWriter json)
    {
        json.WriteString("kind", reduction.Naming.Kind?.Name());
        json.WriteString("criticality", reduction.Naming.Criticality);
        json.Numbers("state", reduction.State);
        json.Strings("remarks", StudyText.Remarks(reduction));
        json.WriteNumber("central", reduction.Split.Centre);
        json.WriteNumber("stable", reduction.Split.Stable);
        json.WriteNumber("unstable", reduction.Split.Unstable);
        if (reduction.Cubic is var (cubic, error))
        {
            json.Object("cubic", () => WriteComplex(cubic, error, json));
        }

        foreach (var (name, _, lines) in Formula.Of(reduction, region))
        {
            json.Object(
                name,
                () =>
                    Array.ForEach(
                        lines,
                        line =>
                            json.List(
                                line.Left,
                                line.Terms,
                                term =>
                                    json.Object(
                                        null,
                                        () =>
                                        {
                                            json.WriteString("term", term.Term);
                                            WriteComplex(term.Value, term.Error, json);
                                        }
                                    )
                            )
                    )
            );
        }
    }

    private static void WriteEquilibrium(Equilibrium point, Utf8JsonWriter json)
    {
        json.Numbers("state", point.State);
        json.Numbers("standardErrors", point.StateErrors);
        json.WriteString("kind", point.Kind);
        json.WriteString("stability", point.Stability);
        json.WriteBoolean("settled", point.IsSettled);
        json.List(
            "eigenvalues",
            point.Eigenvalues.Index(),
            value => json.Object(null, () => WriteComplex(value.Item, point.EigenvalueErrors?[value.Index], json))
        );
    }

    private static void WriteCycle(Cycle cycle, Utf8JsonWriter json)
    {
        json.Number("period", cycle.Period);
        json.Number("standardError", cycle.PeriodError);
        json.WriteString("stability", cycle.Stability);
        json.Numbers("state", cycle.Path.Row(0).ToArray());
        json.Numbers("lowest", cycle.Lowest);
        json.Numbers("highest", cycle.Highest);
        json.List("multipliers", cycle.Multipliers, value => json.Object(null, () => WriteComplex(value, null, json)));
    }

    private static void WriteBranch(BranchPoint[] branch, Utf8JsonWriter json)
    {
        json.WriteString("kind", branch[0].Period is null ? "equilibrium" : "cycle");
        json.Numbers("values", branch.Select(point => point.Value));
        json.Numbers("stable", branch.Select(point => point.IsStable ? 1.0 : 0));
        json.Numbers("periods", branch[0].Period is null ? null : branch.Select(point => point.Period!.Value));
        json.Rows("lowest", new(branch.Length, branch[0].Lowest.Length, [.. branch.SelectMany(point => point.Lowest)]));
        json.Rows(
            "highest",
            new(branch.Length, branch[0].Lowest.Length, [.. branch.SelectMany(point => point.Highest)])
        );
    }

    private static void WriteComplex(Complex value, Complex? error, Utf8JsonWriter json)
    {
        json.Number("real", value.Real);
        json.Number("imaginary", value.Imaginary);
        json.Numbers("standardErrors", error is { } known ? [known.Real, known.Imaginary] : null);
    }
}
