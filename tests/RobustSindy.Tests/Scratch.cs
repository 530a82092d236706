using System.Text;
using RobustSindy.Cli;
using RobustSindy.Data;
using RobustSindy.Numerics;

namespace RobustSindy.Tests;

/// <summary>A folder for one test's files, and the command line run in this process.</summary>
internal sealed class Scratch : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("rsindy-test").FullName;

    public string this[string name] => Path.Combine(Root, name);

    public static string Fixture(string name) => Path.Combine(AppContext.BaseDirectory, "Fixtures", name);

    public static (int Status, string Output, string Error) Run(params string[] arguments)
    {
        using StringWriter output = new();
        using StringWriter error = new();
        return (
            Tool.Run(arguments, new Terminal(output, error, false, TestContext.Current.CancellationToken)),
            output.ToString(),
            error.ToString()
        );
    }

    public static string Succeed(params string[] arguments)
    {
        var (status, output, error) = Run(arguments);
        Assert.True(status == 0, error);
        return output;
    }

    /// <summary>Asserts exit status 2 and one line of error that has all the words.</summary>
    public static void Refuse(string[] arguments, params string[] words)
    {
        var (status, output, error) = Run([.. arguments, "--quiet"]);
        Assert.True(status == 2, $"status {status}: {error}");
        Assert.Empty(output);
        Assert.Matches(@"\A.+\n(  .*\n +\^\n)?\z", error);
        Assert.All(words, word => Assert.Contains(word, error));
    }

    public static Matrix Values(Recording recording) =>
        Matrix.Stack([.. recording.Runs.Select(run => run.Read(0, run.RowCount))]);

    public static Matrix Array(string path) => Values(Recording.Load(path, new ReadOptions { Step = 1 }));

    public string Write(string name, string text, Encoding encoding = null)
    {
        File.WriteAllText(this[name], text, encoding ?? new UTF8Encoding(false));
        return this[name];
    }

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public string Write(string name, Matrix values)
    {
        new RowWriter(RobustSindy.Equations.Identifiers.Numbered("x", values.Columns), values.Rows).Save(
            this[name],
            [new RowBlock(values, default)],
            default
        );
        return this[name];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
