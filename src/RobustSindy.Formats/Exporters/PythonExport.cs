using RobustSindy.Coordinates;
using RobustSindy.Equations;

namespace RobustSindy.Formats.Exporters;

internal static class PythonExport
{
    public static string NumPy(Model model)
    {
        var law = new ExportedLaw(model);
        var drivers = Code.Drivers(model);
        var unpacking =
            $"    {string.Join(", ", model.Equations.State)}, = np.asarray(state, dtype=float)\n"
            + string.Concat(law.Constants.Select(own => $"    {own.Spelled} = CONSTANTS[\"{own.Name}\"]\n"));
        string Function(FormulaTable table) =>
            $"def {table.Name}(t, state{drivers}):\n    \"\"\"{table.Summary}\"\"\"\n{unpacking}"
            + $"    _table = np.zeros(({table.Rows},{(table.Columns is { } columns ? $" {columns}" : "")}))\n"
            + string.Concat(
                table.Entries.Select(entry =>
                    $"    _table[{entry.Row}{(table.Columns is null ? "" : $", {entry.Column}")}] = {Formula(entry.Formula, law.Symbols)}\n"
                )
            )
            + "    return _table\n\n\n";
        var encode = model.Encoder.IsByPath
            ? $"raise NotImplementedError(\"{ExportedLaw.NoEncoder}\")"
            : "return _run(_ENCODER, rows)";
        var decode =
            model.Decoder.Formulas is null ? "return _run(_DECODER, states)"
            : law.DecodesStates
                ? $"return np.apply_along_axis(lambda state: observe(0, state{string.Concat(model.Equations.Drivers.All.Select(_ => ", 0"))}), -1, states)"
            : $"raise NotImplementedError(\"{ExportedLaw.NoDecoder}\")";
        return $$""""
            """{{Code.Heading(model)}}

            field(t, state{{drivers}}) suits scipy.integrate.solve_ivp. encode and decode map rows.
            """

            import numpy as np
            from numpy import abs, cos, exp, log, sign, sin, sqrt, tanh
            from numpy import maximum as max

            CHANNELS = [{{Code.Strings(model.Channels)}}]
            DELAYS = [{{string.Join(
                ", ",
                model.Encoder.Delays
            )}}]  # the offsets of the rows that encode reads for each state
            STATE = [{{Code.Strings(model.Equations.State)}}]{{Inputs(model)}}
            CONSTANTS = {{{Constants(law)}}}  # every function reads these when it is called
            LONGEST_STEP = {{Code.Numbers([law.LongestStep])}}
            _DRIVERS = [{{string.Join(
                ", ",
                law.Drivers.Select(own => $"(\"{own.Kind}\", {Code.Numbers([own.DeadTime])})")
            )}}]


            def cot(angle):
                return 1 / np.tan(angle)


            def field(t, state{{drivers}}):
                """The rate of each state. The first axis of `state` runs over STATE."""
            {{unpacking}}    return np.array(np.broadcast_arrays(
            {{string.Concat(
                law.Rates.Select(rate => $"        {Formula(rate, law.Symbols)},\n")
            )}}        {{model.Equations.State[0]}},
                )[:-1], dtype=float)


            {{string.Concat(law.Tables.Select(Function))}}def step(t, state, dt, *drivers):
                """The state after dt, with the parameters and the inputs held."""
                state = np.asarray(state, dtype=float)
                count = int(dt / LONGEST_STEP) + 1
                h = dt / count
                for now in t + h * np.arange(count):
                    k1 = field(now, state, *drivers)
                    k2 = field(now + h / 2, state + h / 2 * k1, *drivers)
                    k3 = field(now + h / 2, state + h / 2 * k2, *drivers)
                    k4 = field(now + h, state + h * k3, *drivers)
                    state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
                return state


            def simulate(times, state, *drivers):
                """The state at each time, through the events. An input is its samples at those times, before its dead time."""
                times, state = np.asarray(times, dtype=float), np.array(state, dtype=float)

                def acting(t):
                    return [
                        own if kind == "parameter"
                        else np.interp(t - late, times, own) if kind == "linear"
                        else own[max(np.searchsorted(times, t - late, "right") - 1, 0)]
                        for (kind, late), own in zip(_DRIVERS, drivers)
                    ]

                due = events(times[0], state, *acting(times[0]))[:, 0]
                stops = np.unique(np.concatenate([times, due, *(times + late for _, late in _DRIVERS)]))
                stops = stops[(stops >= times[0]) & (stops <= times[-1])]
                states = [state.copy()]
                for begin, end in zip(stops, stops[1:]):
                    for event in np.flatnonzero(due == begin):
                        _, index, value = events(begin, state, *acting(begin))[event]
                        state[int(index)] = value
                    h = (end - begin) / {{ExportedLaw.Parts}}
                    for now in begin + h * np.arange({{ExportedLaw.Parts}}):
                        state = step(now, state, h, *acting(now + h / 2))
                    states.append(state.copy())
                return np.array(states)[np.searchsorted(stops, times)]


            def encode(rows):
                """From rows of channels to rows of the variables, without velocities."""
                rows = np.asarray(rows, dtype=float)
                if DELAYS != [0]:
                    at = np.arange(len(rows))
                    rows = np.hstack([rows[np.clip(at + delay, 0, len(rows) - 1)] for delay in DELAYS])
                {{encode}}


            def decode(states):
                """From rows of state to rows of channels."""
                {{decode}}


            def _run(layers, rows):
                rows = np.asarray(rows, dtype=float)
                for kind, numbers in layers:
                    rows = _KINDS[kind](rows, np.array(numbers, dtype=float))
                return rows


            _KINDS = {
                "affine": lambda x, w: x @ w[:-1] + w[-1],
                "monomials": lambda x, powers: np.prod(x[..., None, :] ** powers, axis=-1),
                "sigmoid": lambda x, _: (1 + tanh(x / 2)) / 2,
                "relu": lambda x, _: np.maximum(x, 0),
                "elu": lambda x, _: np.where(x > 0, x, np.expm1(np.minimum(x, 0))),
                "tanh": lambda x, _: tanh(x),
            }
            _ENCODER = [{{Layers(model.Encoder.Layers)}}]
            _DECODER = [{{Layers(model.Decoder.Layers)}}]

            """";
    }

