using System.Reflection;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace RobustSindy.Tests;

/// <summary>
/// Compiles the manual's C# as a user's program, which sees only what is public, and runs it. A comment after a
/// statement must be in what it prints, with … for anything.
/// </summary>
public sealed class ManualTests
{
    // The usings of a new project, and a console that belongs to this program alone.
    private const string Prelude = """
        global using System;
        global using System.Collections.Generic;
        public static class Console
        {
            public static System.IO.StringWriter Out { get; } = new();
            public static void WriteLine(object value) => Out.WriteLine(value);
        }
        """;

    [Theory]
    [InlineData("README.md")]
    [InlineData("library.md")]
    public void The_examples_run(string page)
    {
        using var scratch = new Scratch();
        var blocks = Regex.Matches(
            File.ReadAllText(Scratch.Fixture(page)),
            "```csharp\n(.*?)```",
            RegexOptions.Singleline
        );
        Assert.NotEmpty(blocks);
        foreach (var code in blocks.Select(block => block.Groups[1].Value))
        {
            // Tests share the current folder, so the paths are moved in its place.
            var printed = Run(
                code.Replace("\"examples/", $"@\"{Scratch.Fixture("")}/").Replace("\"./", $"@\"{scratch.Root}/")
            );
            Assert.All(
                Regex.Matches(code, "; // (.*)"),
                comment => Assert.Matches(Regex.Escape(comment.Groups[1].Value).Replace("…", ".*"), printed)
            );
        }
    }

    private static string Run(string code)
    {
        var cancellation = TestContext.Current.CancellationToken;
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
            .Split(Path.PathSeparator)
            .Where(path => Regex.IsMatch(Path.GetFileName(path), @"^(System|RobustSindy(?!\.Tests))\."))
            .Select(path => MetadataReference.CreateFromFile(path));
        using var image = new MemoryStream();
        var result = CSharpCompilation
            .Create(
                "manual",
                new[] { Prelude, code }.Select(text => CSharpSyntaxTree.ParseText(text, encoding: Encoding.UTF8)),
                references
            )
            .Emit(image, cancellationToken: cancellation);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        var program = Assembly.Load(image.ToArray());
        program.EntryPoint.Invoke(null, [Array.Empty<string>()]);
        return program.GetType("Console").GetProperty("Out").GetValue(null).ToString();
    }
}
