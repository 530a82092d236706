using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

public class SnapshotTests
{
    public static TheoryData<string> Names => [.. Specimens.All.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_small_fit_gives_its_saved_result(string name) => Snapshot.Match(name, Described(Specimens.Fit(name)));

    [Theory]
    [InlineData("x^2 = 1.000 good", true)]
    [InlineData("x^2 = 1.001 good", true)]
    [InlineData("x^2 = 1.010 good", false)]
    [InlineData("x^3 = 1.000 good", false)]
    [InlineData("x^2 = -1.000 good", false)]
    [InlineData("x^2 = 1.000 failed", false)]
    public void Only_the_last_digits_may_differ(string text, bool agrees) =>
        Assert.Equal(agrees, Snapshot.Agree("x^2 = 1.000 good", text));

    private static string Described(FitResult fit)
    {
        var model = fit.Model;
        var noise = Matrix.FromArray(fit.GetNoise()).Values.Where(double.IsFinite).Select(Math.Abs).ToArray();
        var terms = model.Equations.Terms.SelectMany(
            (own, equation) =>
                own.Select(term =>
                    $"{model.Equations.Variables[equation]}: {term.Coefficient:0.000e0} ± {term.StandardError:0.000e0}"
                    + $" times {term.Expression}"
                )
        );
        string[] lines =
        [
            $"order {model.Equations.Order}, {model.Encoder.Kind} encoder, {model.Decoder.Kind} decoder",
            .. terms,
            .. model.Constants.Select(constant => $"{constant.Name} = {constant.Value:0.000e0}"),
            $"median size of the noise {Statistics.Median(noise):0.000e0}",
            $"{fit.Findings.Outliers.Count} outliers, {fit.Findings.Breaks.Count} breaks, {model.Equations.Maps.Count} parameter maps",
            model.Verdict.ToString(),
            .. model.Reasons,
        ];
        return string.Join('\n', lines) + '\n';
    }
}