    public static string SymPy(Model model)
    {
        var inputs = Inputs(model);
        var law = new ExportedLaw(model);
        string Lines(IEnumerable<Expression> formulas) =>
            string.Concat(formulas.Select(formula => $"        {Formula(formula, law.Symbols)},\n"));
        var arguments = string.Join(", ", ["t", .. law.Symbols.Where(name => name != "t")]);
        var named = model.Law is null
            ? ""
            : $$"""


                # The same with the constants by name, and what the channels measure.
                def _named({{arguments}}):
                    return [
                {{Lines(law.Rates)}}    ], [
                {{Lines(model.Law.Mechanism.Outputs)}}    ]


                constants = {sp.Symbol(name, real=True): value for name, value in {{{Constants(law)}}}.items()}
                named_field, outputs = map(sp.Matrix, _named(t, *state, *drivers, *constants))
                """;
        return $$""""
            """{{Code.Heading(model)}}"""

            import sympy as sp
            from sympy import Max as max
            from sympy import cos, cot, exp, log, sign, sin, sqrt, tanh


            def _rates(t, {{string.Join(", ", model.Equations.State)}}{{Code.Drivers(model)}}):
                return [
            {{string.Concat(
                model.Equations.Derivatives().Select(rate => $"        {Formula(rate, model.Equations.Symbols)},\n")
            )}}    ]


            t = sp.Symbol("t", real=True)
            state = [sp.Symbol(name, real=True) for name in [{{Code.Strings(model.Equations.State)}}]]
            drivers = [sp.Symbol(name, real=True) for name in [{{Code.Strings(model.Equations.Drivers.All)}}]]
            field = sp.Matrix(_rates(t, *state, *drivers))
            _paths = [sp.Function(symbol.name)(t) for symbol in state]
            equations = [sp.Eq(path.diff(t), rate) for path, rate in zip(_paths, _rates(t, *_paths, *drivers))]
            jacobian = field.jacobian(state){{inputs}}{{named}}

            """";
    }

    private static string Constants(ExportedLaw law) =>
        string.Join(", ", law.Constants.Select(own => $"\"{own.Name}\": {Code.Numbers([own.Value])}"));

    private static string Inputs(Model model) =>
        Code.InputLines(
            model,
            (names, times, comment) => $"\nINPUTS = [{Code.Strings(names)}]\nDEAD_TIMES = [{times}]  # {comment}"
        );

    public static string Formula(Expression formula, IReadOnlyList<string> symbols) =>
        formula.ToText(symbols).Replace("^", "**", StringComparison.Ordinal);

    private static string Layers(IReadOnlyList<Layer> layers) =>
        string.Concat(
            Code.Layers(layers)
                .Select(layer =>
                    $"\n    (\"{layer.Kind}\", [{(layer.Numbers is { } numbers ? string.Concat(Code.Rows(numbers).Select(row => $"\n        [{row}],")) : "")}]),"
                )
        );
}
