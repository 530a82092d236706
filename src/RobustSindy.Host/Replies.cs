using System.Text;
using System.Text.Json.Nodes;

namespace RobustSindy.Host;

/// <summary>The lines that go back to Python. Text that is written here arrives at once, as standard error would.</summary>
internal sealed class Replies(Stream output) : TextWriter
{
    private readonly Lock writing = new();

    public override Encoding Encoding => Encoding.UTF8;

    public override void Write(char value) => Write(value.ToString());

    public override void Write(string? value) => Send(new() { ["error"] = value });

    public void Send(JsonObject reply)
    {
        lock (writing)
        {
            output.Write(Encoding.GetBytes(reply.ToJsonString() + "\n"));
        }
    }
}
