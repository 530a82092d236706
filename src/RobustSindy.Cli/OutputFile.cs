using RobustSindy.Data;

namespace RobustSindy.Cli;

internal static class OutputFile
{
    /// <summary>The path, once it is known to name a format and not to be one of the command's own inputs.</summary>
    public static string Checked(string path, params string[] inputs)
    {
        RowWriter.CheckName(path);
        Files.CheckNotOverwritten(inputs, [path]);
        return path;
    }
}
