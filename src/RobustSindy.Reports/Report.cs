using System.Globalization;
using System.Text.RegularExpressions;
using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Results;

namespace RobustSindy.Reports;

/// <summary>One page about a fit, which opens without a network.</summary>
internal static partial class Report
{
    private const int MostListed = 12;
    private const int MostAnalysedTerms = 60;

    // More equations than these would push the verdict off the first screen.
    private const int MostLeading = 6;

    internal static readonly Typesetter MathMl = new()
    {
        Number = text =>
            text.Split('e') is [var digits, var exponent]
                ? $"<mn>{digits}</mn><mo>×</mo><msup><mn>10</mn><mn>{exponent.Replace('-', '−')}</mn></msup>"
                : $"<mn>{text}</mn>",
        Name = name =>
        {
            var stem = $"<mi>{name.Greek?.ToString() ?? name.Stem}</mi>";
            var tag = name.Subscript.All(char.IsAsciiDigit) ? "mn" : "mi";
            return name.Subscript.Length > 0 ? $"<msub>{stem}<{tag}>{name.Subscript}</{tag}></msub>" : stem;
        },
        Dotted = (name, dots) => $"<mrow>{name}<mo lspace=\"0\" rspace=\"0\">{(dots == 1 ? '′' : '″')}</mo></mrow>",
        Sign = sign => $"<mo form=\"infix\">{(sign == '-' ? '−' : sign)}</mo>",
        Times = (left, right) => $"{left}<mspace width=\"0.2em\"></mspace>{right}",
        Fraction = (top, bottom) => $"<mfrac><mrow>{top}</mrow><mrow>{bottom}</mrow></mfrac>",
        Raised = (body, exponent) => $"<msup><mrow>{body}</mrow><mrow>{exponent}</mrow></msup>",

        // Some fonts have no bracket between the plain one and a huge one, so only a fraction stretches them.
        Bracketed = body =>
            body.Contains("<mfrac>", StringComparison.Ordinal)
                ? $"<mrow><mo>(</mo>{body}<mo>)</mo></mrow>"
                : $"<mrow><mo stretchy=\"false\">(</mo>{body}<mo stretchy=\"false\">)</mo></mrow>",
        Function = name => $"<mi>{name}</mi>",
    };

    /// <param name="fit">What to show.</param>
    /// <param name="command">The command that repeats the fit.</param>
    /// <param name="stream">Where to write.</param>
    public static void Write(FitResult fit, string command, Stream stream) =>
        Page.Write(
            $"Equations for {Path.GetFileName(fit.Recording.Source)}",
            fit.Model.IsProcess ? ProcessBody(fit) : Body(fit),
            "To repeat this fit",
            command,
            stream
        );

    private static string Body(FitResult fit)
    {
        var model = fit.Model;
        var data = fit.Recording;
        var signal = new SignalFigures(fit);
        return $"""
                <p class="note">{Listing.Count(data.RowCount, "row")} of {Listing.Count(
                    model.Channels.Count,
                    "channel"
                )} in {Listing.Count(data.Runs.Count, "run")}, fitted by RobustSindy's {model.Recipe} recipe.</p>
                <div class="lead">
                <div>
                <h2>Equations</h2>
                {Leading(model.Equations)}
                <p class="note">{Remarks(model)}</p>
                {CopyBar.Of(model)}
                {VerdictBox(model)}
                </div>
                <div>{Picture(fit, signal)}<p class="note hint">Drag across any plot to zoom in.</p></div>
                </div>
                {(model.Equations.Variables.Count > MostLeading ? $"<h2>All equations</h2>{Equations(model.Equations)}" : "")}
                {(model.Verdict == Verdict.Failed ? "" : Rivals.Of(fit))}
                {Headed("The model in detail", Modes(model.Equations) + Protocol(model) + Constants(fit) + Shared(fit))}
                {Network(fit)}
                {HeldOut(fit)}
                {Section("Signal and forecast", signal.Channels())}
                {Section("The fit in each run", model.Channels.Count > Plot.MostStacked ? ExperimentFigures.Runs(fit) : [])}
                {Section("Hidden states", ExperimentFigures.HiddenStates(fit))}
                {Section("What the data settle", ExperimentFigures.Profiles(fit))}
                {Section("The state's path", model is { Tracking: null, Wide: null } ? signal.Attractor() : [])}
                {Oscillator(fit)}
                {Section("Backbone", BackboneFigures.Of(fit))}
                {Dynamics(model)}
                {Section("Terms and coordinates", model.Wide is null ? ModelFigures.Of(fit) : [])}
                {Section("Noise", signal.Noise())}
                {Table(
                    ["Channel", "Standard deviation of its noise", "Its kind"],
                    model.Channels.Take(MostListed).Select((name, channel) => new[] { name, Figure(model.NoiseStd[channel]), model.NoiseKinds[channel].Kind.Name() })
                )}
                {(
                    model.Noise.ProcessStd is { } processNoise
                        ? Table(
                            ["State", "Its process noise or misfit, per square root of time"],
                            model.Equations.State.Zip(processNoise, (name, std) => new[] { name, Figure(std) })
                        )
                        : ""
                )}
                {Tried(fit)}
                """;
    }

