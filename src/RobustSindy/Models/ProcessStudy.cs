using System.Numerics;
using System.Text.Json;
using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Processes;

namespace RobustSindy.Models;

/// <summary>What the analysis of a map or a delay equation has found.</summary>
internal sealed class ProcessStudy
{
    // Typed equations are searched from so many states, within this of the origin.
    private const int Starts = 60;
    private const double Reach = 4;

    private readonly EquationSystem equations;

    /// <param name="inquiry">The equations, their setting and any ranges.</param>
    /// <param name="step">The time between a map's rows.</param>
    public ProcessStudy(Inquiry inquiry, double step)
    {
        equations = inquiry.Equations;
        Limits.Check(
            equations.DependsOnTime ? "these equations depend on the time, so they have no equilibria" : null,
            !IsMap && !inquiry.AtSetting ? "a delay equation is analysed at one setting, so --set each parameter" : null
        );
        var random = new Random(0);
        var landmarks = inquiry.Landmarks is { Rows: > 0 } known
            ? known
            : Matrix.From(
                Starts,
                equations.Variables.Count,
                (row, _) => Reach * (row + 1) / Starts * (random.NextDouble() - 0.3)
            );
        landmarks = (inquiry.Start ?? inquiry.Point) is { } start
            ? Matrix.Stack([new(1, start.Length, start), landmarks])
            : landmarks;
        if (!IsMap)
        {
            Recurrences = DelayStudy.Equilibria(equations, inquiry.Setting, landmarks);
            return;
        }

        var study = new MapStudy(equations, step, landmarks);
        Recurrences = inquiry.AtSetting ? study.Cycles(inquiry.Setting) : [];
        Exponents = inquiry.AtSetting && inquiry.FollowsPaths ? study.Exponents(inquiry.Setting) : [];
        Doublings =
        [
            .. from range in inquiry.Ranges
            from doubling in study.Doublings(inquiry.Setting, range.Parameter, range.Low, range.High)
            select (equations.Parameters[range.Parameter], doubling.Value, doubling.Period),
        ];
    }

    public List<Recurrence> Recurrences { get; }

    public double[] Exponents { get; } = [];

    public (string Parameter, double Value, int Period)[] Doublings { get; } = [];

    private bool IsMap => equations.Kind == DynamicsKind.Map;

    public static bool Suits(EquationSystem equations) => equations.Kind is DynamicsKind.Map or DynamicsKind.Delay;

    public IEnumerable<string> Lines()
    {
        static string Short(double value) => EquationText.Rounded(value, null);
        static string Root(Complex value) =>
            value.Imaginary == 0 ? Short(value.Real) : $"{Short(value.Real)} ± {Short(value.Imaginary)}i";
        string Place(double[] point) =>
            string.Join(", ", equations.Variables.Zip(point, (name, value) => $"{name} = {Short(value)}"));
        string Line(Recurrence own) =>
            $"{(own.IsStable ? "A stable" : "An unstable")} {(!IsMap ? "equilibrium at" : own.Points.Length == 1 ? "fixed point at" : $"cycle of {own.Points.Length} rows through")} {Place(own.Points[0])}; "
            + $"{(IsMap ? "multipliers" : "rightmost roots")} {string.Join(", ", own.Eigenvalues.Where(value => value.Imaginary >= 0).Select(Root))}";
        string[] lines =
        [
            .. Recurrences.Select(Line),
            .. Exponents.Length > 0
                ?
                [
                    $"Lyapunov exponents for each row: {string.Join(", ", Exponents.Select(value => EquationText.Rounded(value, 0.002)))}",
                ]
                : Array.Empty<string>(),
            .. Doublings.Select(own => $"The period doubles to {own.Period} at {own.Parameter} = {Short(own.Value)}"),
        ];
        return lines.DefaultIfEmpty(
            IsMap ? "No fixed point, cycle or period doubling was found." : "No equilibrium was found."
        );
    }

    public void Write(Utf8JsonWriter json)
    {
        void WriteOne(Recurrence own) =>
            json.Object(
                null,
                () =>
                {
                    json.Numbers("state", own.Points[0]);
                    json.WriteNumber("period", own.Points.Length);
                    json.List("points", own.Points, point => json.Numbers(null, point));
                    json.WriteBoolean("stable", own.IsStable);
                    json.List(
                        IsMap ? "multipliers" : "eigenvalues",
                        own.Eigenvalues,
                        value => json.Numbers(null, [value.Real, value.Imaginary])
                    );
                }
            );
        json.WriteString("kind", equations.Kind.Name());
        json.Strings("state", equations.State);
        json.List("equilibria", Recurrences.Where(own => own.Points.Length == 1), WriteOne);
        json.List("cycles", Recurrences.Where(own => own.Points.Length > 1), WriteOne);
        json.Numbers("exponents", Exponents);
        json.List(
            "bifurcations",
            Doublings,
            own =>
                json.Object(
                    null,
                    () =>
                    {
                        json.WriteString("kind", "period-doubling");
                        json.WriteString("parameter", own.Parameter);
                        json.Number("value", own.Value);
                        json.WriteNumber("period", own.Period);
                    }
                )
        );
    }
}
