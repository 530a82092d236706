using RobustSindy.Formats.Exporters;

namespace RobustSindy.Formats;

/// <summary>Writes the model of a field for other programs.</summary>
public static class FieldModelExports
{
    /// <summary>The right sides as text, as functions of the fields' derivatives.</summary>
    /// <param name="model">What to write.</param>
    /// <param name="format">Any but ONNX.</param>
    /// <param name="name">Of the MATLAB function or the C# class.</param>
    /// <exception cref="InputException">The format is no text.</exception>
    public static string ToText(this FieldModel model, ExportFormat format, string name = "model") =>
        FieldExport.Text(model, ModelExports.NameOf(format), name);
}
