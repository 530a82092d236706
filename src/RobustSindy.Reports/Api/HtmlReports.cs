using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Results;

namespace RobustSindy.Reports;

/// <summary>Pages with plots, each of which is one file that opens without a network.</summary>
public static class HtmlReports
{
    /// <summary>The report of a fit.</summary>
    public static string ToHtml(this FitResult fit) => WrittenText.Of(stream => Report.Write(fit, "", stream));

    /// <summary>The report of a field's fit.</summary>
    public static string ToHtml(this FieldFit fit) => WrittenText.Of(stream => FieldReport.Write(fit, "", stream));

    /// <summary>The page of a validation, with its forecasts and their residuals.</summary>
    public static string ToHtml(this Validation validation) =>
        WrittenText.Of(stream => ValidationPage.Write(validation, "", stream));

    /// <summary>Writes all that the tool would: the files of <see cref="FitResult.Save"/>, and <c>report.html</c>.</summary>
    /// <exception cref="InputException">The folder cannot be made, or holds a file of these names that no fit wrote.</exception>
    public static void SaveWithReport(this FitResult fit, string folder) =>
        FitFiles.Save(fit, folder, Workers.Serial, stream => Report.Write(fit, "", stream));
}
