using RobustSindy.Data;

namespace RobustSindy.Tests.Data;

public sealed class ResultFolderTests : IDisposable
{
    private static readonly ResultNames Names = new(["a", "b"], ["c", "d"]);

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

    [Fact]
    public void A_result_replaces_all_of_the_one_before_and_nothing_else()
    {
        scratch.Write("notes", "mine");
        Save("old", "a", "b", "c", "d");
        Save("new", "a", "b");
        Assert.Equal("a=new b=new notes=mine", Contents());
    }

    [Theory]
    [InlineData("a")]
    [InlineData("c")]
    public void A_file_of_the_user_is_refused_whether_it_would_be_replaced_or_deleted(string name)
    {
        scratch.Write(name, "mine");
        Assert.StartsWith(scratch[name], Assert.Throws<InputException>(() => Save("new", "a", "b")).Message);
        Assert.Equal($"{name}=mine", Contents());
    }

    [Theory]
    [InlineData("b", "olD", "changed", "a=old b=olD")]
    [InlineData("c", "mine", "no earlier result", "a=old b=old c=mine")]
    public void A_file_that_was_edited_or_added_since_is_refused(string name, string text, string cause, string left)
    {
        Save("old", "a", "b");
        scratch.Write(name, text);
        Assert.Contains(cause, Assert.Throws<InputException>(() => Save("new", "a", "b")).Message);
        Assert.Equal(left, Contents());
    }

    [Fact]
    public void A_whole_result_of_the_first_release_is_replaced_but_not_a_file_beside_it()
    {
        Array.ForEach(["a", "b", "c"], name => scratch.Write(name, "old"));
        Assert.StartsWith(scratch["c"], Assert.Throws<InputException>(() => Save("new", "a", "b")).Message);
        scratch.Write("d", "old");
        Save("new", "a", "b");
        Assert.Equal("a=new b=new", Contents());
    }

    [Fact]
    public void Results_of_two_kinds_share_a_folder()
    {
        Save("old", "a", "b");
        ResultFolder.Replace(scratch.Root, new(["b", "e"]), draft => Fill(draft, "other", ["b", "e"]));
        Save("new", "a", "b");
        Assert.Equal("a=new b=new e=other", Contents());
    }

    [Fact]
    public void The_swap_is_undone_where_an_old_file_cannot_be_renamed()
    {
        Save("old", "a", "b", "c", "d");
        void Obstruct(string draft)
        {
            // A folder where the third old file is to go stops its renaming on any system, and for any user.
            Fill(draft, "new", ["a", "b"]);
            Directory.CreateDirectory(Path.Combine(draft, ".rsindy-retired", "c"));
        }

        var failure = Assert.Throws<IOException>(() => ResultFolder.Replace(scratch.Root, Names, Obstruct));
        Assert.StartsWith(scratch["c"], failure.Message);
        ResultFolder.Recover(scratch.Root, Names);
        Assert.Equal("a=old b=old c=old d=old", Contents());
        Save("new", "a", "b");
        Assert.Equal("a=new b=new", Contents());
    }

    private static void Fill(string draft, string text, string[] names) =>
        Array.ForEach(names, name => File.WriteAllText(Path.Combine(draft, name), text));

    private void Save(string text, params string[] names) =>
        ResultFolder.Replace(scratch.Root, Names, draft => Fill(draft, text, names));

    private string Contents() =>
        string.Join(
            ' ',
            Directory
                .GetFileSystemEntries(scratch.Root)
                .Select(Path.GetFileName)
                .Where(name => name != ResultManifest.Name)
                .Order()
                .Select(name => $"{name}={File.ReadAllText(scratch[name])}")
        );
}
