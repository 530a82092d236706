using System.Globalization;

namespace RobustSindy.Sweeps.Slurm;

/// <summary>One task of a job array, as squeue shows it. The states are those of squeue(1), JOB STATE CODES.</summary>
/// <param name="Array">The array's job name.</param>
/// <param name="Index">From 0.</param>
/// <param name="State">In its long form.</param>
/// <param name="Status">As a shell gives it: 128 + n after signal n.</param>
/// <param name="WasPreempted">
/// A task that ends within the grace time of its pre-emption may show another state than PREEMPTED.
/// </param>
internal sealed record QueuedTask(string Array, int Index, string State, int Status = 0, bool WasPreempted = false)
{
    /// <summary>The fields that <see cref="Parse"/> reads. A width of 0 cuts none short.</summary>
    public const string Format = "Name:0|,ArrayTaskID:0|,State:0|,exit_code:0|,PreemptTime:0|";

    /// <summary>Any other state, be it held, suspended, requeued or new to Slurm, may still lead to a result.</summary>
    public bool HasEnded =>
        State
            is "COMPLETED"
                or "FAILED"
                or "CANCELLED"
                or "TIMEOUT"
                or "DEADLINE"
                or "OUT_OF_MEMORY"
                or "PREEMPTED"
                or "NODE_FAIL"
                or "BOOT_FAIL";

    /// <summary>Whether the cluster ended it for no fault of its own.</summary>
    public bool WasInterrupted => WasPreempted || State is "PREEMPTED" or "NODE_FAIL" or "BOOT_FAIL";

    /// <summary>Null for any other line, and for a copy that a federation has revoked.</summary>
    public static QueuedTask? Parse(string line) =>
        line.Split('|', StringSplitOptions.TrimEntries)
            is [var name, var index, not "REVOKED" and var state, var code, var preempted, ..]
        && int.TryParse(index, CultureInfo.InvariantCulture, out var number)
            ? new(name, number, state, StatusOf(code), preempted is [>= '0' and <= '9', ..])
            : null;

    // The code is either "status:signal", or the word of wait(2) with the status above the signal's byte.
    private static int StatusOf(string code)
    {
        var numbers = code.Split(':')
            .Select(part => int.TryParse(part, CultureInfo.InvariantCulture, out var number) ? number : 0)
            .ToArray();
        var (status, signal) = numbers is [var first, var second]
            ? (first, second)
            : (numbers[0] >> 8, numbers[0] & 0x7F);
        return signal > 0 ? 128 + signal : status;
    }
}
