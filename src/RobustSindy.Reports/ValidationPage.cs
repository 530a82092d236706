using System.Text;

namespace RobustSindy.Reports;

/// <summary>A page about a validation, and the same as a part of a fit's report.</summary>
internal static class ValidationPage
{
    private const int MostListed = 12;

    public static void Write(Validation validation, string command, Stream stream)
    {
        var title = $"Validation on {Svg.Escaped(Path.GetFileName(validation.Data.Source))}";
        stream.Write(
            Encoding.UTF8.GetBytes(
                $"""
                <!doctype html>
                <html lang="en">
                <head>
                <meta charset="utf-8">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <title>{title}</title>
                <style>{Report.Resource("report.css")}</style>
                </head>
                <body>
                <h1>{title}</h1>
                <p class="note">{Heading(validation)}</p>
                {Report.Equations(validation.Model.Equations)}
                {Body(validation)}
                <h2>To repeat this</h2>
                <pre>{System.Net.WebUtility.HtmlEncode(command)}</pre>
                <script>{Report.Resource("report.js")}</script>
                </body>
                </html>

                """
            )
        );
    }

    public static string Heading(Validation validation) =>
        validation.Ahead is { } ahead
            ? $"Forecasts {Listing.Count(ahead, "row")} ahead, at {Listing.Count(validation.RowCount, "row")}."
            : $"A free run over {Listing.Count(validation.RowCount, "row")}, from the state that the rows before them give.";

    /// <summary>A header, and a row for each of the first channels.</summary>
    public static string[][] Table(Validation validation)
    {
        string[] Row(string name, int channel) =>
            double.IsFinite(validation.Rms[channel])
                ?
                [
                    Listing.OneLine(name),
                    $"{validation.Rms[channel]:G3}",
                    double.IsFinite(validation.Fit[channel]) ? $"{validation.Fit[channel]:F1} %" : "",
                ]
                :
                [
                    Listing.OneLine(name),
                    validation.Stretches.Any(own => own.Forecast?.BlowUpTime is not null) ? "blows up" : "none",
                    "",
                ];
        return
        [
            ["channel", "RMS error", "fit"],
            .. validation.Model.Channels.Take(MostListed).Select(Row),
        ];
    }

    public static string Body(Validation validation) =>
        Report.Table(Table(validation)[0], Table(validation)[1..])
        + $"<div class=\"plots\">{string.Concat(ValidationFigures.Of(validation))}</div>";
}
