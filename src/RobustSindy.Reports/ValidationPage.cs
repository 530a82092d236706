namespace RobustSindy.Reports;

/// <summary>A page about a validation, and the same as a part of a fit's report.</summary>
internal static class ValidationPage
{
    private const int MostListed = 12;

    public static void Write(Validation validation, string command, Stream stream)
    {
        var body =
            $"<p class=\"note\">{Heading(validation)}</p>\n{Report.Equations(validation.Model.Equations)}\n{Body(validation)}";
        Page.Write(
            $"Validation on {Path.GetFileName(validation.Data.Source)}",
            body,
            "To repeat this",
            command,
            stream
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
