using System.CommandLine;
using System.CommandLine.Parsing;
using RobustSindy.Data;
using RobustSindy.Models;

namespace RobustSindy.Cli;

/// <summary>Checks, before a command works, that what it will write takes nothing from the user.</summary>
internal static class OutputFile
{
    // Any other argument may name an input. A fit may replace the model that it goes on from, as any earlier result.
    private static readonly string[] OutputFlags = ["--response", "--out", "--std", "--plot", "--from"];

    /// <summary>The path, once it is known to name a format and not to be one of the command's own inputs.</summary>
    public static string Checked(ParseResult parsed, string path)
    {
        RowWriter.CheckName(path);
        CheckNoInput(parsed, path);
        return path;
    }

    public static void CheckNoInput(ParseResult parsed, params IEnumerable<string> paths) =>
        Overwriting.CheckInputs(parsed.CommandResult.Children.SelectMany(FilesNamedBy), paths);

    /// <summary>Refuses a folder that cannot take a result.</summary>
    public static void CheckFolder(ParseResult parsed, string folder, ResultNames names)
    {
        CheckNoInput(parsed, names.Select(name => Path.Combine(folder, name)));
        ResultFolder.Check(folder, names);
    }

    private static IEnumerable<string> FilesNamedBy(SymbolResult given)
    {
        if (given is OptionResult flag && OutputFlags.Contains(flag.Option.Name))
        {
            return [];
        }

        var isModel = given is ArgumentResult { Argument.Name: "MODEL" };
        return given
            .Tokens.Select(token => DataFile.FileOf(token.Value))
            .Select(path => path == DataFile.StandardInput ? "/dev/stdin" : path)
            .Select(path => isModel && Directory.Exists(path) ? Path.Combine(path, ModelWriter.FileName) : path);
    }
}
