using RobustSindy.Data;

namespace RobustSindy.Tests.Data;

public sealed class ResultFolderTests : IDisposable
{
    private static readonly string[] Owned = ["a", "b"];

    private readonly Scratch scratch = new();

    public ResultFolderTests() => Array.ForEach(["a", "b", "mine"], name => scratch.Write(name, "old"));

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void New_results_replace_all_old_ones_and_nothing_else()
    {
        ResultFolder.Replace(scratch.Root, Owned, draft => File.WriteAllText(Path.Combine(draft, "a"), "new"));
        Assert.Equal("a=new mine=old", Content());
    }

    [Fact]
    public void A_stopped_run_leaves_the_old_results_whole()
    {
        Assert.Throws<OperationCanceledException>(() => ResultFolder.Replace(scratch.Root, Owned, draft =>
        {
            File.WriteAllText(Path.Combine(draft, "a"), "half");
            throw new OperationCanceledException();
        }));
        Assert.Equal("a=old b=old mine=old", Content());
    }

    [Fact]
    public void The_next_run_finishes_the_work_of_one_that_was_killed_while_renaming()
    {
        Directory.CreateDirectory(scratch[".rsindy-ready/.rsindy-retired"]);
        Array.ForEach(Owned, name => scratch.Write($".rsindy-ready/{name}", "new"));
        File.Move(scratch["a"], scratch[".rsindy-ready/.rsindy-retired/a"]);
        Assert.Throws<OperationCanceledException>(() => ResultFolder.Replace(scratch.Root, Owned, _ => throw new OperationCanceledException()));
        Assert.Equal("a=new b=new mine=old", Content());
    }

    private string Content() => string.Join(' ', Directory.GetFileSystemEntries(scratch.Root).Order().Select(path => $"{Path.GetFileName(path)}={File.ReadAllText(path)}"));
}
