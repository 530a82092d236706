namespace RobustSindy.Numerics;

/// <summary>
/// Threads that stay awake between rounds of work, for rounds too short to wake the thread pool. A round allocates
/// nothing.
/// </summary>
internal sealed class Team : IDisposable
{
    private readonly Action<int> work;
    private readonly int shares;
    private readonly SemaphoreSlim wake = new(0);
    private readonly Thread[] helpers;
    private int next;
    private int done;
    private int sleepers;
    private volatile bool disposed;

    /// <param name="threads">How many threads work, the caller's included.</param>
    /// <param name="shares">Into how many pieces a round is cut.</param>
    /// <param name="work">Does one piece. It must not throw.</param>
    public Team(int threads, int shares, Action<int> work)
    {
        this.work = work;
        this.shares = shares;
        next = shares;
        helpers =
        [
            .. Enumerable
                .Range(0, Math.Min(threads, shares) - 1)
                .Select(_ => new Thread(Serve) { IsBackground = true }),
        ];
        Array.ForEach(helpers, helper => helper.Start());
    }

    public void Run()
    {
        Volatile.Write(ref done, 0);
        Interlocked.Exchange(ref next, 0);
        if (Interlocked.Exchange(ref sleepers, 0) is > 0 and var asleep)
        {
            wake.Release(asleep);
        }

        Help();
        for (var wait = default(SpinWait); Volatile.Read(ref done) < shares; )
        {
            wait.SpinOnce(sleep1Threshold: -1);
        }
    }

    public void Dispose()
    {
        disposed = true;
        wake.Release(helpers.Length + 1);
        Array.ForEach(helpers, helper => helper.Join());
        wake.Dispose();
    }

    private bool Help()
    {
        var helped = false;
        while (Volatile.Read(ref next) < shares && Interlocked.Increment(ref next) - 1 is var share && share < shares)
        {
            work(share);
            Interlocked.Increment(ref done);
            helped = true;
        }

        return helped;
    }

    // A helper that misses its call only leaves its share to the others.
    private void Serve()
    {
        for (var idle = 0; !disposed; idle = Help() ? 0 : idle + 1)
        {
            if (idle > 2_000)
            {
                Interlocked.Increment(ref sleepers);
                wake.Wait();
                idle = 0;
            }
            else if (idle % 16 == 15)
            {
                Thread.Yield();
            }
            else
            {
                Thread.SpinWait(4);
            }
        }
    }
}
