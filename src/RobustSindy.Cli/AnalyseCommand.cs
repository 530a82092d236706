using System.CommandLine;
using System.Text;
using RobustSindy.Analysis;
using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Reports;

namespace RobustSindy.Cli;

internal sealed class AnalyseCommand : ToolCommand
{
    private readonly Argument<string> subject;
    private readonly SetFlag set;
    private readonly Option<string[]> vary;
    private readonly Option<string?> at;
    private readonly Option<string?> start;
    private readonly Option<string?> table;
    private readonly Option<string?> plot;
    private readonly Option<string?> response;
    private readonly Option<int?> order;
    private readonly Option<double?> slow;
    private readonly Option<bool> json;

    public AnalyseCommand()
        : base(
            "analyse",
            "Find the equilibria, cycles, bifurcations and normal forms of a model, or of typed equations.",
            "\"x' = r*x - x^3\" --vary r=-1:1 --plot diagram.svg"
        )
    {
        subject = Positional<string>("MODEL", "A model.json or its folder, or equations as text or in a file.");
        set = new SetFlag(this, " An input is 0 unless it is set too.");
        vary = Value<string[]>(
            "--vary",
            "NAME[=LOW:HIGH]",
            "Make a parameter a variable of the centre manifold, and with a range, follow the branches over it. Default for a model: the fitted ranges."
        );
        at = Value<string?>("--at", "LIST", "Reduce only the equilibrium that is found from this state, such as 0,0.");
        order = Value<int?>("--order", "N", $"Of the series, from 3 to {Inquiry.HighestOrder}. Default: 3.");
        slow = Value<double?>(
            "--slow",
            "RATE",
            "Count eigenvalues whose real parts are no larger than this as central."
        );
        start = Value<string?>("--start", "LIST", "The state from which to look for cycles and Lyapunov exponents.");
        table = Value<string?>("--out", "FILE", "Write every point of the bifurcation diagram as a table.");
        plot = Value<string?>("--plot", "FILE.svg", "Draw the bifurcation diagram.");
        response = Value<string?>(
            "--response",
            "FILE",
            "Write the frequency response at the operating point as a table."
        );
        json = Flag("--json", "Print JSON.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var text = parsed.GetRequiredValue(subject);
        var varied = Varied(parsed);
        var isModel =
            Directory.Exists(text)
            || text.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
            || !TypedText.IsEquations(text);
        var model = isModel ? set.WithConstants(parsed, Model.Load(text)) : null;
        var inquiry = model is not null
            ? Fitted(model, varied, parsed, terminal)
            : Typed(text, varied, set.Given(parsed));
        inquiry = inquiry with
        {
            Point = State(parsed, at, inquiry),
            Start = State(parsed, start, inquiry),
            Order = parsed.GetValue(order) ?? inquiry.Order,
            Slow = parsed.GetValue(slow) ?? 0,
        };
        Limits.Check(
            Limits.Whole(order.Name, inquiry.Order, 3, Inquiry.HighestOrder),
            Limits.NotNegative(slow.Name, inquiry.Slow),
            !inquiry.AtSetting && (inquiry.Point ?? inquiry.Start ?? (object?)parsed.GetValue(slow)) is not null
                ? "--at, --slow and --start look at one setting, so --set each parameter that varies"
                : null,
            (parsed.GetValue(table) ?? parsed.GetValue(plot)) is not null && inquiry.Ranges.Count != 1
                ? "--out and --plot need one parameter over a range; give --vary NAME=LOW:HIGH"
                : null,
            parsed.GetValue(plot) is { } name && !name.EndsWith(".svg", StringComparison.OrdinalIgnoreCase)
                ? "--plot writes SVG, so its file must end in .svg"
                : null
        );
        if (ProcessStudy.Suits(inquiry.Equations))
        {
            Print(inquiry, model?.Layout.Step ?? 1, parsed, terminal);
            return;
        }

        if (model?.Diffusion is not null)
        {
            terminal.Note("This is the analysis of the drift alone, which the kicks move the state about.");
        }

        var target = parsed.GetValue(table) is { } path ? OutputFile.Checked(parsed, path) : null;
        var responses = parsed.GetValue(response) is { } file ? OutputFile.Checked(parsed, file) : null;
        OutputFile.CheckNoInput(parsed, parsed.GetValue(plot) ?? "");
        var study = Study.Of(inquiry, new Workers(Environment.ProcessorCount, terminal.Cancellation));
        Save(study, target, parsed.GetValue(plot), terminal);
        var linear = model is not null && inquiry.AtSetting ? Linearisation.Of(model, inquiry.Setting) : null;
        if (responses is not null)
        {
            SaveResponses(
                linear is { Inputs: [_, ..] }
                    ? linear
                    : throw new InputException(
                        "--response needs a model with inputs that has an operating point for them"
                    ),
                responses,
                terminal
            );
        }

        if (parsed.GetValue(json))
        {
            terminal.PrintJson(writer =>
            {
                StudyWriter.Write(study, writer);
                if (linear is not null)
                {
                    writer.Object("linear", () => LinearisationWriter.Write(linear, writer));
                }
            });
            return;
        }

        terminal.Print(string.Join('\n', StudyText.Lines(study)));
        if (model is { Equations.Inputs: [_, ..] } && inquiry.AtSetting)
        {
            terminal.Print(
                linear is null
                    ? "\nThese inputs have no operating point near the data; give others with --set."
                    : $"\n{string.Join('\n', LinearisationWriter.Lines(linear))}"
            );
        }
    }

    private static Inquiry Typed(
        string text,
        Dictionary<string, (double Low, double High)?> varied,
        Dictionary<string, double> given
    )
    {
        List<string> names = [.. varied.Keys.Union(given.Keys)];
        double Value(string name) =>
            given.TryGetValue(name, out var value) ? value
            : varied[name] is var (low, high) ? (low + high) / 2
            : throw new InputException($"--vary {name} needs a range, or a value from --set");
        return new(TypedText.Equations(text, names), [.. names.Select(Value)])
        {
            Ranges =
            [
                .. varied
                    .Index()
                    .Where(entry => entry.Item.Value is not null)
                    .Select(entry => (entry.Index, entry.Item.Value!.Value.Low, entry.Item.Value.Value.High)),
            ],
            Unfolding = [.. Enumerable.Range(0, names.Count == 1 ? 1 : varied.Count)],
            AtSetting = names.TrueForAll(given.ContainsKey),
        };
    }

    private static double[]? State(ParseResult parsed, Option<string?> option, Inquiry inquiry) =>
        parsed.GetValue(option) is not { } list ? null
        : TypedText.Numbers(list, option.Name) is var state && state.Length == inquiry.Equations.State.Count ? state
        : throw new InputException(
            $"{option.Name} needs {Listing.Count(inquiry.Equations.State.Count, "number")}, for {Listing.Of(inquiry.Equations.State)}"
        );

    private static void SaveResponses(Linearisation linear, string path, Terminal terminal)
    {
        var all = LinearisationWriter.Responses(linear).ToArray();
        string[] names =
        [
            "frequency",
            .. all.SelectMany(own =>
                new[] { $"gain from {own.Input} to {own.Channel}", $"phase from {own.Input} to {own.Channel}" }
            ),
        ];
        double[][] columns = [linear.Frequencies, .. all.SelectMany(own => new[] { own.Magnitude, own.Phase })];
        var rows = Matrix.From(columns[0].Length, columns.Length, (row, column) => columns[column][row]);
        new RowWriter(names, rows.Rows).Save(path, [new RowBlock(rows, default)], terminal.Cancellation);
    }

    private static void Save(Study study, string? table, string? plot, Terminal terminal)
    {
        if (study.Diagrams is not [var diagram])
        {
            Limits.Check(
                (table ?? plot) is null ? null : "the equations depend on the time, so they have no bifurcation diagram"
            );
            return;
        }

        var states = study.Inquiry.Equations.State;
        if (table is not null)
        {
            string[] columns =
            [
                "branch",
                diagram.Parameter,
                "stable",
                "period",
                .. states.Select(name => $"lowest {name}"),
                .. states.Select(name => $"highest {name}"),
            ];
            double[] cells =
            [
                .. diagram.Branches.SelectMany(
                    (branch, index) =>
                        branch.SelectMany(point =>
                            (double[])
                                [
                                    index + 1,
                                    point.Value,
                                    point.IsStable ? 1 : 0,
                                    point.Period ?? double.NaN,
                                    .. point.Lowest,
                                    .. point.Highest,
                                ]
                        )
                ),
            ];
            new RowWriter(columns, cells.Length / columns.Length).Save(
                table,
                [new RowBlock(new Matrix(cells.Length / columns.Length, columns.Length, cells), default)],
                terminal.Cancellation
            );
        }

        if (plot is not null)
        {
            Files.Replace(
                plot,
                stream =>
                    stream.Write(Encoding.UTF8.GetBytes(DynamicsFigures.Diagram(diagram, states).Drawing.ToString()))
            );
        }
    }

    private void Print(Inquiry inquiry, double step, ParseResult parsed, Terminal terminal)
    {
        Limits.Check(
            (
                parsed.GetValue(table)
                ?? parsed.GetValue(plot)
                ?? parsed.GetValue(response)
                ?? (object?)parsed.GetValue(order)
                ?? parsed.GetValue(slow)
            )
                is null
                ? null
                : "--out, --plot, --response, --order and --slow belong to the analysis of a flow"
        );
        var study = new ProcessStudy(inquiry, step);
        if (parsed.GetValue(json))
        {
            terminal.PrintJson(study.Write);
        }
        else
        {
            terminal.Print(string.Join('\n', study.Lines()));
        }
    }

    private Dictionary<string, (double Low, double High)?> Varied(ParseResult parsed)
    {
        var varied = new Dictionary<string, (double Low, double High)?>();
        foreach (var item in parsed.GetValue(vary) ?? [])
        {
            var parts = item.Split('=', StringSplitOptions.TrimEntries);
            var ends = parts.Length == 2 ? TypedText.Numbers(parts[1].Replace(':', ','), vary.Name) : null;
            if (
                parts is not ([[_, ..]] or [[_, ..], _])
                || (ends is not null && !(ends is [var low, var high] && low < high && double.IsFinite(high - low)))
                || !varied.TryAdd(Setting.Spelled(parts[0]), ends is null ? null : (ends[0], ends[1]))
            )
            {
                throw new InputException(
                    $"--vary takes NAME, or NAME=LOW:HIGH with LOW below HIGH, once for each parameter; not '{Listing.Excerpt(item)}'"
                );
            }
        }

        return varied;
    }

    // A parameter that is neither set nor named is followed over its fitted range, unless others are named.
    private Inquiry Fitted(
        Model model,
        Dictionary<string, (double Low, double High)?> varied,
        ParseResult parsed,
        Terminal terminal
    )
    {
        var usual = model.Inquiry();
        var held = set.GivenDrivers(parsed, model)
            .Keys.Except(model.Equations.Inputs)
            .Select(name => Setting.IndexOf(name, model))
            .ToArray();
        var named = varied.Select(entry => (Index: Setting.IndexOf(entry.Key, model), Range: entry.Value)).ToArray();
        var ranges =
            named.Length == 0
                ? usual.Ranges.Where(range => !held.Contains(range.Parameter))
                : named
                    .Where(entry => entry.Range is not null || !held.Contains(entry.Index))
                    .Select(entry =>
                        entry.Range is var (low, high) ? (entry.Index, low, high) : usual.Ranges[entry.Index]
                    );
        if (model.Verdict != Verdict.Good)
        {
            terminal.Warn(
                model.Verdict == Verdict.Failed
                    ? "the model's verdict is failed, so its analysis is not to be trusted"
                    : "the model's verdict is approximate, so the errors leave out whatever its terms miss"
            );
        }

        return usual with
        {
            Setting =
            [
                .. set.Parameters(parsed, model, terminal, usual.Setting, takesInputs: true),
                .. model.Equations.Inputs.Select(name => set.Given(parsed).GetValueOrDefault(name)),
            ],
            Ranges = [.. ranges],
            Unfolding = usual.Ranges.Count == 1 ? [0] : [.. named.Select(entry => entry.Index)],
            AtSetting = held.Length == usual.Ranges.Count,
        };
    }
}
