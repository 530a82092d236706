using System.CommandLine;
using System.CommandLine.Parsing;

namespace RobustSindy.Cli;

/// <summary>Says in one line what is wrong with a command line.</summary>
internal static class UsageMistake
{
    public static string? Find(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var help = $"see rsindy {(command is ToolCommand ? command.Name + " " : "")}--help";
        if (command is not ToolCommand && parsed.UnmatchedTokens is [[not '-', ..] name, ..])
        {
            return $"there is no command '{name}'{Or(Spelling.Hint(name, command.Subcommands.Select(known => known.Name)), help)}";
        }

        // A mistyped flag would otherwise be taken for a file.
        var loose = parsed
            .CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens)
            .Select(token => token.Value)
            .Concat(parsed.UnmatchedTokens);
        if (
            loose.FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal) && !File.Exists(word)) is
            { } flag
        )
        {
            return $"there is no option {flag}{Or(Spelling.Hint(flag.Split('=')[0], command.Options.Select(option => option.Name)), help)}";
        }

        return parsed.Errors switch
        {
            [] => null,
            [{ SymbolResult: OptionResult { Tokens: [var token], Option: var option } }, ..]
                when option.ValueType != typeof(string) =>
                $"{option.Name} needs a {(option.ValueType == typeof(double?) ? "number" : "whole number")}, not '{token.Value}'",
            [{ SymbolResult: ArgumentResult { Tokens: [], Argument: var argument } }, ..] =>
                $"{argument.Name} is missing; {help}",
            [var first, ..] => $"{first.Message.TrimEnd('.')}; {help}",
        };
    }

    private static string Or(string hint, string help) => hint.Length > 0 ? hint : $"; {help}";
}
