using System.Runtime.ExceptionServices;

namespace RobustSindy.Numerics;

/// <summary>The threads that one job may use, and the signal that stops it.</summary>
/// <remarks>
/// Results must not depend on the number of threads. So callers cut their work into pieces by its size alone, and
/// add up the pieces' results in order.
/// </remarks>
internal sealed class Workers(int threads, CancellationToken cancellation = default)
{
    private static readonly AsyncLocal<Workers?> Lent = new();

    public static Workers Serial { get; } = new(1);

    /// <summary>Those of the fit that is running, for kernels that lie too deep to be handed them.</summary>
    public static Workers Ambient => Lent.Value ?? Serial;

    public int Threads { get; } = threads;

    public CancellationToken Cancellation { get; } = cancellation;

    /// <summary>Does some work with these as the <see cref="Ambient"/> ones.</summary>
    public TResult Lend<TResult>(Func<TResult> work)
    {
        var outer = Lent.Value;
        Lent.Value = this;
        try
        {
            return work();
        }
        finally
        {
            Lent.Value = outer;
        }
    }

    public void For(int count, Action<int> body)
    {
        if (Threads == 1 || count <= 1)
        {
            for (var index = 0; index < count; index++)
            {
                Cancellation.ThrowIfCancellationRequested();
                body(index);
            }

            return;
        }

        // The pieces share the threads, so their kernels get only those that are left over.
        var spare = new Workers(Math.Max(1, Math.Min(Threads, Ambient.Threads) / count), Cancellation);
        var options = new ParallelOptions { MaxDegreeOfParallelism = Threads, CancellationToken = Cancellation };
        try
        {
            spare.Lend(() => Parallel.For(0, count, options, body));
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }

    public TResult[] Map<TItem, TResult>(IReadOnlyList<TItem> items, Func<TItem, TResult> body)
    {
        var results = new TResult[items.Count];
        For(items.Count, index => results[index] = body(items[index]));
        return results;
    }
}
