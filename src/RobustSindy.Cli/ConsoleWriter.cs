using System.Text;

namespace RobustSindy.Cli;

/// <summary>Opens a standard stream so that signs such as ± arrive whole.</summary>
internal static class ConsoleWriter
{
    /// <summary>
    /// Files, pipes and Unix terminals take UTF-8. A Windows console would read those bytes in its own code page, so it
    /// is given UTF-16, which needs no code page and leaves the shell's as it is.
    /// </summary>
    public static StreamWriter Open(Func<Stream> open, bool isRedirected)
    {
        Encoding encoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        if (OperatingSystem.IsWindows() && !isRedirected)
        {
            encoding = new UnicodeEncoding(bigEndian: false, byteOrderMark: false);
            Console.OutputEncoding = encoding;
        }

        return new StreamWriter(open(), encoding) { AutoFlush = true };
    }
}
