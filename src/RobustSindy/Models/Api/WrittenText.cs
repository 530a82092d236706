using System.Text;

namespace RobustSindy.Models;

internal static class WrittenText
{
    /// <summary>What a writer of a file would write, as a string.</summary>
    public static string Of(Action<Stream> write)
    {
        using var buffer = new MemoryStream();
        write(buffer);
        return Encoding.UTF8.GetString(buffer.ToArray());
    }
}
