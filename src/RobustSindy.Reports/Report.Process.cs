using RobustSindy.Models;

namespace RobustSindy.Reports;

// The page of a map, a delay equation or a diffusion.
internal static partial class Report
{
    private static string ProcessBody(FitResult fit)
    {
        var model = fit.Model;
        var figures = new ProcessFigures(fit);
        var kind = model.Equations.Kind switch
        {
            DynamicsKind.Map => $"This is a map, which gives the row that is {Figure(model.Layout.Step)} later.",
            DynamicsKind.Delay => "This is a delay equation.",
            _ => "This is a diffusion: a drift, and the variance that random kicks add in a unit of time.",
        };
        var variances = model.Diffusion is { } variance ? MathMl.Variances(variance, withErrors: true) : [];
        var isStudied =
            ProcessStudy.Suits(model.Equations)
            && model
                is { Verdict: not Verdict.Failed, Equations: { Parameters: [], Inputs: [], DependsOnTime: false } };
        var study = isStudied
            ? new ProcessStudy(model.Inquiry() with { FollowsPaths = false }, model.Layout.Step).Lines()
            : [];
        return $"""
            <div class="lead">
            <div>
            <h2>Equations</h2>
            {Equations(model.Equations)}
            {string.Concat(variances.Select(own => Line(own.Left, own.Terms.Select(term => $"<math>{term}</math>"))))}
            <p class="note">{kind} {Remarks(model)}</p>
            {CopyBar.Of(model)}
            {VerdictBox(model)}
            </div>
            <div>{figures.Overview()}<p class="note hint">Drag across any plot to zoom in.</p></div>
            </div>
            {Headed("The model in detail", Constants(fit))}
            {HeldOut(fit)}
            {Section("The law over the data", figures.Law())}
            {Headed(
                "States that stay or come back",
                string.Concat(study.Select(line => $"<p>{Svg.Escaped(line)}</p>"))
            )}
            <h2>Noise</h2>
            {Table(
                ["Channel", "Standard deviation of its noise"],
                model.Channels.Zip(model.NoiseStd, (name, std) => new[] { name, Figure(std) })
            )}
            {Tried(fit)}
            """;
    }
}
