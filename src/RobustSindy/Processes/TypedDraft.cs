using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>Typed equations of a map, a delay equation or a drift, and first values for their constants.</summary>
internal static class TypedDraft
{
    private const int Draws = 300;
    private const int Descents = 8;
    private const int TriedLags = 3;

    // A constant is drawn within so many factors of e of 1, or of a variable's size or its inverse.
    private const double Folds = 3;

    /// <summary>The drafts that are worth a fit.</summary>
    /// <param name="text">A whole equation for each variable.</param>
    /// <param name="data">The rows.</param>
    /// <param name="scan">Along a first path.</param>
    /// <param name="lagRows">How far back a free lag may lie.</param>
    /// <param name="workers">The threads.</param>
    public static IEnumerable<Draft> Starts(string text, Sequence data, LagScan scan, int[] lagRows, Workers workers)
    {
        var draft = Parse(text, data);
        var free = draft.Lags.Where(lag => lag.Time is Symbol).DistinctBy(lag => lag.Time).ToArray();
        Limits.Check(free.Length > 0 && lagRows.Length == 0 ? "the runs are too short to find a lag in" : null);
        Draft[] drafts = [draft];
        var settled = draft.Lags.Where(lag => lag.Time is Number).ToList();
        foreach (var lag in free)
        {
            Draft At(Draft own, double time) =>
                own with
                {
                    Unknowns =
                    [
                        .. own.Unknowns.Select(
                            (unknown, index) =>
                                new Symbol(own.FirstUnknown + index) == lag.Time
                                    ? unknown with
                                    {
                                        Value = time,
                                        Width = lagRows[^1] * data.Step,
                                    }
                                    : unknown
                        ),
                    ],
                };
            drafts =
            [
                .. drafts
                    .SelectMany(own =>
                        scan.Lows(
                                [.. own.Times.Where((_, index) => settled.Contains(own.Lags[index]))],
                                lagRows,
                                workers
                            )
                            .Where(low => low.Lag.Variable == lag.Variable)
                            .Take(TriedLags)
                            .Select(low => (Draft: At(own, low.Lag.Time), low.Left))
                    )
                    .OrderBy(own => own.Left)
                    .Take(TriedLags)
                    .Select(own => own.Draft),
            ];
            settled.Add(lag);
        }

        return workers.Map(drafts, own => Regressed(own, data, scan)).OrderBy(own => own.Cost).Select(own => own.Draft);
    }

    private static Draft Parse(string text, Sequence data)
    {
        var variables = data.Names[..data.Variables];
        var lagNames = Lag.NamesIn(string.Join('\n', EquationParser.AllLines(text)));
        List<string> names = [.. data.Names, .. lagNames];
        var first = names.Count;
        string? Admit(string name)
        {
            names.Add(name);
            return Identifiers.IsPlain(name) ? null : $"'{name}' is not known, and is no plain name for a constant";
        }

        var intermediates = new Intermediates(text, names);
        var lines = EquationParser
            .Lines(text)
            .Select(line => (Text: line, Parts: EquationParser.SplitLine(line)))
            .ToArray();
        Limits.Check(
            lines.Length != variables.Length
            || variables.Except(lines.Select(line => line.Parts.Variable)).Any()
            || lines.Any(line => line.Parts.Order != 1 || line.Text.Contains("...", StringComparison.Ordinal))
                ? $"a typed map, delay equation or drift has one whole line of first order for each of {Listing.Of(variables)}, with no '+ ...'"
                : null
        );
        Expression[] sides =
        [
            .. variables.Select(variable =>
                lines.First(line => line.Parts.Variable == variable) is var (line, parts)
                    ? ExpressionParser.Parse(line, parts.RightSide, names, Admit, intermediates)
                    : Expression.Zero
            ),
        ];
        Late LateOf(string name)
        {
            var (variable, time) = Lag.PartsOf(name)!.Value;
            if (Identifiers.IsPlain(time) && variables.Contains(variable) && !data.Names.Contains(time))
            {
                return new(Array.IndexOf(variables, variable), ExpressionParser.Parse(time, .., names, Admit));
            }

            var lag = Lag.Of(name, variables);
            Limits.Check(
                lag.Time / data.Step
                < data.Timeline.Starts.Zip(data.Timeline.Starts.Skip(1), (start, end) => end - start).Max() / 2.0
                    ? null
                    : $"{name} looks back over more than half of the longest run"
            );
            return new(lag.Variable, new Number(lag.Time));
        }

        var lags = Array.ConvertAll(lagNames, LateOf);
        return new(data.Names.Length, sides, lags, [.. names.Skip(first).Select(name => new FreeNumber(name, 1, 1))]);
    }

    // The constants that bring the right sides nearest to what the first path asks for, from many draws.
    private static (Draft Draft, double Cost) Regressed(Draft draft, Sequence data, LagScan scan)
    {
        var (symbols, targets) = scan.At(draft.Times);
        int[] free =
        [
            .. Enumerable
                .Range(0, draft.Unknowns.Length)
                .Where(index => !draft.Lags.Any(lag => lag.Time == new Symbol(draft.FirstUnknown + index))),
        ];
        var sizes = Estimation.NoiseLevels.SpreadOf(targets);
        Draft At(double[] values) =>
            draft with
            {
                Unknowns =
                [
                    .. draft.Unknowns.Select(
                        (own, index) =>
                            Array.IndexOf(free, index) is >= 0 and var place
                                ? own with
                                {
                                    Value = values[place],
                                    Width = (3 * Math.Abs(values[place])) + 1e-150,
                                }
                                : own
                    ),
                ],
            };
        double[] Residuals(double[] values) =>
            At(values) is var own
                ?
                [
                    .. own.Sides.SelectMany(
                        (side, variable) =>
                            own.Known(side)
                                .Over(symbols)
                                .Select(
                                    (given, point) =>
                                        double.IsFinite(given)
                                            ? (given - targets[variable, point]) / sizes[variable]
                                            : Folds
                                )
                    ),
                ]
                : [];
        var random = new Random(0);
        double[] units = [1, .. data.Values.PerRow(Statistics.Rms).SelectMany(size => new[] { size, 1 / size })];
        double Drawn() =>
            (random.Next(5) == 0 ? -1 : 1)
            * units[random.Next(units.Length)]
            * Math.Exp(Folds * ((2 * random.NextDouble()) - 1));
        var best = Enumerable
            .Range(0, free.Length == 0 ? 1 : Draws)
            .Select(_ => Array.ConvertAll(free, _ => Drawn()))
            .OrderBy(values => Vectors.SumOfSquares(Residuals(values)))
            .Take(Descents)
            .Select(start =>
            {
                double[] Scaled(double[] factors) => [.. start.Zip(factors, (value, factor) => value * factor)];
                var end =
                    free.Length == 0
                        ? start
                        : Scaled(
                            Marquardt
                                .Minimise(factors => Residuals(Scaled(factors)), [.. free.Select(_ => 1.0)], 60)
                                .Point
                        );
                return (Values: end, Cost: Vectors.SumOfSquares(Residuals(end)));
            })
            .MinBy(own => own.Cost);
        return (At(best.Values), best.Cost);
    }
}
