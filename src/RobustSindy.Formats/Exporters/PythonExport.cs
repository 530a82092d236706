using RobustSindy.Coordinates;
using RobustSindy.Equations;

namespace RobustSindy.Formats.Exporters;

internal static class PythonExport
{
    public static string NumPy(Model model) =>
        $$""""
            """{{Code.Heading(model)}}

            field(t, state{{Code.Drivers(model)}}) suits scipy.integrate.solve_ivp. encode and decode map rows.
            """

            import numpy as np
            from numpy import abs, cos, exp, log, sign, sin, sqrt, tanh

            CHANNELS = [{{Code.Strings(model.Channels)}}]
            DELAYS = [{{string.Join(
                ", ",
                model.Encoder.Delays
            )}}]  # the offsets of the rows that encode reads for each state
            STATE = [{{Code.Strings(model.Equations.State)}}]{{Inputs(model)}}


            def cot(angle):
                return 1 / np.tan(angle)


            def field(t, state{{Code.Drivers(model)}}):
                """The rate of each state. The first axis of `state` runs over STATE."""
                {{string.Join(", ", model.Equations.State)}}, = np.asarray(state, dtype=float)
                return np.array(np.broadcast_arrays(
            {{string.Concat(
                model.Equations.Derivatives().Select(rate => $"        {Formula(rate, model)},\n")
            )}}        {{model.Equations.State[0]}},
                )[:-1], dtype=float)


            def encode(rows):
                """From rows of channels to rows of the variables, without velocities."""
                rows = np.asarray(rows, dtype=float)
                if DELAYS != [0]:
                    at = np.arange(len(rows))
                    rows = np.hstack([rows[np.clip(at + delay, 0, len(rows) - 1)] for delay in DELAYS])
                return _run(_ENCODER, rows)


            def decode(states):
                """From rows of state to rows of channels."""
                return _run(_DECODER, states)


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

    public static string SymPy(Model model)
    {
        var inputs = Inputs(model);
        return $$""""
            """{{Code.Heading(model)}}"""

            import sympy as sp
            from sympy import cos, cot, exp, log, sign, sin, sqrt, tanh


            def _rates(t, {{string.Join(", ", model.Equations.State)}}{{Code.Drivers(model)}}):
                return [
            {{string.Concat(model.Equations.Derivatives().Select(rate => $"        {Formula(rate, model)},\n"))}}    ]


            t = sp.Symbol("t", real=True)
            state = [sp.Symbol(name, real=True) for name in [{{Code.Strings(model.Equations.State)}}]]
            drivers = [sp.Symbol(name, real=True) for name in [{{Code.Strings(model.Equations.Drivers.All)}}]]
            field = sp.Matrix(_rates(t, *state, *drivers))
            _paths = [sp.Function(symbol.name)(t) for symbol in state]
            equations = [sp.Eq(path.diff(t), rate) for path, rate in zip(_paths, _rates(t, *_paths, *drivers))]{{inputs}}

            """";
    }

    private static string Inputs(Model model) =>
        Code.InputLines(
            model,
            (names, times, comment) => $"\nINPUTS = [{Code.Strings(names)}]\nDEAD_TIMES = [{times}]  # {comment}"
        );

    private static string Formula(Expression rate, Model model) =>
        rate.ToText(model.Equations.Symbols).Replace("^", "**", StringComparison.Ordinal);

    private static string Layers(IReadOnlyList<Layer> layers) =>
        string.Concat(
            Code.Layers(layers)
                .Select(layer =>
                    $"\n    (\"{layer.Kind}\", [{(layer.Numbers is { } numbers ? string.Concat(Code.Rows(numbers).Select(row => $"\n        [{row}],")) : "")}]),"
                )
        );
}
