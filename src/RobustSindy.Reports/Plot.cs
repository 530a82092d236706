using System.Globalization;
using System.Text;

namespace RobustSindy.Reports;

internal enum Mark
{
    Line,
    Dots,
    Markers,
    Bars,

    /// <summary>An outline to fill: along its upper edge, and back along its lower.</summary>
    Area,
}

/// <summary>
/// Points and how to draw them. A point that is not finite breaks a line. Only a series that <paramref name="Frames"/>
/// sets the axes.
/// </summary>
internal sealed record Series(string? Label, Mark Mark, string Colour, double[] X, double[] Y, bool Frames = true);

/// <summary>A plot with two axes and a legend.</summary>
internal sealed record Plot(string Title, string XLabel, string YLabel, params Series[] Series)
{
    public const string Grey = "#9aa4b1";
    public const string Blue = "#0072b2";
    public const string Orange = "#d55e00";
    public const string Green = "#009e73";
    public const string Pale = "#f6cdb0";
    public const string PaleBlue = "#c4def0";

    /// <summary>So many plots fit into one drawing, beside the equations and the verdict.</summary>
    public const int MostStacked = 3;

    private const int Width = 480;
    private const int UsualHeight = 300;
    private const int StackedHeight = 170;
    private const int Left = 66;
    private const int Right = 468;
    private const int Top = 28;

    // Under the frame lie the ticks' labels, and then that of the axis.
    private const int Foot = 44;

    public bool LogY { get; init; }

    public bool WholeX { get; init; }

    private int Height { get; init; } = UsualHeight;

    private int Bottom => Height - Foot;

    /// <summary>Plots over the same times, one under the other. The first has the legend, and the last names the axis.</summary>
    public static Svg Stack(string title, IReadOnlyList<Plot> plots)
    {
        var height = plots.Count == 1 ? UsualHeight : StackedHeight + (plots.Count == 2 ? Foot : 0);
        var pitch = height - Foot + 2;
        var svg = new Svg(title, Width, height + ((plots.Count - 1) * pitch));
        foreach (var (index, plot) in plots.Index())
        {
            var panel = plot with
            {
                Height = height,
                XLabel = index == plots.Count - 1 ? plot.XLabel : "",
                Series = index == 0 ? plot.Series : [.. plot.Series.Select(series => series with { Label = null })],
            };
            panel.DrawInto(svg, index * pitch);
        }

        return svg;
    }

    public Svg Draw() => Stack(Title, [this]);

