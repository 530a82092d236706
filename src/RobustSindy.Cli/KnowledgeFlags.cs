using System.CommandLine;

namespace RobustSindy.Cli;

/// <summary>The flags that say what is known of the equations, and which columns drive them.</summary>
internal sealed class KnowledgeFlags(ToolCommand command)
{
    private readonly Option<string[]> terms = command.Value<string[]>(
        "--terms",
        "LIST",
        "More candidate terms, such as 'x*y/(K+x), cos(w*t)'. New names are unknown constants."
    );
    private readonly Option<string?> equations = command.Value<string?>(
        "--equations",
        "FILE",
        "Typed equations, or a file of them. A line that ends in + ... is completed, as is a variable with no line."
    );
    private readonly Option<string[]> required = command.Value<string[]>(
        "--require",
        "[VAR:]LIST",
        "Terms that an equation must have, as 'y: x, x*z'. Without a variable, every equation must."
    );
    private readonly Option<string[]> forbidden = command.Value<string[]>(
        "--forbid",
        "[VAR:]LIST",
        "Terms that it must not have."
    );
    private readonly Option<string[]> constraints = command.Value<string[]>(
        "--constraint",
        "RELATION",
        "A relation of the constants, such as 'K > 0' or 'a = -b'."
    );
    private readonly Option<string[]> conserved = command.Value<string[]>(
        "--conserve",
        "SUM",
        "A sum that stays constant, such as 'S + I + R'."
    );
    private readonly Option<string[]> constants = command.Value<string[]>(
        "--constants",
        "LIST",
        "Names that are constants, although they nearly match a column."
    );
    private readonly Option<string[]> observed = command.Value<string[]>(
        "--observe",
        "'COLUMN = FORMULA'",
        "What a column measures, as 'level = blood/V'. A typed variable that is no column is hidden."
    );
    private readonly Option<string[]> initial = command.Value<string[]>(
        "--initial",
        "'STATE = FORMULA'",
        "A state at each run's first time, as 'gut = Dose'. Default: it is fitted for each run."
    );
    private readonly Option<string[]> events = command.Value<string[]>(
        "--event",
        "'CHANGE at TIMES'",
        "A dose or a reset, as 'gut += 100 at 0:12:48' or 'x = 0 at 5, 9'."
    );
    private readonly Option<string[]> perRun = command.Value<string[]>(
        "--per-run",
        "LIST",
        "Constants that differ between runs."
    );
    private readonly Option<string[]> derived = command.Value<string[]>(
        "--derive",
        "'NAME = FORMULA'",
        "A formula of the constants to report with its interval, as 'R0 = b/g'."
    );
    private readonly Option<string[]> noise = command.Value<string[]>(
        "--noise",
        "[COLUMN:]KIND",
        "normal, proportional or counts, or a column of standard errors. Default: the evidence decides."
    );
    private readonly Option<string[]> parameters = command.Value<string[]>(
        "--parameter",
        "COLUMN",
        "A column that is constant within each run, as a control parameter. Give it once for each."
    );
    private readonly Option<string[]> inputs = command.Value<string[]>(
        "--input",
        "COLUMN",
        "A measured input that drives the system, by name or number. Give it once for each."
    );

    public Knowledge Knowledge(ParseResult parsed) =>
        new()
        {
            Terms = parsed.GetValue(terms) ?? [],
            Equations = parsed.GetValue(equations) is { } text ? TypedText.Read(text) : null,
            Required = parsed.GetValue(required) ?? [],
            Forbidden = parsed.GetValue(forbidden) ?? [],
            Constraints = parsed.GetValue(constraints) ?? [],
            Conserved = parsed.GetValue(conserved) ?? [],
            Constants = parsed.GetValue(constants) ?? [],
            Observed = parsed.GetValue(observed) ?? [],
            Initial = parsed.GetValue(initial) ?? [],
            Events = parsed.GetValue(events) ?? [],
            PerRun = parsed.GetValue(perRun) ?? [],
            Derived = parsed.GetValue(derived) ?? [],
            Noise = parsed.GetValue(noise) ?? [],
        };

    public Recording WithParameters(ParseResult parsed, Recording data) =>
        parsed.GetValue(parameters) is [_, ..] columns ? data.WithParameterColumns(columns) : data;

    public Recording WithInputs(ParseResult parsed, Recording data) =>
        parsed.GetValue(inputs) is [_, ..] columns ? data.WithInputs(columns) : data;
}
