using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Reports;

/// <summary>The figures that show the terms, and how they and the coordinates were chosen.</summary>
internal static class ModelFigures
{
    private const int MostMappedTerms = 60;

    public static IEnumerable<Figure> Of(FitResult fit)
    {
        var equations = fit.Model.Equations;
        var shares = Shares(fit.Model);
        if (shares.Columns > 0)
        {
            yield return new(
                "coefficients",
                CoefficientMap(equations.Written, shares),
                "Each term's size beside the largest of its equation, where the data lie. Blue is positive."
            );
            yield return Trade(fit, shares);
        }

        if (fit.Findings.Spectrum is [_, _, ..] spectrum)
        {
            double[] ranks = [.. spectrum.Select((_, rank) => rank + 1.0)];
            double[] variances = [.. spectrum.Select(variance => Math.Max(variance, 1e-2))];
            var kept = fit.Model.Noise.Variances.Length;
            var coordinates = equations.Variables.Count;
            Series Part(string label, string colour, Range range) =>
                new(ranks[range].Length > 0 ? label : null, Mark.Markers, colour, ranks[range], variances[range]);
            var plot = new Plot(
                "spectrum",
                "component",
                "variance over the noise's",
                Part("coordinates", Plot.Blue, ..coordinates),
                Part("follow from them", Plot.Green, coordinates..kept),
                Part("left out", Plot.Grey, kept..)
            );
            yield return new(
                "spectrum",
                (plot with { LogY = true, WholeX = true }).Draw(),
                $"The principal components of the channels. The model has {Listing.Count(coordinates, "coordinate")}."
            );
        }

        if (fit.Findings.History is { NoiseNetwork: [_, ..] costs })
        {
            var steps = Denoising.Timeline.Indices(costs.Count, 600);
            var loss = new Series(
                null,
                Mark.Line,
                Plot.Blue,
                [.. steps.Select(step => step + 1.0)],
                [.. steps.Select(step => costs[step])]
            );
            yield return new(
                "noise-network-loss",
                new Plot("noise network", "step of L-BFGS", "loss", loss).Draw(),
                "The loss of the noise network."
            );
        }

        if (fit.Findings.History is { Epochs: [_, ..] all })
        {
            var epochs = Denoising.Timeline.Indices(all.Count, 600).Select(index => all[index]).ToArray();
            Series Loss(string label, string colour, Func<Training.EpochRecord, double> loss) =>
                new(
                    label,
                    Mark.Line,
                    colour,
                    [.. epochs.Select(epoch => (double)epoch.Epoch)],
                    [.. epochs.Select(loss)]
                );
            var plot = new Plot(
                "autoencoder",
                "epoch",
                "loss",
                Loss("training", Plot.Grey, epoch => epoch.Training),
                Loss("decoder", Plot.Blue, epoch => epoch.HeldOut.Decoder),
                Loss("channel rates", Plot.Orange, epoch => epoch.HeldOut.ChannelRate),
                Loss("latent rates", Plot.Green, epoch => epoch.HeldOut.LatentRate)
            );
            yield return new(
                "autoencoder-losses",
                (plot with { LogY = true }).Draw(),
                "The weighted training loss, and the three losses on held-out rows."
            );
        }
    }

    // Each coefficient times its term's root mean square at the landmarks.
    private static Matrix Shares(Model model) =>
        model
            .Equations.Field.Coefficients.Copy()
            .ScaleColumns(
                model
                    .Equations.Field.Library.Values(
                        Matrix.Stack([
                            model.Landmarks.Transposed(),
                            Matrix.From(
                                1 + model.Equations.Drivers.All.Count,
                                model.Landmarks.Rows,
                                (driver, point) => TypicalDriver(model, driver, point)
                            ),
                        ])
                    )
                    .PerRow(Statistics.Rms)
            );

    // The time is taken as zero, the parameters run through their settings, and an input is taken as one.
    private static double TypicalDriver(Model model, int driver, int point) =>
        driver == 0 ? 0
        : driver <= model.Settings.Columns
            ? model.Settings[point * model.Settings.Rows / model.Landmarks.Rows, driver - 1]
        : 1;

    private static Svg CoefficientMap(EquationSystem equations, Matrix shares)
    {
        var terms = Math.Min(shares.Columns, MostMappedTerms);
        var largest = shares.PerRow(Vectors.LargestSize);
        var svg = new Svg("coefficients", 480, 30 + (24 * terms));
        var width = Math.Min(110, 340.0 / shares.Rows);
        static string Short(string text, int length) => text.Length > length ? text[..(length - 1)] + "…" : text;
        for (var equation = 0; equation < shares.Rows; equation++)
        {
            svg.Text(
                135 + ((equation + 0.5) * width),
                17,
                Short(equations.Variables[equation], Math.Max(2, (int)(width / 8))) + new string('′', equations.Order)
            );
            for (var term = 0; term < terms; term++)
            {
                var share = shares[equation, term] / largest[equation];
                var coefficient = equations.Field.Coefficients[equation, term];
                svg.Box(
                    136 + (equation * width),
                    26 + (24 * term),
                    width - 2,
                    22,
                    coefficient == 0
                        ? "#f3f5f8"
                        : $"hsl({(coefficient > 0 ? 203 : 24)}, 85%, {Svg.Place(92 - (30 * Math.Sqrt(double.MinNumber(Math.Abs(share), 1))))}%)"
                );
                svg.Text(
                    135 + ((equation + 0.5) * width),
                    42 + (24 * term),
                    coefficient == 0 || width < 55 ? "" : EquationText.Rounded(coefficient, Math.Abs(coefficient) / 100)
                );
            }
        }

        for (var term = 0; term < terms; term++)
        {
            svg.Text(
                128,
                42 + (24 * term),
                Short(equations.Field.Library.Terms[term].ToText(equations.Symbols), 18),
                "end"
            );
        }

        return svg;
    }

    private static Figure Trade(FitResult fit, Matrix shares)
    {
        var sizes = shares
            .Copy()
            .ScaleRows(shares.PerRow(row => 1 / Math.Sqrt(Vectors.SumOfSquares(row) + 1e-300)))
            .Values.Where(share => share != 0)
            .Select(share => share * share / shares.Rows)
            .OrderDescending()
            .ToArray();
        var (points, label, caption) =
            fit.Findings.Frontier.Count > 0
                ? (
                    fit.Findings.Frontier.Select(point =>
                            (Terms: (double)point.Terms, Error: 1 + Math.Max(0, point.Excess))
                        )
                        .ToArray(),
                    "1 + excess of −2 ln probability",
                    "The best model that was found with each number of terms: its misfit plus the price of its terms."
                )
                : (
                    [
                        .. Enumerable
                            .Range(0, sizes.Length + 1)
                            .Select(kept => ((double)kept, Math.Sqrt(sizes.Skip(kept).Sum()))),
                    ],
                    "share of the terms' size that is lost",
                    "What is lost of the equations when only their largest terms are kept."
                );
        double[] counts = [.. points.Select(point => point.Terms)];
        double[] errors = [.. points.Select(point => point.Error)];
        var plot = new Plot(
            "terms and error",
            "terms",
            label,
            new(null, Mark.Line, Plot.Grey, counts, errors),
            new(null, Mark.Markers, Plot.Grey, counts, errors),
            new("chosen", Mark.Markers, Plot.Blue, [sizes.Length], [fit.Findings.Frontier.Count > 0 ? 1 : 0])
        );
        return new(
            "terms-and-error",
            (plot with { LogY = fit.Findings.Frontier.Count > 0, WholeX = true }).Draw(),
            caption
        );
    }
}
