using System.Text.Json;
using RobustSindy.Data;
using RobustSindy.Models;

namespace RobustSindy.Sweeps;

internal static class JsonFile
{
    /// <exception cref="InputException">The file is missing or damaged.</exception>
    public static T Read<T>(string path, Func<JsonPart, T> read) =>
        Files.Reading(
            path,
            () =>
            {
                try
                {
                    using var document = JsonDocument.Parse(File.ReadAllBytes(path));
                    return read(new JsonPart(document.RootElement, ""));
                }
                catch (Exception problem) when (problem is JsonException or InputException)
                {
                    throw new InvalidDataException(problem.Message, problem);
                }
            }
        );
}
