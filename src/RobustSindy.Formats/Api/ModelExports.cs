using RobustSindy.Formats.Exporters;

namespace RobustSindy.Formats;

/// <summary>A form in which other programs use a model.</summary>
public enum ExportFormat
{
    /// <summary>An <c>align</c> block.</summary>
    Latex,

    /// <summary>Functions on NumPy.</summary>
    Python,

    /// <summary>Symbolic equations in Python.</summary>
    SymPy,

    /// <summary>A function that returns a struct of functions.</summary>
    Matlab,

    /// <summary>A static class that needs no package.</summary>
    CSharp,

    /// <summary>Graphs of the encoder, the decoder and the field, in a file each.</summary>
    Onnx,
}

/// <summary>Writes a model for other programs.</summary>
public static class ModelExports
{
    /// <summary>The model as text.</summary>
    /// <param name="model">What to write.</param>
    /// <param name="format">Any but ONNX.</param>
    /// <param name="name">Of the MATLAB function or the C# class.</param>
    /// <exception cref="InputException">The format is no text.</exception>
    public static string ToText(this Model model, ExportFormat format, string name = "model") =>
        format == ExportFormat.Onnx
            ? throw new InputException("ONNX is not text, so it needs a file")
            : Export.Text(model, NameOf(format), name);

    /// <summary>Writes the model, and returns the files that it wrote.</summary>
    /// <param name="model">What to write.</param>
    /// <param name="path">Where. ONNX puts the name of each graph before the extension.</param>
    /// <param name="format">By default that of the extension: .tex, .py, .m, .cs or .onnx.</param>
    /// <exception cref="InputException">There is no format, and the extension names none.</exception>
    public static IReadOnlyList<string> ExportTo(this Model model, string path, ExportFormat? format = null)
    {
        var name = format is { } given ? NameOf(given) : Export.FormatOf(path);
        return name is null
            ? throw new InputException("give a format, or a path that ends in .tex, .py, .m, .cs or .onnx")
            : Export.Save(model, name, path);
    }

    internal static string NameOf(ExportFormat format) =>
        Export.Formats.Single(name => name.Equals(format.ToString(), StringComparison.OrdinalIgnoreCase));
}
