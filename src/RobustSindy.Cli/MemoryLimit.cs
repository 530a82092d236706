using System.Globalization;

namespace RobustSindy.Cli;

/// <summary>
/// Holds the whole process under a size. The library learns of it from the runtime, as it does of a container's limit.
/// </summary>
internal static class MemoryLimit
{
    private const double Least = 200e6;

    // Beside the heap lie the runtime and the code, and the collector's own tables, which grow with the heap.
    private const double RuntimeBytes = 90e6;
    private const double HeapShare = 0.9;

    /// <summary>From text such as 800MB, 1.5 GB or 2GiB.</summary>
    public static double Bytes(string size)
    {
        var digits = size.TrimEnd([.. size.Where(char.IsAsciiLetter)]);
        var unit = size[digits.Length..].ToUpperInvariant()
            is [var prefix and ('M' or 'G' or 'T'), .. var rest and ("" or "B" or "IB")]
            ? Math.Pow(rest == "IB" ? 1024 : 1000, 2 + "MGT".IndexOf(prefix, StringComparison.Ordinal))
            : double.NaN;
        return
            double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && number * unit is >= Least and < 1e18 and var bytes
            ? bytes
            : throw new InputException(
                $"--memory needs a size of 200MB or more, such as 800MB, 1.5GB or 2GiB, not '{size}'"
            );
    }

    public static void Impose(string size)
    {
        var heap = (HeapShare * Bytes(size)) - RuntimeBytes;
        if (heap < Data.MemoryBudget.Bytes)
        {
            AppContext.SetData("GCHeapHardLimit", (ulong)heap);
            GC.RefreshMemoryLimit();
        }
    }
}
