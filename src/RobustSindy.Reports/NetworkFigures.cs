using System.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Reports;

/// <summary>The figures of a model of many variables: who acts on whom, and how strongly.</summary>
internal static class NetworkFigures
{
    private const int Size = 480;
    private const int Margin = 46;
    private const int MostLabels = 30;
    private const int LayoutRounds = 120;
    private const int MostLaidOut = 300;

    public static IEnumerable<Figure> Of(FitResult fit)
    {
        if (fit.Findings.Network is null)
        {
            yield break;
        }

        var names = fit.Model.Equations.Variables;
        var links = Links(fit.Model);
        var places = Layout(names.Count, links);
        yield return new(
            "network",
            Network(names, links, places),
            "A line joins two variables where one is in the other's equation. It is blue where the stronger of the two raises the other's rate."
        );
        yield return new(
            "couplings",
            Couplings(names, links),
            "The effect of each column's variable on each row's rate, where the data lie, beside the largest of its row. Blue is positive."
        );
    }

    // The RMS slope over the landmarks in units of the spreads, with the sign of its mean.
    private static (int From, int To, double Share)[] Links(Model model)
    {
        var equations = model.Equations;
        var points = Enumerable
            .Range(0, model.Landmarks.Rows)
            .Select(row =>
                (double[])
                    [.. model.Landmarks.Row(row), 0, .. model.Settings.Row(0), .. new double[equations.Inputs.Count]]
            )
            .ToArray();
        IEnumerable<(int, int, double)> Into(int to)
        {
            var side = equations.RightSide(to);
            double Strength(int from)
            {
                var slope = side.Derivative(from);
                var values = Array.ConvertAll(points, point => slope.Evaluate(point));
                return Math.CopySign(Statistics.Rms(values), Statistics.Mean(values)) * model.Noise.Spread[from];
            }

            var strengths = side.Symbols()
                .Where(symbol => symbol < equations.State.Count)
                .ToDictionary(from => from, Strength);
            return strengths.Select(own =>
                (own.Key, to, own.Value / (strengths.Values.Max(Math.Abs) + double.Epsilon))
            );
        }

        return [.. Enumerable.Range(0, equations.Variables.Count).SelectMany(Into)];
    }

    // Links pull and all nodes push apart, from a start on a circle (Fruchterman and Reingold 1991).
    private static Vector2[] Layout(int count, (int From, int To, double Share)[] links)
    {
        var places = Enumerable
            .Range(0, count)
            .Select(node => new Vector2(MathF.Cos(MathF.Tau * node / count), MathF.Sin(MathF.Tau * node / count)))
            .ToArray();
        var spacing = 1.5f / MathF.Sqrt(count);
        for (var round = 0; round < (count <= MostLaidOut ? LayoutRounds : 0); round++)
        {
            var forces = Array.ConvertAll(places, place => -0.1f * place);
            for (var node = 0; node < count; node++)
            {
                foreach (var other in places)
                {
                    forces[node] +=
                        (places[node] - other) * spacing * spacing / ((places[node] - other).LengthSquared() + 1e-6f);
                }
            }

            foreach (var (from, to, _) in links)
            {
                var pull = (places[to] - places[from]) * (places[to] - places[from]).Length() / spacing / 2;
                forces[from] += pull;
                forces[to] -= pull;
            }

            var reach = 0.3f * (LayoutRounds - round) / LayoutRounds;
            places =
            [
                .. places.Zip(
                    forces,
                    (place, force) => place + (force * Math.Min(1, reach / (force.Length() + 1e-9f)))
                ),
            ];
        }

        var low = places.Aggregate(Vector2.Min);
        var span = places.Aggregate(Vector2.Max) - low + new Vector2(1e-6f);
        return Array.ConvertAll(places, place => new Vector2(Margin) + ((place - low) / span * (Size - (2 * Margin))));
    }

    private static Svg Network(IReadOnlyList<string> names, (int From, int To, double Share)[] links, Vector2[] places)
    {
        var svg = new Svg("network", Size, Size);
        foreach (
            var (from, to, share) in links
                .Where(link => link.From != link.To)
                .OrderByDescending(link => Math.Abs(link.Share))
                .DistinctBy(link => (Math.Min(link.From, link.To), Math.Max(link.From, link.To)))
        )
        {
            svg.Add(
                $"<path d=\"M{Svg.Place(places[from].X)} {Svg.Place(places[from].Y)}L{Svg.Place(places[to].X)} {Svg.Place(places[to].Y)}\" stroke=\"{(share > 0 ? Plot.Blue : Plot.Orange)}\" stroke-width=\"{Svg.Place(0.5 + (1.2 * Math.Abs(share)))}\"/>"
            );
        }

        foreach (var (name, place) in names.Zip(places))
        {
            svg.Add(
                $"<circle cx=\"{Svg.Place(place.X)}\" cy=\"{Svg.Place(place.Y)}\" r=\"{(names.Count <= MostLabels ? 5 : 2.5).ToString(System.Globalization.CultureInfo.InvariantCulture)}\" fill=\"#333\"><title>{Svg.Escaped(name)}</title></circle>"
            );
            if (names.Count <= MostLabels)
            {
                svg.Text(place.X, place.Y - 9, string.Concat(name.Take(10)));
            }
        }

        return svg;
    }

    private static Svg Couplings(IReadOnlyList<string> names, (int From, int To, double Share)[] links)
    {
        var svg = new Svg("couplings", Size, Size);
        var cell = (double)(Size - Margin - 4) / names.Count;
        svg.Box(Margin, Margin, Size - Margin - 4, Size - Margin - 4, "#f3f5f8");
        foreach (var (from, to, share) in links)
        {
            svg.Box(
                Margin + (from * cell),
                Margin + (to * cell),
                Math.Max(1, cell),
                Math.Max(1, cell),
                $"{(share > 0 ? Plot.Blue : Plot.Orange)}{(int)(70 + (185 * Math.Abs(share))):x2}"
            );
        }

        foreach (var index in Denoising.Timeline.Indices(names.Count, MostLabels * 2 / 3))
        {
            var label = string.Concat(names[index].Take(5));
            svg.Text(Margin - 3, Margin + ((index + 0.5) * cell) + 4, label, "end");
            svg.Text(3 - Margin, Margin + ((index + 0.5) * cell) + 4, label, "start", "transform=\"rotate(-90)\"");
        }

        return svg;
    }
}
