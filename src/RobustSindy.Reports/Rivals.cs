using RobustSindy.Equations;
using RobustSindy.Models;

namespace RobustSindy.Reports;

/// <summary>The runners-up, each shown by what it does differently from the chosen equations.</summary>
internal static class Rivals
{
    private const int MostShown = 3;

    // Nobody would act on a rival that is less probable than this.
    private const double LeastOdds = 0.01;

    public static string Of(FitResult fit) =>
        string.Concat(
            fit.Rivals.Index()
                .Where(own => own.Item.Odds > LeastOdds)
                .Take(MostShown)
                .Select(own => Block(fit.Model, own.Item, own.Index + 1))
        )
            is [_, ..] blocks
            ? "<h2>Rivals</h2><p class=\"note\">The data hardly tell these from the chosen equations. "
                + "Only what differs is shown: <ins>a term that is added</ins>, and <del>one that is dropped</del>.</p>"
                + blocks
            : "";

    private static string Block(Model model, Rival rival, int number)
    {
        var chosen = model.Equations.Written;
        var other = rival.Equations.Written;
        var body =
            rival.Constants.Count > 0
                ? $"<p>It has other constants: {Svg.Escaped(string.Join(", ", rival.Constants.Select(LawText.Value)))}.</p>"
            : chosen.State.SequenceEqual(other.State) && Differences(chosen, other) is [_, ..] lines ? lines
            : Report.Equations(other);
        return $"<div class=\"rival\"><p>Rival {number}, {rival.InWords}:</p>{body}</div>";
    }

    private static string Differences(EquationSystem chosen, EquationSystem rival)
    {
        var before = Report.MathMl.Equations(chosen, withErrors: false).ToArray();
        var after = Report.MathMl.Equations(rival, withErrors: false).ToArray();
        string Line(int equation)
        {
            var had = Shapes(chosen, equation);
            var has = Shapes(rival, equation);
            var kept = after[equation]
                .Terms.Select(
                    (term, index) => Marked(term, has.Length > 0 && !had.Contains(has[index]) ? "ins" : null)
                );
            var dropped = before[equation]
                .Terms.Zip(had)
                .Where(own => !has.Contains(own.Second))
                .Select(own => Marked(Signed(own.First), "del"));
            return had.ToHashSet().SetEquals(has) ? "" : Report.Line(after[equation].Left, kept.Concat(dropped));
        }

        return string.Concat(Enumerable.Range(0, chosen.Variables.Count).Select(Line));
    }

    private static string[] Shapes(EquationSystem system, int equation) =>
        [.. system.Terms[equation].Select(term => EquationText.Shape(term.Expression))];

    // A positive first term has no sign, and a dropped one comes last.
    private static string Signed(string term) =>
        term.StartsWith(Report.MathMl.Sign('+'), StringComparison.Ordinal)
        || term.StartsWith(Report.MathMl.Sign('-'), StringComparison.Ordinal)
            ? term
            : Report.MathMl.Sign('+') + term;

    private static string Marked(string term, string? tag) =>
        tag is null ? $"<math>{term}</math>" : $"<{tag}><math>{term}</math></{tag}>";
}
