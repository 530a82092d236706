namespace RobustSindy.Sweeps;

/// <summary>Why a job has no result.</summary>
internal sealed record Failure(string Cause, bool IsBadInput = false)
{
    /// <summary>What starts the line in which the tool says why it gave up.</summary>
    public const string Prefix = "rsindy: ";

    public const int BadInputStatus = 2;

    /// <summary>From how the job's process ended.</summary>
    /// <param name="status">As a shell gives it: 128 + n after signal n.</param>
    /// <param name="printed">Its standard error.</param>
    public static Failure Of(int status, string printed)
    {
        var lines = printed.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        var ending = status is > 128 and < 192
            ? $"it was ended by signal {status - 128}"
            : $"it ended with status {status}";
        return lines is [.., var last] && last.StartsWith(Prefix, StringComparison.Ordinal)
            ? new(last[Prefix.Length..], status == BadInputStatus)
            : new(lines is [var first, ..] ? $"{ending}: {first}" : ending);
    }
}
