namespace RobustSindy.Shooting;

/// <summary>Bounds work that a fit can do without. It counts the solver's steps, so the result does not depend on the machine.</summary>
internal sealed class Allowance
{
    private static readonly AsyncLocal<Allowance?> Current = new();

    private readonly Allowance? outer = Current.Value;
    private long left;

    /// <summary>The result, or null if it needs more than so much work.</summary>
    public static T? Within<T>(long work, Func<T?> task)
        where T : class
    {
        var own = new Allowance { left = work };
        Current.Value = own;
        try
        {
            return task();
        }
        catch (OperationCanceledException) when (Interlocked.Read(ref own.left) < 0)
        {
            return null;
        }
        finally
        {
            Current.Value = own.outer;
        }
    }

    public static void Spend(long work)
    {
        var isSpent = false;
        for (var own = Current.Value; own is not null; own = own.outer)
        {
            isSpent |= Interlocked.Add(ref own.left, -work) < 0;
        }

        if (isSpent)
        {
            throw new OperationCanceledException();
        }
    }
}
