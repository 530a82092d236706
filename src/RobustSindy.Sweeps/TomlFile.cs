using RobustSindy.Data;
using Tomlyn;
using Tomlyn.Model;

namespace RobustSindy.Sweeps;

internal static class TomlFile
{
    /// <summary>
    /// What <paramref name="read"/> makes of the file. A fault in either is reported with the file's name.
    /// </summary>
    public static T Read<T>(string path, Func<TomlTable, T> read)
    {
        var text = Files.Reading(path, () => File.ReadAllText(path));
        try
        {
            // The deserializer alone lets the last of a repeated key win.
            Tomlyn.Parsing.SyntaxParser.ParseStrict(text);
            return read(TomlSerializer.Deserialize<TomlTable>(text)!);
        }
        catch (Exception problem) when (problem is TomlException or InputException)
        {
            throw new InputException($"{path}: {problem.Message.Split('\n')[0].Trim()}", problem);
        }
    }
}
