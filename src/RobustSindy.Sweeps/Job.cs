using RobustSindy.Data;
using RobustSindy.Models;
using RobustSindy.Results;

namespace RobustSindy.Sweeps;

/// <summary>
/// One fit of a sweep. Its folder holds what to run, what it printed and its result, so any process on any node can do
/// it.
/// </summary>
internal sealed record Job(string Folder)
{
    /// <summary>The folder of all jobs, inside that of their sweep.</summary>
    public const string Parent = "jobs";

    public const string LogName = "log.txt";

    public string Name => Path.GetFileName(Folder);

    public bool IsDone => File.Exists(SummaryPath);

    public string SummaryPath => Path.Combine(Folder, FitFiles.Summary);

    public string LogPath => Path.Combine(Folder, LogName);

    private string OrderPath => Path.Combine(Folder, "job.json");

    /// <param name="directory">Where the fit is to run.</param>
    /// <param name="arguments">Those of the fit, but for its folder.</param>
    public void Order(string directory, IEnumerable<string> arguments) =>
        Files.Replace(
            OrderPath,
            stream =>
                JsonWriting.Document(
                    stream,
                    json =>
                    {
                        json.WriteString("directory", directory);
                        json.Strings("arguments", arguments);
                    }
                )
        );

    /// <summary>Hands the order to <paramref name="fit"/>, unless there is a result already.</summary>
    /// <remarks>
    /// A process that outlived its sweep may still be at work here. This one waits for it, so no job is done twice.
    /// </remarks>
    public void Perform(Action<string, string[]> fit, CancellationToken cancellation)
    {
        var (directory, arguments) = JsonFile.Read(
            OrderPath,
            order => (order["directory"].Text, order["arguments"].Items(word => word.Text))
        );
        using var claim = FolderClaim.Await(Folder, cancellation);
        ResultFolder.Recover(Folder, FitFiles.Names);
        if (!IsDone)
        {
            fit(directory, arguments);
        }
    }
}