    /// <summary>The verdict, what it means, and its reasons.</summary>
    internal static string VerdictBox(Model model) =>
        $"<section class=\"verdict {model.Verdict.Name()}\"><h2>Verdict: {model.Verdict.Name()}</h2><p>{Meaning(model)}</p>"
        + $"<ul>{string.Concat(model.Reasons.Select(reason => $"<li>{Flag().Replace(Svg.Escaped(reason), "<code>$0</code>")}</li>"))}</ul></section>";

    [GeneratedRegex("--[a-z][a-z-]*")]
    private static partial Regex Flag();

    // The one picture that shows the fit.
    private static Figure Picture(FitResult fit, SignalFigures signal) =>
        signal.Frames().FirstOrDefault() ?? ExperimentFigures.Overview(fit) ?? signal.Overview();

    private static string Leading(EquationSystem equations) =>
        equations.Variables.Count > MostLeading
            ? string.Concat(Lines(equations).Take(MostLeading / 2))
                + $"<p>… and {equations.Variables.Count - (MostLeading / 2)} more, which are listed below.</p>"
            : Equations(equations);

    private static string Remarks(Model model) =>
        (model.Recipe == "auto" ? "± is one standard error. " : "")
        + (
            model.Decoder.Kind == "identity" || model.Noise.Projection is null
                ? ""
                : $"The coordinates are hidden, and a {model.Decoder.Kind} decoder gives the channels."
        );

    private static string Figure(double value) =>
        double.IsFinite(value) ? value.ToString("G3", CultureInfo.InvariantCulture) : "blows up";

    private static string Meaning(Model model) =>
        model.Verdict switch
        {
            Verdict.Good when model is not { Tracking: null, Wide: null, IsProcess: false } =>
                "The equations explain the data down to the noise, and no rival does as well.",
            Verdict.Good =>
                "The equations explain the data down to the noise, held-out data bear them out, and no rival does as well.",
            Verdict.Approximate =>
                "The equations are useful for forecasts, but they are not exact, or these data do not settle them.",
            _ => "The equations do not describe the data. They are only the best attempt.",
        };

    internal static string Equations(EquationSystem system) => string.Concat(Lines(system));

    /// <summary>Each term is a formula of its own, so that a long equation wraps on a narrow screen.</summary>
    internal static string Line(string left, IEnumerable<string> terms) =>
        $"<div class=\"equation\"><math>{left}<mo form=\"infix\">=</mo></math>{string.Concat(terms)}</div>";

    private static IEnumerable<string> Lines(EquationSystem system) =>
        MathMl
            .Equations(system, withErrors: true)
            .Select(equation => Line(equation.Left, equation.Terms.Select(term => $"<math>{term}</math>")));

    // Cycles and exponents need long paths, so they are left to the command, and a fit stays quick.
    private static string Dynamics(Model model)
    {
        var equations = model.Equations;
        if (
            model.Verdict == Verdict.Failed
            || model.Wide is not null
            || equations.Inputs.Count > 0
            || equations.Field.ActiveIndices().Length > MostAnalysedTerms
        )
        {
            return "";
        }

        var study = Study.Of(model.Inquiry() with { FollowsPaths = false }, Numerics.Workers.Serial);
        var figures = study
            .Diagrams.Select(diagram => DynamicsFigures.Diagram(diagram, equations.State))
            .Concat(
                equations.Maps.Select(
                    (map, index) => DynamicsFigures.Map(map, equations.Parameters[index], model.Settings.Column(index))
                )
            );
        var bifurcations = study.Bifurcations.Select(found =>
            $"<p>{Svg.Escaped($"{StudyText.Heading(found)}. {string.Join(' ', StudyText.Remarks(found.Reduction))}")}</p>"
            + string.Concat(
                Formula
                    .Of(found.Reduction, study.Region)
                    .TakeLast(1)
                    .SelectMany(part => part.Lines)
                    .Select(line => $"<pre>{Svg.Escaped(line.ToString())}</pre>")
            )
        );
        return Section("Bifurcations", figures)
            + string.Concat(
                bifurcations.Concat(
                    study.Diagrams.Count == 0
                        ? []
                        : study.Notes.Select(note => $"<p class=\"note\">{Svg.Escaped(note)}</p>")
                )
            )
            + (
                study.Equilibria.Count == 0
                    ? ""
                    : "<h2>Equilibria</h2>"
                        + Table(
                            ["Kind", "State", "Eigenvalues"],
                            study.Equilibria.Select(point =>
                                new[]
                                {
                                    StudyText.Kind(point),
                                    StudyText.Place(point, study),
                                    StudyText.Eigenvalues(point),
                                }
                            )
                        )
            );
    }

