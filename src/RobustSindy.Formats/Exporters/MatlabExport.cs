using System.Text;
using RobustSindy.Coordinates;
using RobustSindy.Equations;

namespace RobustSindy.Formats.Exporters;

internal static class MatlabExport
{
    public static void CheckName(string name) =>
        Limits.Check(
            Identifiers.IsPlain(name)
                ? null
                : $"MATLAB names a function after its file, so '{name}' must be letters, digits and underscores"
        );

    public static string Write(Model model, string name)
    {
        CheckName(name);
        var law = new ExportedLaw(model);
        var drivers = Code.Drivers(model);
        var unpacking =
            string.Concat(law.Constants.Select(own => $"{own.Spelled} = {law.Table}.{own.Spelled};\n"))
            + string.Concat(model.Equations.State.Select((symbol, index) => $"{symbol} = state({index + 1});\n"));
        string Handle(string member, string function) =>
            $"model.{member} = @(t, state, varargin) {function}(constants, t, state, varargin{{:}});\n";
        string Function(FormulaTable table) =>
            $"function rate = {table.Name}_at({law.Table}, t, state{drivers})\n% {table.Summary}\nrate = zeros({table.Rows}, {table.Columns ?? 1});\n{unpacking}"
            + string.Concat(
                table.Entries.Select(entry =>
                    $"rate({entry.Row + 1}, {entry.Column + 1}) = {entry.Formula.ToText(law.Symbols)};\n"
                )
            )
            + "end\n\n";
        var encode = model.Encoder.IsByPath
            ? $"error('{ExportedLaw.NoEncoder}')"
            : "run_layers(encoder, cell2mat(arrayfun(@(delay) delayed(rows, delay), model.delays, 'UniformOutput', false)))";
        var decode =
            model.Decoder.Formulas is null ? "run_layers(decoder, rows)"
            : law.DecodesStates
                ? $"cell2mat(arrayfun(@(row) model.observe(0, rows(row, :){string.Concat(law.Drivers.Select(_ => ", 0"))})', (1:size(rows, 1))', 'UniformOutput', false))"
            : $"error('{ExportedLaw.NoDecoder}')";
        return $$"""
            function model = {{name}}(constants)
            % {{Code.Heading(model)}}
            % model.field(t, state{{drivers}}) suits ode45. model.encode and model.decode map rows; encode gives no velocities.
            % For other constants, change model.constants and pass it to this function.
            if nargin == 0
                constants = struct({{string.Join(
                ", ",
                law.Constants.Select(own => $"'{own.Spelled}', {Code.Numbers([own.Value])}")
            )}});
            end
            model.constants = constants;
            model.channels = {{{Strings(model.Channels)}}};
            model.state = {{{Strings(model.Equations.State)}}};{{Inputs(model)}}
            {{Handle("field", "rates")}}{{string.Concat(
                law.Tables.Select(table => Handle(table.Name, $"{table.Name}_at"))
            )}}model.step = @(t, state, dt, varargin) step_by(model.field, t, state(:), dt, varargin);
            model.simulate = @(times, state, varargin) run_through(model, times(:), state(:), varargin);
            encoder = {{Layers(model.Encoder.Layers)}};
            decoder = {{Layers(model.Decoder.Layers)}};
            model.delays = [{{string.Join(", ", model.Encoder.Delays)}}];
            delayed = @(rows, delay) rows(min(max((1:size(rows, 1)) + delay, 1), size(rows, 1)), :);
            model.encode = @(rows) {{encode}};
            model.decode = @(rows) {{decode}};
            end

            function rate = rates({{law.Table}}, t, state{{drivers}})
            {{unpacking}}rate = [
            {{string.Concat(law.Rates.Select(rate => $"    {rate.ToText(law.Symbols)}\n"))}}];
            end

            {{string.Concat(law.Tables.Select(Function))}}function state = step_by(field, t, state, dt, drivers)
            % The state after dt, with the parameters and the inputs held.
            count = floor(dt / {{Code.Numbers([law.LongestStep])}}) + 1;
            h = dt / count;
            for at = t + h * (0:count - 1)
                k1 = field(at, state, drivers{:});
                k2 = field(at + h / 2, state + h / 2 * k1, drivers{:});
                k3 = field(at + h / 2, state + h / 2 * k2, drivers{:});
                k4 = field(at + h, state + h * k3, drivers{:});
                state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
            end
            end

            function states = run_through(model, times, state, drivers)
            % The state at each time, through the events. An input is its samples at those times, before its dead time.
            late = [{{Code.Numbers(law.Drivers.Select(own => own.DeadTime))}}];
            values = acting(times(1), times, drivers, late);
            listed = model.events(times(1), state, values{:});
            stops = unique([times; listed(:, 1); reshape(times + reshape(late, 1, []), [], 1)]);
            stops = stops(stops >= times(1) & stops <= times(end));
            states = repmat(state', numel(stops), 1);
            for stop = 2:numel(stops)
                begin = stops(stop - 1);
                values = acting(begin, times, drivers, late);
                due = find(listed(:, 1) == begin);
                for index = 1:numel(due)
                    changed = model.events(begin, state, values{:});
                    state(changed(due(index), 2) + 1) = changed(due(index), 3);
                end
                h = (stops(stop) - begin) / {{ExportedLaw.Parts}};
                for at = begin + h * (0:{{ExportedLaw.Parts - 1}})
                    state = step_by(model.field, at, state, h, acting(at + h / 2, times, drivers, late));
                end
                states(stop, :) = state';
            end
            states = states(ismember(stops, times), :);
            end

            function values = acting(t, times, values, late)
            kinds = {{{Strings(law.Drivers.Select(own => own.Kind))}}};
            for index = 1:numel(kinds)
                if ~strcmp(kinds{index}, 'parameter')
                    values{index} = interp1(times, values{index}(:), min(max(t - late(index), times(1)), times(end)), kinds{index});
                end
            end
            end

            function x = run_layers(layers, x)
            for index = 1:2:numel(layers)
                numbers = layers{index + 1};
                switch layers{index}
                    case 'affine'
                        x = x * numbers(1:end - 1, :) + numbers(end, :);
                    case 'monomials'
                        x = prod(permute(x, [1 3 2]) .^ permute(numbers, [3 1 2]), 3);
                    case 'sigmoid'
                        x = 1 ./ (1 + exp(-x));
                    case 'relu'
                        x = max(x, 0);
                    case 'elu'
                        x = max(x, 0) + expm1(min(x, 0));
                    case 'tanh'
                        x = tanh(x);
                end
            end
            end

            """;
    }

    private static string Inputs(Model model) =>
        Code.InputLines(
            model,
            (names, times, comment) =>
                $"\nmodel.inputs = {{{Strings(names)}}};\nmodel.dead_times = [{times}]; % {comment}"
        );

    // A character array cannot hold a line break, and the encoding of a file differs between MATLAB's versions.
    public static string Strings(IEnumerable<string> names) =>
        string.Join(
            ", ",
            names.Select(name =>
                name.All(letter => letter is >= ' ' and < (char)127)
                    ? $"'{name.Replace("'", "''", StringComparison.Ordinal)}'"
                    : $"native2unicode(uint8([{string.Join(", ", Encoding.UTF8.GetBytes(name))}]), 'UTF-8')"
            )
        );

    private static string Layers(IReadOnlyList<Layer> layers) =>
        $"{{{string.Join(", ", Code.Layers(layers).Select(layer => $"'{layer.Kind}', [{(layer.Numbers is { } numbers ? string.Concat(Code.Rows(numbers).Select(row => $"\n    {row}")) : "")}]"))}}}";
}
