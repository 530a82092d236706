using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace RobustSindy.Tests;

/// <summary>Holds text to a saved copy: words exactly, and decimal numbers within what vector widths change.</summary>
/// <remarks>With <c>RSINDY_UPDATE_SNAPSHOTS=1</c> it writes the copy, and the change is then read in git.</remarks>
internal static partial class Snapshot
{
    private const double Tolerance = 2e-3;

    public static void Match(string name, string actual)
    {
        var path = Path.Combine(Folder(), name + ".txt");
        if (Environment.GetEnvironmentVariable("RSINDY_UPDATE_SNAPSHOTS") == "1")
        {
            File.WriteAllText(path, actual);
        }

        var expected = File.ReadAllText(path);
        Assert.True(Agree(expected, actual), $"{name} was\n{expected}\nand is now\n{actual}");
    }

    public static bool Agree(string expected, string actual) =>
        Decimal().Replace(expected, "#") == Decimal().Replace(actual, "#")
        && Values(expected)
            .Zip(Values(actual))
            .All(pair => Math.Abs(pair.First - pair.Second) <= Tolerance * Math.Abs(pair.First));

    private static IEnumerable<double> Values(string text) =>
        Decimal().Matches(text).Select(match => double.Parse(match.Value, CultureInfo.InvariantCulture));

    private static string Folder([CallerFilePath] string source = "") =>
        Path.Combine(Path.GetDirectoryName(source), "Snapshots");

    [GeneratedRegex(@"\d+\.\d+([Ee][-+]?\d+)?")]
    private static partial Regex Decimal();
}
