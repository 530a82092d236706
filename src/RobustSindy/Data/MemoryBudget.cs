namespace RobustSindy.Data;

/// <summary>
/// How much memory the work may use. The runtime knows it: the machine's, a container's, or a limit set on its heap.
/// </summary>
internal static class MemoryBudget
{
    public static long Bytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Whether numbers that are being read should go to disk, to leave room for the work on them.</summary>
    public static bool IsCrowded => GC.GetTotalMemory(forceFullCollection: false) > Bytes / 5;
}
