using System.Text;
using RobustSindy.Data;

namespace RobustSindy.Formats.Exporters;

/// <summary>Writes a model in a form that other programs use.</summary>
internal static class Export
{
    public static IReadOnlyList<string> Formats { get; } = ["latex", "python", "sympy", "matlab", "csharp", "onnx"];

    public static string? FormatOf(string path) =>
        Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".TEX" => "latex",
            ".PY" => "python",
            ".M" => "matlab",
            ".CS" => "csharp",
            ".ONNX" => "onnx",
            _ => null,
        };

    /// <param name="model">What to write.</param>
    /// <param name="format">Any but ONNX.</param>
    /// <param name="name">The file's stem, which MATLAB and C# also need as the name of what is in it.</param>
    public static string Text(Model model, string format, string name) =>
        format switch
        {
            "latex" => LatexExport.Write(model),
            _ when model.IsProcess => new ProcessExport(model).Text(format, name),
            "python" => PythonExport.NumPy(model),
            "sympy" => PythonExport.SymPy(model),
            "matlab" => MatlabExport.Write(model, name),
            _ => CSharpExport.Write(model, name),
        };

    /// <summary>Returns the files that it wrote.</summary>
    public static string[] Save(Model model, string format, string path)
    {
        (string Path, byte[] Content)[] files =
            format == "onnx"
                ?
                [
                    .. OnnxExport
                        .Graphs(model)
                        .Select(graph => (Path.ChangeExtension(path, $"{graph.Name}.onnx"), graph.Bytes)),
                ]
                : [(path, Encoding.UTF8.GetBytes(Text(model, format, Path.GetFileNameWithoutExtension(path))))];
        Array.ForEach(files, file => Files.Replace(file.Path, stream => stream.Write(file.Content)));
        return [.. files.Select(file => file.Path)];
    }
}
