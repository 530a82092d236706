using System.Net;
using System.Text;

namespace RobustSindy.Reports;

/// <summary>The frame of a page that opens without a network.</summary>
internal static class Page
{
    /// <param name="title">As plain text.</param>
    /// <param name="body">As HTML.</param>
    /// <param name="repeat">The heading over the command.</param>
    /// <param name="command">That makes the page again. Empty where no command made it.</param>
    /// <param name="stream">Where to write.</param>
    public static void Write(string title, string body, string repeat, string command, Stream stream) =>
        stream.Write(
            Encoding.UTF8.GetBytes(
                $"""
                <!doctype html>
                <html lang="en">
                <head>
                <meta charset="utf-8">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <title>{Svg.Escaped(title)}</title>
                <style>{Report.Resource("report.css")}</style>
                </head>
                <body>
                <h1>{Svg.Escaped(title)}</h1>
                {body}
                {(command.Length == 0 ? "" : $"<h2>{repeat}</h2><pre>{WebUtility.HtmlEncode(command)}</pre>")}
                <script>{Report.Resource("report.js")}</script>
                </body>
                </html>

                """
            )
        );
}
