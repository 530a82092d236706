using System.Text;
using RobustSindy.Coordinates;
using RobustSindy.Equations;

namespace RobustSindy.Formats.Exporters;

internal static class MatlabExport
{
    public static string Write(Model model, string name) =>
        $$"""
            function model = {{(
                Identifiers.IsPlain(name)
                    ? name
                    : throw new InputException(
                        $"MATLAB names a function after its file, so '{name}' must be letters, digits and underscores"
                    )
            )}}()
            % {{Code.Heading(model)}}
            % model.field(t, state{{Code.Drivers(
                model
            )}}) suits ode45. model.encode and model.decode map rows; encode gives no velocities.
            model.channels = {{{Strings(model.Channels)}}};
            model.state = {{{Strings(model.Equations.State)}}};{{Inputs(model)}}
            model.field = @rates;
            encoder = {{Layers(model.Encoder.Layers)}};
            decoder = {{Layers(model.Decoder.Layers)}};
            model.delays = [{{string.Join(", ", model.Encoder.Delays)}}];
            delayed = @(rows, delay) rows(min(max((1:size(rows, 1)) + delay, 1), size(rows, 1)), :);
            model.encode = @(rows) run_layers(encoder, cell2mat(arrayfun(@(delay) delayed(rows, delay), model.delays, 'UniformOutput', false)));
            model.decode = @(rows) run_layers(decoder, rows);
            end

            function rate = rates(t, state{{Code.Drivers(model)}})
            {{string.Concat(
                model.Equations.State.Select((symbol, index) => $"{symbol} = state({index + 1});\n")
            )}}rate = [
            {{string.Concat(
                model.Equations.Derivatives().Select(rate => $"    {rate.ToText(model.Equations.Symbols)}\n")
            )}}];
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

    private static string Inputs(Model model) =>
        Code.InputLines(
            model,
            (names, times, comment) =>
                $"\nmodel.inputs = {{{Strings(names)}}};\nmodel.dead_times = [{times}]; % {comment}"
        );

    // A character array cannot hold a line break, and the encoding of a file differs between MATLAB's versions.
    private static string Strings(IEnumerable<string> names) =>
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
