using System.Globalization;
using System.Net;
using System.Text;

namespace RobustSindy.Reports;

/// <summary>A drawing that stands on its own as a file, and also inside a page.</summary>
internal sealed class Svg(string title, int width, int height)
{
    private readonly StringBuilder body = new();

    /// <summary>Users' text, made safe for HTML and XML.</summary>
    public static string Escaped(string text) =>
        WebUtility.HtmlEncode(Listing.OneLine(text).Replace('\uFFFF', ' ').Replace('\uFFFE', ' '));

    public static string Place(double value) => value.ToString("0.#", CultureInfo.InvariantCulture);

    public void Add(string markup) => body.Append(markup);

    public void Text(double x, double y, string text, string anchor = "middle", string more = "") =>
        Add($"<text x=\"{Place(x)}\" y=\"{Place(y)}\" text-anchor=\"{anchor}\" {more}>{Escaped(text)}</text>");

    public void Box(double x, double y, double across, double down, string fill) =>
        Add(
            $"<rect x=\"{Place(x)}\" y=\"{Place(y)}\" width=\"{Place(across)}\" height=\"{Place(down)}\" fill=\"{fill}\"/>"
        );

    public override string ToString() =>
        $"<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" role=\"img\" font-family=\"sans-serif\" font-size=\"13\" fill=\"#1c2430\">"
        + $"<title>{Escaped(title)}</title><rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>{body}</svg>";
}
