namespace RobustSindy.Tests.Data;

public sealed class ResultFolderTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_model_that_a_kill_left_half_way_into_place_is_found()
    {
        Directory.CreateDirectory(scratch["fit/.rsindy-ready"]);
        File.Copy(Scratch.Fixture("model-format-1.json"), scratch["fit/.rsindy-ready/model.json"]);
        scratch.Write("fit/noise.npy", "of the fit before");
        Scratch.Succeed("export", scratch["fit/model.json"], "--out", scratch["model.tex"]);
        Assert.Equal(["model.json"], Directory.GetFileSystemEntries(scratch["fit"]).Select(Path.GetFileName));
    }
}