    private void DrawInto(Svg svg, int down)
    {
        double Lifted(double value) => LogY ? Math.Log10(value) : value;
        var framing = Series.Where(series => series.Frames).ToArray();
        var across = Axis.Over(framing.Select(series => series.X), value => value, WholeX);
        var up = Axis.Over(
            framing.Select(series => series.Mark == Mark.Bars && !LogY ? [0, .. series.Y] : series.Y),
            Lifted,
            LogY
        );

        // The page's script zooms from the frame and the limits.
        svg.Add(
            FormattableString.Invariant(
                $"<g transform=\"translate(0 {down})\" data-axes=\"{Left} {Top} {Right} {Bottom} {across.Low} {across.High} {up.Low} {up.High}\"{(LogY ? " data-log=\"\"" : "")}>"
            )
        );
        svg.Box(Left, Top, Right - Left, Bottom - Top, "#fff");
        DrawAxes(svg, across, up);

        // A nested drawing clips what leaves the frame.
        svg.Add(
            $"<svg x=\"{Left}\" y=\"{Top}\" width=\"{Right - Left}\" height=\"{Bottom - Top}\" viewBox=\"{Left} {Top} {Right - Left} {Bottom - Top}\">"
        );
        foreach (var series in Series)
        {
            Trace(
                svg,
                series,
                x => across.Place(x, Left, Right),
                y => Math.Clamp(up.Place(Lifted(y), Bottom, Top), -1e4, 1e4),
                Math.Min(Bottom, up.Place(LogY ? up.Low : 0, Bottom, Top))
            );
        }

        svg.Add("</svg>");
        var at = (double)Left;
        foreach (var series in Series.Where(series => series.Label is not null))
        {
            svg.Box(at, 9, 12, 8, series.Colour);
            svg.Text(at + 16, 17, series.Label!, "start");
            at += 30 + (6.6 * series.Label!.Length);
        }

        svg.Add("</g>");
    }

    private static void Trace(
        Svg svg,
        Series series,
        Func<double, double> across,
        Func<double, double> up,
        double floor
    )
    {
        var path = new StringBuilder();
        var joined = false;
        for (var index = 0; index < series.X.Length; index++)
        {
            var x = across(series.X[index]);
            var y = up(series.Y[index]);
            if (double.IsFinite(x + y) && double.IsFinite(series.Y[index]))
            {
                path.Append(joined && series.Mark is Mark.Line or Mark.Area ? 'L' : 'M')
                    .Append(CultureInfo.InvariantCulture, $"{x:0.##} {y:0.##}");
                path.Append(
                    series.Mark switch
                    {
                        Mark.Bars => $"V{Svg.Place(floor)}",
                        Mark.Dots or Mark.Markers => "h0",
                        _ => "",
                    }
                );
            }

            joined = double.IsFinite(x + y) || (joined && series.Mark == Mark.Area);
        }

        var thickness = series.Mark switch
        {
            Mark.Dots => 2.6,
            Mark.Markers => 8,
            Mark.Bars => Math.Min(24, 0.75 * (Right - Left) / (series.X.Length + 1)),
            _ => 1.3,
        };
        svg.Add(
            series.Mark == Mark.Area
                ? $"<path d=\"{path}\" fill=\"{series.Colour}\"/>"
                : $"<path d=\"{path}\" fill=\"none\" stroke=\"{series.Colour}\" stroke-width=\"{Svg.Place(thickness)}\" stroke-linejoin=\"round\" stroke-linecap=\"{(series.Mark == Mark.Bars ? "butt" : "round")}\"/>"
        );
    }

    // A letter is about 7 units wide.
    private static string Short(string label, int room) =>
        label.Length > room / 7 ? label[..((room / 7) - 1)] + "…" : label;

    private void DrawAxes(Svg svg, Axis across, Axis up)
    {
        static string Label(double value) => value.ToString("G8", CultureInfo.InvariantCulture).Replace('E', 'e');
        svg.Add("<g class=\"grid\">");
        foreach (var tick in across.Ticks)
        {
            svg.Box(across.Place(tick, Left, Right), Top, 1, Bottom - Top, "#e8ebf0");
            svg.Text(across.Place(tick, Left, Right), Bottom + 17, Label(tick));
        }

        foreach (var tick in up.Ticks)
        {
            svg.Box(Left, up.Place(tick, Bottom, Top), Right - Left, 1, "#e8ebf0");
            svg.Text(
                Left - 5,
                up.Place(tick, Bottom, Top) + 5,
                !LogY ? Label(tick)
                    : Math.Abs(tick) < 4 ? Label(Math.Pow(10, tick))
                    : $"1e{Label(tick)}",
                "end"
            );
        }

        svg.Add("</g>");
        svg.Text((Left + Right) / 2.0, Height - 7, Short(XLabel, Right - Left));
        svg.Text(-(Top + Bottom) / 2.0, 13, Short(YLabel, Bottom), more: "transform=\"rotate(-90)\"");
    }

    private sealed record Axis(double Low, double High, double[] Ticks)
    {
        public static Axis Over(IEnumerable<double[]> values, Func<double, double> lift, bool whole)
        {
            var low = double.PositiveInfinity;
            var high = double.NegativeInfinity;
            foreach (var some in values)
            {
                foreach (var value in some)
                {
                    (low, high) =
                        lift(value) is var lifted && Math.Abs(lifted) < 1e150
                            ? (Math.Min(low, lifted), Math.Max(high, lifted))
                            : (low, high);
                }
            }

            (low, high) = low > high ? (0, 1) : (low, high);
            var margin = Math.Max(
                Math.Max(0.04 * (high - low), whole ? 0.6 : 0),
                high - low > 1e-9 * Math.Abs(high) ? 0 : Math.Max(0.1 * Math.Abs(high), 1e-9)
            );
            low = low - margin;
            high = high + margin;

            // Ticks at 1, 2 or 5 times a power of ten.
            var unit = Math.Pow(10, Math.Floor(Math.Log10((high - low) / 6)));
            var step = Math.Max(
                whole ? 1 : 0,
                unit
                    * ((high - low) / 6 / unit) switch
                    {
                        <= 1 => 1,
                        <= 2 => 2,
                        <= 5 => 5,
                        _ => 10,
                    }
            );
            return new(
                low,
                high,
                [
                    .. Enumerable
                        .Range(0, 8)
                        .Select(index => ((Math.Ceiling(low / step) + index) * step) + 0.0)
                        .Where(tick => tick <= high),
                ]
            );
        }

        public double Place(double value, double from, double to) =>
            from + ((value - Low) / (High - Low) * (to - from));
    }
}
