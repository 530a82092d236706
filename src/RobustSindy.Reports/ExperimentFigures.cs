using RobustSindy.Equations;
using RobustSindy.Shooting;

namespace RobustSindy.Reports;

/// <summary>The figures of a fit by shooting: each run, the hidden states, and the profiles.</summary>
internal static class ExperimentFigures
{
    private const int MostFigures = 12;
    private const int MostPoints = 900;

    // A profile is drawn up to this rise of the log-likelihood, and over powers of ten if it spans this factor.
    private const double HighestFall = 4;
    private const double WideFactor = 30;

    private static readonly string[] Colours = [Plot.Blue, Plot.Orange, Plot.Green, Plot.Grey];

    /// <summary>The first channels in one drawing. Null for a fit of another kind.</summary>
    public static Figure? Overview(FitResult fit) =>
        fit.Findings.Bands?.Value is [_, ..] bands
            ? new(
                "fit",
                Plot.Stack("the fit", [.. RunPlots(fit, bands).Take(Plot.MostStacked)]),
                $"The data{InRuns(fit, bands)} and the fit, with its 95 % band."
            )
            : null;

    public static IEnumerable<Figure> Runs(FitResult fit) =>
        fit.Findings.Bands?.Value is [_, ..] bands
            ? RunPlots(fit, bands)
                .Take(MostFigures)
                .Select(
                    (plot, channel) =>
                        new Figure(
                            $"runs-{channel + 1}",
                            plot.Draw(),
                            $"{Listing.Excerpt(plot.Title)}{InRuns(fit, bands)}: the data, the fit, and its 95 % band."
                        )
                )
            : [];

    public static IEnumerable<Figure> HiddenStates(FitResult fit)
    {
        if (fit.Findings.Bands?.Value is not { } bands || fit.Model.Law is not { Mechanism: var mechanism })
        {
            yield break;
        }

        foreach (
            var (state, name) in mechanism
                .Variables.Index()
                .Where(own => mechanism.ChannelOf(own.Index) < 0)
                .Take(MostFigures)
        )
        {
            // A band that the data leave open would hide the curve, so it may leave the frame.
            var frames = bands.All(band =>
                Span(band.High, band.Low, state) < WideFactor / 3 * Span(band.Centre, band.Centre, state)
            );
            var plot = new Plot(
                name,
                fit.Recording.TimeName ?? "time",
                name,
                [.. Areas(bands, state, frames), .. Lines(bands, state)]
            );
            yield return new(
                $"hidden-{state + 1}",
                plot.Draw(),
                $"{name}{InRuns(fit, bands)} is not measured. The band holds the paths that the data allow{(frames ? "" : ", and is wider than the frame")}."
            );
        }
    }

    public static IEnumerable<Figure> Profiles(FitResult fit) =>
        fit
            .Findings.Profiles.Take(2 * MostFigures)
            .Select(
                (own, index) =>
                {
                    var points = own.Profile.Points;
                    var isWide = points[0].Value > 0 && points[^1].Value > WideFactor * points[0].Value;
                    double[] across = [.. points.Select(point => isWide ? Math.Log10(point.Value) : point.Value)];
                    double[] falls = [.. points.Select(point => Math.Max(0, point.Rise) / 2)];
                    double[] ends = [across[0], across[^1]];
                    var plot = new Plot(
                        $"profile of {own.Name}",
                        isWide ? $"log10 of {own.Name}" : own.Name,
                        "fall of the log-likelihood",
                        new(null, Mark.Line, "none", ends, [0, HighestFall]),
                        new("95 %", Mark.Line, Plot.Orange, ends, [Profile.Threshold / 2, Profile.Threshold / 2]),
                        new(
                            "profile",
                            Mark.Line,
                            Plot.Blue,
                            Between(across),
                            [.. Between([.. falls.Select(Math.Sqrt)]).Select(root => root * root)],
                            Frames: false
                        ),
                        new(null, Mark.Markers, Plot.Blue, across, falls, Frames: false)
                    );
                    var caption = own.Profile.IsOpen
                        ? "It stays under the line on one side or both, where the data leave it open."
                        : $"It crosses the line at {EquationText.Rounded(own.Profile.Low, own.Error / 3)} and {EquationText.Rounded(own.Profile.High, own.Error / 3)}.";
                    return new Figure(
                        $"profile-{index + 1}",
                        plot.Draw(),
                        $"The best fit with {Listing.Excerpt(own.Name)} held at each value. {caption}"
                    );
                }
            );

    private static IEnumerable<Plot> RunPlots(FitResult fit, CourseBand[] bands)
    {
        var states = fit.Model.Equations.State.Count;
        foreach (var (channel, name) in fit.Model.Channels.Index())
        {
            Series Data(CourseBand band, int run) =>
                new(
                    null,
                    band.Course.Times.Length < 60 ? Mark.Markers : Mark.Dots,
                    bands.Length > 1 ? Colours[run] : Plot.Grey,
                    Thinned(band.Course.Times),
                    Thinned(band.Course.Values.Column(channel))
                );
            yield return new(
                name,
                fit.Recording.TimeName ?? "time",
                name,
                [.. Areas(bands, states + channel, true), .. bands.Select(Data), .. Lines(bands, states + channel)]
            );
        }
    }

    // A profile is nearly a parabola, so its root is nearly straight between its points.
    private static double[] Between(double[] points) =>
        [
            .. points
                .Zip(points.Skip(1))
                .SelectMany(pair =>
                    Enumerable.Range(0, 8).Select(part => double.Lerp(pair.First, pair.Second, part / 8.0))
                ),
            points[^1],
        ];

    private static double Span(Numerics.Matrix high, Numerics.Matrix low, int column) =>
        high.Column(column).Max() - low.Column(column).Min();

    private static string InRuns(FitResult fit, CourseBand[] bands) =>
        fit.Recording.Runs.Count > bands.Length ? $", in the first {bands.Length} runs," : "";

    private static double[] Thinned(double[] values) =>
        Array.ConvertAll(Denoising.Timeline.Indices(values.Length, MostPoints), index => values[index]);

    private static IEnumerable<Series> Areas(CourseBand[] bands, int column, bool frames) =>
        bands.Select(band => new Series(
            null,
            Mark.Area,
            Plot.PaleBlue,
            [.. Thinned(band.Times), .. Enumerable.Reverse(Thinned(band.Times))],
            [.. Thinned(band.High.Column(column)), .. Enumerable.Reverse(Thinned(band.Low.Column(column)))],
            frames
        ));

    private static IEnumerable<Series> Lines(CourseBand[] bands, int column) =>
        bands.Select(
            (band, run) =>
                new Series(
                    bands.Length > 1 ? string.Concat(band.Course.Label.Take(10)) : "fit",
                    Mark.Line,
                    Colours[run],
                    Thinned(band.Times),
                    Thinned(band.Centre.Column(column))
                )
        );
}
