using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;
using RobustSindy.Host;

// Each line of standard input is a request in JSON. Its answer is any number of lines, of which the last has a status.
using var input = new StreamReader(Console.OpenStandardInput(), Encoding.UTF8);
using var output = Console.OpenStandardOutput();
using var requests = new BlockingCollection<string>();

// The input ends when Python does, however it ends. No fit may outlive it.
new Thread(() =>
{
    while (input.ReadLine() is { } line)
    {
        requests.Add(line);
    }

    Environment.Exit(0);
}).Start();

var replies = new Replies(output);
var calls = new QuickCalls();
foreach (var line in requests.GetConsumingEnumerable())
{
    var request = JsonNode.Parse(line)!;
    replies.Send(request["arguments"] is null ? calls.Run(request) : Commands.Run(request, replies));
}
