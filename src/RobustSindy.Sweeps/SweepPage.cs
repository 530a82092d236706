using RobustSindy.Models;
using RobustSindy.Reports;
using RobustSindy.Results;

namespace RobustSindy.Sweeps;

/// <summary>One page about a sweep, which opens without a network and links to each job's report.</summary>
internal static class SweepPage
{
    private const int MostRows = 1_000;

    private const string Style =
        "body { max-width: 90rem; } td, th { white-space: nowrap; vertical-align: top; } tr + tr { border-top: 1px solid #e8ebf0; } "
        + "td.wide { white-space: normal; min-width: 22rem; } meter { width: 7rem; margin-right: .5rem; }";

    public static string Of(Ranking ranking, string title)
    {
        var verdicts = ranking
            .Results.CountBy(result => result.Findings?.Verdict.Name() ?? "with an error")
            .Select(count => $"{count.Value} {count.Key}");
        return $"""
            <!doctype html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <title>Sweep of {Svg.Escaped(title)}</title><style>{Report.Resource("report.css")}{Style}</style></head>
            <body><h1>Sweep of {Svg.Escaped(title)}</h1>
            <p class="note">{Listing.Count(ranking.Results.Count, "job")}: {string.Join(", ", verdicts)}.</p>
            {Best(ranking.Results[0])}
            <h2>How often each term was found</h2>
            <p class="note">Among the fits that have the same state. The last three columns are of the term's coefficient.</p>
            {Table(ranking.Terms.Without(), SweepFiles.Terms, _ => "")}
            <h2>The jobs, best first</h2>
            <p class="note">By verdict, then by error on held-out data, then by how many jobs agree on every term, then by brevity.</p>
            {Table(ranking.Jobs.Without(), SweepFiles.Table, row => Link(ranking.Results[row]))}
            </body></html>

            """;
    }

    private static string Best(JobResult best) =>
        best.Findings is not { } fit
            ? ""
            : $"<section class=\"verdict {fit.Verdict.Name()}\"><h2>The best job, {Link(best)}: {fit.Verdict.Name()}</h2><p>{string.Join("<br>", fit.Equations.Select(Svg.Escaped))}</p></section>";

    private static string Link(JobResult result) =>
        $"<a href=\"{Job.Parent}/{result.Job.Name}/{(result.Findings is null ? Job.LogName : FitFiles.Report)}\">{result.Job.Name}</a>";

    private static string Table(Sheet sheet, string file, Func<int, string> link)
    {
        string Cell(int row, string heading, object? value) =>
            (heading, Svg.Escaped(Sheet.Brief(value))) switch
            {
                (Ranking.JobColumn, _) => $"<td>{link(row)}</td>",
                (Ranking.ShareColumn, var share) => $"<td><meter value=\"{share}\"></meter>{share}</td>",
                (Ranking.EquationsColumn or Ranking.ErrorColumn, var text) => $"<td class=\"wide\">{text}</td>",
                var (_, text) => $"<td>{text}</td>",
            };
        var rows = sheet
            .Rows.Take(MostRows)
            .Select(
                (cells, row) =>
                    $"<tr>{string.Concat(sheet.Headings.Zip(cells, (heading, value) => Cell(row, heading, value)))}</tr>\n"
            );
        return $"<div class=\"scroll\"><table><tr>{string.Concat(sheet.Headings.Select(heading => $"<th>{Svg.Escaped(heading)}</th>"))}</tr>\n{string.Concat(rows)}</table></div>"
            + $"<p class=\"note\"><a href=\"{file}\">{file}</a> has all {Listing.Count(sheet.Rows.Count, "row")}.</p>";
    }
}
