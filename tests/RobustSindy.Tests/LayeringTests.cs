using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace RobustSindy.Tests;

/// <summary>
/// Holds the library's folders to the order of their table in docs/architecture.md: each uses only those above it.
/// </summary>
public sealed class LayeringTests
{
    // The small files beside the folders serve them all, and Sindy.cs is the front door to them all.
    private const string Ground = "";
    private const string Entrance = "Sindy.cs";

    [Fact]
    public void Each_folder_uses_only_those_above_it()
    {
        var root = new DirectoryInfo(AppContext.BaseDirectory);
        for (; root.GetFiles("RobustSindy.slnx").Length == 0; root = root.Parent) { }

        var table = File.ReadAllText(Path.Combine(root.FullName, "docs/architecture.md"))
            .Split("| folder of the library |")[1]
            .Split("\n\n")[0];
        string[] order =
        [
            Ground,
            .. Regex.Matches(table, @"^\| `(\w+)` \|", RegexOptions.Multiline).Select(row => row.Groups[1].Value),
        ];
        var library = Path.Combine(root.FullName, "src/RobustSindy");
        var sources = Directory
            .GetFiles(library, "*.cs", SearchOption.AllDirectories)
            .ToDictionary(path => Path.GetRelativePath(library, path).Replace('\\', '/'), File.ReadAllText);

        Assert.Equal(order.Order(), sources.Keys.Select(FolderOf).Distinct().Order());
        var breaches = Breaches(sources, order);
        Assert.True(breaches.Length == 0, string.Join('\n', breaches));
    }

    [Fact]
    public void A_use_is_seen_without_a_using_directive_and_a_namesake_is_not_one()
    {
        var sources = new Dictionary<string, string>
        {
            ["Low/Base.cs"] =
                "class Base { int Top => 1; int Fine => Top; object Wrong => new Top(); int Hidden => 1.Twice(); }",
            ["High/Top.cs"] =
                "class Top : Base { } static class More { public static int Twice(this int value) => 2 * value; }",
        };
        Assert.Equal(
            ["Low/Base.cs uses Top of High/Top.cs", "Low/Base.cs uses Twice of High/Top.cs"],
            Breaches(sources, ["Low", "High"])
        );
    }

    private static string FolderOf(string path) =>
        path == Entrance ? "Recipes"
        : path.Split('/') is [var folder, _, ..] ? folder
        : Ground;

    private static string[] Breaches(Dictionary<string, string> sources, string[] order)
    {
        var trees = sources.Select(source => CSharpSyntaxTree.ParseText(source.Value, path: source.Key)).ToArray();
        var usings = CSharpSyntaxTree.ParseText(
            "global using System; global using System.Collections.Generic; global using System.IO; global using System.Linq; global using System.Threading;"
        );
        var references = Directory
            .GetFiles(Path.GetDirectoryName(typeof(object).Assembly.Location), "System*.dll")
            .Where(path => !path.Contains("Native"))
            .Select(path => MetadataReference.CreateFromFile(path));
        var compilation = CSharpCompilation.Create("library", [.. trees, usings], references);
        int Level(SyntaxTree tree) => Array.IndexOf(order, FolderOf(tree.FilePath));

        // Binding is slow, so only the names of a later folder's types and extension methods are looked up.
        var declared = trees
            .SelectMany(tree =>
                tree.GetRoot().DescendantNodes().Select(NameOf).OfType<string>().Select(name => (name, tree))
            )
            .ToLookup(entry => entry.name, entry => Level(entry.tree));
        var breaches =
            from tree in trees
            let model = compilation.GetSemanticModel(tree)
            from name in tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
            where declared[name.Identifier.Text].Any(level => level > Level(tree))
            let used = model.GetSymbolInfo(name).Symbol is { } symbol and not INamespaceSymbol
                ? symbol.Locations.FirstOrDefault()?.SourceTree
                : null
            where used is not null && Level(used) > Level(tree)
            select $"{tree.FilePath} uses {name.Identifier.Text} of {used.FilePath}";
        return [.. breaches.Distinct()];
    }

    private static string NameOf(SyntaxNode node) =>
        node switch
        {
            BaseTypeDeclarationSyntax type => type.Identifier.Text,
            DelegateDeclarationSyntax type => type.Identifier.Text,
            MethodDeclarationSyntax { ParameterList.Parameters: [var first, ..] } method
                when first.Modifiers.Any(SyntaxKind.ThisKeyword) => method.Identifier.Text,
            _ => null,
        };
}
