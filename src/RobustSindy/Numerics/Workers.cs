using System.Runtime.ExceptionServices;

namespace RobustSindy.Numerics;

/// <summary>The threads that one job may use, and the signal that stops it.</summary>
/// <remarks>
/// Results must not depend on the number of threads. So callers cut their work into pieces by its size alone, and
/// add up the pieces' results in order.
/// </remarks>
internal sealed class Workers(int threads, CancellationToken cancellation = default)
{
    public static Workers Serial { get; } = new(1);

    public int Threads { get; } = threads;

    public CancellationToken Cancellation { get; } = cancellation;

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

        try
        {
            Parallel.For(
                0,
                count,
                new ParallelOptions { MaxDegreeOfParallelism = Threads, CancellationToken = Cancellation },
                body
            );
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
