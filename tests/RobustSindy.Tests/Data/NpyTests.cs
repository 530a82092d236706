using System.Text;

namespace RobustSindy.Tests.Data;

public sealed class NpyTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(">i2", "False", "0001FFFE00030004", new double[] { 1, -2, 3, 4 })]
    [InlineData("|u1", "True", "010203FF", new double[] { 1, 3, 2, 255 })]
    [InlineData("<f2", "False", "003C00C000380000", new double[] { 1, -2, 0.5, 0 })]
    [InlineData(">f4", "True", "3F800000C00000003F00000000000000", new double[] { 1, 0.5, -2, 0 })]
    public void Types_byte_orders_and_memory_orders_are_read(
        string type,
        string fortran,
        string hex,
        double[] expected
    ) => Assert.Equal(expected, Scratch.Array(scratch.Write("a.npy", File(type, fortran, "2, 2", hex))).Values);

    [Theory]
    [InlineData("|O", "2, 2", "pickled")]
    [InlineData("<U3", "2, 2", "its type")]
    [InlineData("<f8", "1000000000, 1000000", "cut short")]
    [InlineData("<f8", "-1, 2", "damaged")]
    public void What_cannot_be_read_is_refused_at_once(string type, string shape, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() => Scratch.Array(scratch.Write("a.npy", File(type, "False", shape, "00"))))
                .Message
        );

    internal static byte[] File(string type, string fortran, string shape, string hex)
    {
        var header = Encoding.ASCII.GetBytes(
            $"{{'descr': '{type}', 'fortran_order': {fortran}, 'shape': ({shape}), }}\n"
        );
        return [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. header, .. Convert.FromHexString(hex)];
    }
}
