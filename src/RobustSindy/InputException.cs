namespace RobustSindy;

/// <summary>
/// Data, a model file, typed text or an option cannot be used. The message names the cause in one line.
/// </summary>
public sealed class InputException : Exception
{
    internal InputException(string message, Exception? cause = null)
        : base(message, cause) { }

    /// <summary>For typed text: the line, and one with a caret under the place.</summary>
    internal IReadOnlyList<string> Pointer { get; init; } = [];
}
