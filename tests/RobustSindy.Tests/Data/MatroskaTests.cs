using RobustSindy.Data.Video;

namespace RobustSindy.Tests.Data;

public class MatroskaTests
{
    private const string Header = "1A45DFA3" + "83" + "000000";
    private const string Segment = "18538067";

    [Theory]
    [InlineData("85", 8 + 4 + 1 + 5)]
    [InlineData("4102", 8 + 4 + 2 + 258)]
    [InlineData("0100000100000000", 8 + 4 + 8 + (1L << 32))]
    public void TheSegmentSaysWhereTheFileEnds(string size, long length) =>
        Assert.Equal(length, Matroska.DeclaredLength(Start(Header + Segment + size)));

    [Theory]
    [InlineData(Header + Segment + "01FFFFFFFFFFFFFF")]
    [InlineData(Header + Segment + "FF")]
    [InlineData(Header + Segment + "00")]
    [InlineData(Header + "EC000000" + "85")]
    [InlineData("1A45DFA3" + "4FFF")]
    public void AStreamOrAnOddHeaderDeclaresNothing(string start) => Assert.Null(Matroska.DeclaredLength(Start(start)));

    private static byte[] Start(string hex) => Convert.FromHexString(hex.PadRight(64, '0'));
}