    private static string HeldOut(FitResult fit) =>
        fit.HoldOut is not { } errors
            ? ""
            : "<h2>On the held-out data</h2>"
                + Table(
                    ["Forecast", "RMS error"],
                    [
                        ["these equations", Figure(errors.Model)],
                        ["linear equations", Figure(errors.Linear)],
                        ["a constant", Figure(errors.Constant)],
                    ]
                )
                + ValidationPage.Body(errors.Validation);

    private static string Tried(FitResult fit)
    {
        var entries = fit.Findings.Search;
        if (entries.Count == 0)
        {
            return "";
        }

        var chosen = entries.Last(entry => entry.IsChosen).Score;
        string[] Row(SearchEntry entry) =>
            [
                entry.Candidate,
                $"{entry.Terms}",
                entry.Verdict?.Name() ?? "",
                entry.Score - chosen is { } behind && double.IsFinite(behind)
                    ? behind.ToString("+0;−0;0", CultureInfo.InvariantCulture)
                    : "",
                entry.Outcome,
            ];
        return "<h2>What was tried</h2>"
            + "<p class=\"note\">A score is −2 ln probability, less that of the chosen candidate. Lower is better.</p>"
            + Table(["Candidate", "Terms", "Verdict", "Score", "Outcome"], entries.Select(Row));
    }

    private static string Shared(FitResult fit) =>
        fit.Shared.ToArray() is [_, ..] lines ? $"<pre>{string.Join('\n', lines.Select(Svg.Escaped))}</pre>" : "";

    private static string Network(FitResult fit)
    {
        if (fit.Findings.Network is not { } network)
        {
            return "";
        }

        var worst = fit.Model.Channels.Zip(network.Excess).OrderByDescending(own => own.Second).Take(MostListed / 2);
        return Section("The network", NetworkFigures.Of(fit))
            + Table(
                ["Worst-fitted variable", "Variance of its residuals, over what its noise explains"],
                worst.Select(own => new[] { own.First, Figure(own.Second) })
            );
    }

    private static string Modes(EquationSystem equations) =>
        ModalSplit.Of(equations) is { } split
            ? $"<p>The same as a sum of modes:</p>{string.Concat(split.Lines(equations).Select(line => $"<pre>{Svg.Escaped(line)}</pre>"))}"
            : "";

    private static string Protocol(Model model)
    {
        if (model.Law is not { Mechanism: var mechanism })
        {
            return "";
        }

        string Set(Expression formula) => MathMl.Formula(formula, model.Equations, mechanism.Symbols);
        var named = mechanism.RightSides.Select(
            (side, variable) =>
                $"<div class=\"equation\"><math>{MathMl.Dotted(Set(new Symbol(variable)), mechanism.Order)}<mo form=\"infix\">=</mo>{Set(side)}</math></div>"
        );
        var lines = LawText.Protocol(model).Select(line => $"<pre>{Svg.Escaped(line)}</pre>");
        return (mechanism.Constants.Length > 0 ? $"<p>With the constants by name:</p>{string.Concat(named)}" : "")
            + string.Concat(lines);
    }

    private static string Constants(FitResult fit)
    {
        Constant[] all = [.. fit.Model.Constants, .. fit.Model.Derived, .. fit.Findings.Starts.Take(MostListed)];
        string[] Row(Constant own) =>
            [own.Name, EquationText.WithError(own.Value, own.StandardError), LawText.Interval(own)];
        return (all.Length == 0 ? "" : Table(["Constant", "Value", "95 % interval"], all.Select(Row)))
            + Inputs(fit.Model);
    }

    private static string Inputs(Model model) =>
        model.Layout.Inputs.Count == 0
            ? ""
            : Table(
                ["Input", "Between its samples", "Dead time"],
                model.Equations.Inputs.Zip(
                    model.Layout.Inputs,
                    (name, rule) => new[] { name, rule.Between.Name(), Figure(rule.Delay) }
                )
            );

    private static string Oscillator(FitResult fit) =>
        fit.Oscillation is not { } oscillation
            ? ""
            : $"<h2>As an oscillator</h2><p>{Svg.Escaped(oscillation.Heading(fit.Model.Equations))}</p>{Table(oscillation.Table()[0], oscillation.Table()[1..])}";

    private static string Headed(string title, string body) => body.Length > 0 ? $"<h2>{title}</h2>{body}" : "";

    private static string Section(string title, IEnumerable<Figure> figures) =>
        string.Concat(figures) is [_, ..] all ? $"<h2>{title}</h2><div class=\"plots\">{all}</div>" : "";

    internal static string Table(string[] headings, IEnumerable<string[]> rows)
    {
        static string Row(string[] cells, string tag) =>
            $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{Svg.Escaped(cell)}</{tag}>"))}</tr>";
        return $"<div class=\"scroll\"><table>{Row(headings, "th")}{string.Concat(rows.Select(row => Row(row, "td")))}</table></div>";
    }

    internal static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
