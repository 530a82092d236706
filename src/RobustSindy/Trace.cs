namespace RobustSindy;

internal static class Trace
{
    private static readonly bool On = Environment.GetEnvironmentVariable("RSINDY_TRACE") is not null;
    private static readonly System.Diagnostics.Stopwatch Clock = System.Diagnostics.Stopwatch.StartNew();

    public static void Line(string text)
    {
        if (On)
        {
            Console.Error.WriteLine($"{Clock.ElapsedMilliseconds,5} {text}");
        }
    }
}
