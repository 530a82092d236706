using RobustSindy.Numerics;

namespace RobustSindy.Tests.Numerics;

public class WorkersTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_failure_reaches_the_caller_unwrapped(int threads) =>
        Assert.Throws<InputException>(() =>
            new Workers(threads, TestContext.Current.CancellationToken).For(8, _ => throw new InputException("bad"))
        );

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Cancellation_stops_the_loop(int threads) =>
        Assert.Throws<OperationCanceledException>(() =>
            new Workers(threads, new CancellationToken(true)).For(8, _ => { })
        );
}
