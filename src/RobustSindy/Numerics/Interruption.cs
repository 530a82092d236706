namespace RobustSindy.Numerics;

/// <summary>
/// The signals that end a fit early. They flow with the call, and so reach every inner loop on any thread.
/// </summary>
internal sealed class Interruption : IDisposable
{
    private static readonly AsyncLocal<Interruption?> Current = new();

    private readonly Interruption? outer = Current.Value;
    private readonly CancellationToken stop;
    private readonly long deadline;

    /// <param name="limit">From now. After it, iterations end with what they have.</param>
    /// <param name="stop">It ends the work without a result.</param>
    public Interruption(TimeSpan? limit, CancellationToken stop)
    {
        this.stop = stop;
        deadline = limit is { } span ? Environment.TickCount64 + (long)span.TotalMilliseconds : long.MaxValue;
        Current.Value = this;
    }

    /// <summary>Whether the time is up, so that an iteration should end with what it has.</summary>
    /// <exception cref="OperationCanceledException">
    /// The time is up for optional work.
    /// </exception>
    public static bool MustHurry => Current.Value?.IsOverdue() ?? false;

    /// <summary>Whether any work has ended early for lack of time.</summary>
    public bool HasHurried { get; private set; }

    private bool IsOptional { get; set; }

    /// <exception cref="OperationCanceledException">
    /// The work is stopped, or the time is up for optional work.
    /// </exception>
    public static void Check()
    {
        var own = Current.Value;
        own?.stop.ThrowIfCancellationRequested();
        if (own is { IsOptional: true })
        {
            own.IsOverdue();
        }
    }

    /// <summary>Does work that a result can do without. Returns false if the time ran out first.</summary>
    public static bool TryInTime(Action optional)
    {
        if (Current.Value is not { } own)
        {
            optional();
            return true;
        }

        var wasOptional = own.IsOptional;
        try
        {
            own.IsOptional = true;
            Check();
            optional();
            return true;
        }
        catch (OperationCanceledException) when (own.HasHurried && !own.stop.IsCancellationRequested)
        {
            return false;
        }
        finally
        {
            own.IsOptional = wasOptional;
        }
    }

    public void Dispose() => Current.Value = outer;

    private bool IsOverdue()
    {
        if (Environment.TickCount64 < deadline)
        {
            return false;
        }

        HasHurried = true;
        return IsOptional ? throw new OperationCanceledException() : true;
    }
}
