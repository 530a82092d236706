using System.Text.Json.Nodes;
using RobustSindy.Cli;

namespace RobustSindy.Host;

/// <summary>Answers a request with <c>arguments</c> as the tool would, started in its <c>folder</c>.</summary>
internal static class Commands
{
    // An idle host gives memory back once it holds this much. Below it, the collection is not worth its time.
    private const long IdleBytes = 200_000_000;

    public static JsonObject Run(JsonNode request, Replies replies)
    {
        using var output = new StringWriter();
        string[] arguments = [.. request["arguments"]!.AsArray().GetValues<string>()];
        Environment.CurrentDirectory = (string)request["folder"]!;
        var status = Tool.Run(arguments, new Terminal(output, replies, Interactive: true, CancellationToken.None));

        // Windows cannot delete a folder that a process is in.
        Environment.CurrentDirectory = AppContext.BaseDirectory;
        if (GC.GetTotalMemory(forceFullCollection: false) > IdleBytes)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        return new() { ["status"] = status, ["output"] = output.ToString() };
    }
}
