using RobustSindy.Equations;
using RobustSindy.Fields;
using RobustSindy.Fields.Terms;
using RobustSindy.Models;

namespace RobustSindy.Reports;

/// <summary>The page of a field's fit.</summary>
internal static class FieldReport
{
    public static void Write(FieldFit fit, string command, Stream stream)
    {
        var model = fit.Model;
        static string Items(IEnumerable<string> lines) =>
            $"<ul>{string.Concat(lines.Select(line => $"<li>{Svg.Escaped(line)}</li>"))}</ul>";
        var terms = model
            .Variables.Zip(model.Terms)
            .SelectMany(own =>
                own.Second.Select(term =>
                    new[] { own.First, term.Expression, EquationText.WithError(term.Coefficient, term.StandardError) }
                )
            );
        var rivals = fit
            .Rivals.Select(rival =>
                new[] { $"{rival.Odds:G2}", model.Text(rival.Equations).Replace("\n", "; ", StringComparison.Ordinal) }
            )
            .ToArray();
        var search = fit.Tried.Select(candidate =>
            new[] { $"{candidate.Spec}", $"{candidate.Score:F0}", FieldFiles.OutcomeOf(fit, candidate) }
        );
        var body = $"""
            <section class="verdict {model.Verdict.Name()}">
            <h2>Verdict: {model.Verdict.Name()}</h2>
            {Items(model.Reasons)}
            </section>
            <h2>Equations</h2>
            <pre>{System.Net.WebUtility.HtmlEncode($"{model}")}</pre>
            {Report.Table(["Field", "Term", "Coefficient"], terms)}
            {Items(model.Constants.Select(LawText.Value).Concat(fit.Remarks))}
            {(rivals.Length > 0 ? "<h2>Rivals</h2>" + Report.Table(["Odds", "Equations"], rivals) : "")}
            <h2>Data, fit and residual</h2>
            {string.Concat(fit.Pictures.Select(picture => Pictures(model, picture)))}
            {Waves(model)}
            <h2>Search</h2>
            {Report.Table(["Candidate", "Score", "Outcome"], search)}
            """;
        Page.Write("A field's equations", body, "Repeat this fit", command, stream);
    }

    /// <summary>The dispersion relation along one axis, to a little beyond the last wave that grows, if any does.</summary>
    public static Svg Draw(Wave[][] waves)
    {
        const double Beyond = 1.15;
        var peak = waves.Max(own => own[0].Growth);
        var shown = waves[
            ..Math.Clamp(
                (int)(Beyond * Array.FindLastIndex(waves, own => peak <= 0 || own[0].Growth > 0)),
                16,
                waves.Length
            )
        ];
        var wavenumbers = Array.ConvertAll(shown, own => own[0].Wavenumber);
        return new Plot(
            "dispersion relation",
            "wavenumber",
            "rate",
            new Series("growth", Mark.Line, Plot.Blue, wavenumbers, Array.ConvertAll(shown, own => own[0].Growth)),
            new Series(
                "frequency",
                Mark.Line,
                Plot.Orange,
                wavenumbers,
                Array.ConvertAll(shown, own => own[0].Frequency)
            )
        ).Draw();
    }

    private static string Waves(FieldModel model) =>
        model.Verdict == Verdict.Failed
        || new Dispersion(model, new Dictionary<string, double>()) is not { Fault: null } dispersion
            ? ""
            : $"<h2>Small waves</h2><div class=\"plots\">{new Figure("dispersion", Draw(dispersion.Along(1)), $"The fastest growing wave along x, on the uniform state {dispersion.StateText}.")}</div>";

    private static Figure Pictures(FieldModel model, FieldPicture picture)
    {
        var name = model.Fields[picture.Field];
        var (up, across) = (FieldSymbols.AxisNames[picture.Up], FieldSymbols.AxisNames[picture.Across]);
        var drawing = HeatMaps.Draw(
            name,
            picture.Measured,
            picture.Clean,
            ($"{across}", model.Axes[picture.Across].Places),
            ($"{up}", model.Axes[picture.Up].Places)
        );
        var cut = model.Axes.Length > 2 ? ", through the middle of the other axes" : "";
        return new(
            $"{name}-{up}{across}",
            drawing,
            $"The field {name} of the first run{cut}. The residual should show no pattern. Grey cells are missing."
        );
    }
}
