using System.Security.Cryptography;
using System.Text;

namespace RobustSindy.Sweeps;

/// <summary>Names a job by its arguments and by the content of the files in them.</summary>
/// <remarks>
/// So a grid may grow or be reordered and keep its results, while a job whose data have changed is a new job.
/// </remarks>
/// <param name="folder">Where relative names start from.</param>
internal sealed class JobNames(string folder)
{
    private const int Digits = 12;

    private readonly Dictionary<string, string> contents = [];

    public string Of(IEnumerable<Choice> point)
    {
        var words = point
            .OrderBy(choice => choice.Key, StringComparer.Ordinal)
            .SelectMany(choice => choice.Arguments.Concat(choice.Values.OfType<string>().Select(Content)));
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', words))))[..Digits];
    }

    // The fit of a file that cannot be read says so itself.
    private static string Digest(string path)
    {
        try
        {
            using var stream = File.OpenRead(path);
            return stream.CanSeek ? Convert.ToHexString(SHA256.HashData(stream)) : "";
        }
        catch (Exception problem) when (problem is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    // Any value may name a folder, a file, or FILE:NAME.
    private string Content(string value)
    {
        if (!contents.TryGetValue(value, out var content))
        {
            var path = Path.Combine(folder, value);
            var files = Directory.Exists(path)
                ? Directory.EnumerateFiles(path, "*", new EnumerationOptions()).Order(StringComparer.Ordinal)
                : Enumerable
                    .Range(1, path.Length)
                    .Where(end => end == path.Length || path[end] == ':')
                    .Select(end => path[..end])
                    .Where(File.Exists)
                    .TakeLast(1);
            contents[value] = content = string.Concat(files.Select(Digest));
        }

        return content;
    }
}
