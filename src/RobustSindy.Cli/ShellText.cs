using System.CommandLine;

namespace RobustSindy.Cli;

internal static class ShellText
{
    /// <summary>The command as a POSIX shell would take it back, with every unusual word in single quotes.</summary>
    public static string Of(ParseResult parsed) =>
        string.Join(' ', parsed.Tokens.Select(token => Quoted(token.Value)).Prepend("rsindy"));

    private static string Quoted(string word) =>
        word.Length > 0
        && word.All(letter =>
            char.IsAsciiLetterOrDigit(letter) || "-_./:,=+%".Contains(letter, StringComparison.Ordinal)
        )
            ? word
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
