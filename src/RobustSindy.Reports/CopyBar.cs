using System.Net;
using RobustSindy.Formats.Exporters;

namespace RobustSindy.Reports;

/// <summary>Buttons that show the model as text, LaTeX or code, and copy it.</summary>
internal static class CopyBar
{
    // Code holds the decoder and the Jacobian. Past these sizes it would swell the page and slow the fit.
    private const int MostChannels = 256;
    private const int MostStates = 24;

    public static string Of(Model model)
    {
        var isSmall =
            model.Channels.Count <= MostChannels
            && model.Equations.State.Count <= MostStates
            && model.Decoder.Kind != "network";
        (string Label, string Text)[] forms =
        [
            (
                "text",
                string.Join(
                    '\n',
                    [
                        $"{model.Equations}",
                        .. model.Diffusion is { } variance ? Equations.EquationText.VarianceLines(variance) : [],
                    ]
                )
            ),
            ("LaTeX", Exported(model, "latex")),
            .. isSmall
                ? new[] { ("Python", Exported(model, "python")), ("MATLAB", Exported(model, "matlab")) }
                : [("the command for its code", "rsindy export model.json --out model.py")],
        ];
        var buttons = forms.Select((form, index) => $"<button data-copy=\"form-{index}\">{form.Label}</button>");
        var texts = forms.Select(
            (form, index) =>
                $"<textarea id=\"form-{index}\" aria-label=\"{form.Label}\" readonly hidden>{WebUtility.HtmlEncode(form.Text)}</textarea>"
        );
        return $"<p class=\"note copy\">Copy {string.Join(" · ", buttons)} <output></output></p>{string.Concat(texts)}";
    }

    // A kind of model that a language cannot hold gives the reason in place of the code.
    private static string Exported(Model model, string format)
    {
        try
        {
            return Export.Text(model, format, "model");
        }
        catch (InputException refusal)
        {
            return refusal.Message;
        }
    }
}
