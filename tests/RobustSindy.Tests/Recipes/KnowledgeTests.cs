using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

public class KnowledgeTests
{
    private static readonly Recording Predators = Made(
        "x' = x - 0.3*x^2 - x*y/(0.8 + x); y' = 0.7*x*y/(0.8 + x) - 0.4*y",
        [2.5, 0.4],
        0.05,
        800,
        runs: 2
    );
    private static readonly Recording Spiral = Made("x' = -0.2*x + 2*y; y' = -2*x - 0.2*y", [2, 0], 0.02, 500);
    private static readonly Recording Epidemic = Made(
        "S' = -0.0005*S*I; I' = 0.0005*S*I - 0.15*I; R' = 0.15*I",
        [990, 10, 0],
        0.1,
        600
    );

    [Fact]
    public void An_own_term_is_picked_with_its_constant()
    {
        var model = Fit(Predators, new() { Terms = ["x*y/(K+x), exp(-k*y)"] });
        Assert.Matches(
            @"^x x\^2 x\*y/\(0\.[78]\d+\+x\) \| y x\*y/\(0\.[78]\d+\+x\)$",
            Numbers.Structure(model.Equations)
        );
        Within(model, ("K", 0.8));
        Assert.Equal(Verdict.Good, model.Verdict);
    }

    [Theory]
    [InlineData("cos(w*t)", "w", 1.23)]
    [InlineData("cos(2*pi*t/T)", "T", Math.Tau / 1.23)]
    public void A_forcing_frequency_needs_no_guess(string term, string name, double value)
    {
        var model = Fit(
            Made("x'' = x - 0.3*dx - x^3 + 0.5*cos(1.23*t)", [0.5, 0], 0.05, 1500),
            new() { Terms = [term] }
        );
        Assert.Equal((2, 4), (model.Equations.Order, model.Equations.Terms[0].Count));
        Within(model, (name, value));
    }

    [Fact]
    public void A_typed_model_is_estimated_and_written_as_plain_terms()
    {
        var model = Fit(
            Predators,
            new() { Equations = "x' = r*x*(1 - x/C) - a*x*y/(K + x)  # prey\ny' = b*x*y/(K + x) - m*y" }
        );
        Within(model, ("r", 1), ("C", 1 / 0.3), ("a", 1), ("K", 0.8), ("b", 0.7), ("m", 0.4));
        var square = model.Equations.Terms[0].Single(term => term.Expression == "x^2");
        Assert.Equal(-model.Constants[0].Value / model.Constants[1].Value, square.Coefficient, 1e-12);
        Assert.Equal(-0.3, square.Coefficient, 4 * square.StandardError.Value);
        Assert.Equal(Verdict.Good, model.Verdict);
    }

    [Theory]
    [InlineData("x' = 2*y + ...")]
    [InlineData("x' = ...; y' = -w*x + ...")]
    [InlineData("y' = a*x + b*y")]
    public void Open_lines_and_missing_lines_are_completed(string typed) =>
        Assert.Equal("x y | x y", Numbers.Structure(Fit(Spiral, new() { Equations = typed }).Equations));

    [Fact]
    public void A_typed_model_that_is_wrong_is_not_good() =>
        Assert.NotEqual(
            Verdict.Good,
            Fit(Predators, new() { Equations = "x' = r*x - a*x*y; y' = b*x*y - m*y" }).Verdict
        );

    [Fact]
    public void Constants_that_only_their_product_settles_are_named()
    {
        var model = Fit(Spiral, new() { Equations = "x' = -g*x + a*b*y; y' = -w*x - g*y" });
        Assert.Equal(Verdict.Approximate, model.Verdict);
        Assert.Contains("cannot tell the constants a and b apart", model.Reasons.Single());
    }

    [Fact]
    public void An_equality_holds_exactly_and_narrows_the_errors()
    {
        var typed = new Knowledge { Equations = "x' = -g*x + a*y; y' = b*x - g*y" };
        var free = Fit(Spiral, typed);
        var held = Fit(Spiral, typed with { Constraints = ["a = -b", "0 < g < 1"] });
        Assert.Equal(held.Constants[1].Value, -held.Constants[2].Value);
        Assert.InRange(held.Constants[1].StandardError.Value, 1e-4, free.Constants[1].StandardError.Value / 2);
        Assert.Equal(Verdict.Good, held.Verdict);
    }

    [Theory]
    [InlineData("g >= 0.5", 0.5)]
    [InlineData("g < 0", 0)]
    [InlineData("g = 0.1", 0.1)]
    public void A_constraint_that_the_data_contradict_holds_and_is_named(string constraint, double bound)
    {
        var model = Fit(
            Spiral,
            new() { Equations = "x' = -g*x + a*y; y' = -a*x - g*y", Constraints = [constraint, "a > 0"] }
        );
        Assert.Equal(bound, model.Constants[0].Value, 1e-8);
        Assert.True(constraint != "g < 0" || model.Constants[0].Value < 0);
        Assert.Contains(constraint, model.Reasons.Single(reason => reason.Contains("contradict")));
        Assert.NotEqual(Verdict.Good, model.Verdict);
    }

    [Theory]
    [InlineData("S' = ...")]
    [InlineData("S' = -b*S*I")]
    [InlineData("S' = -b*S*I; I' = c*S*I - g*I; R' = h*I")]
    public void A_conserved_sum_holds_to_rounding(string typed)
    {
        var model = Fit(Epidemic, new() { Equations = typed, Conserved = ["S + I + R"] });
        Assert.Equal(("S*I | I S*I | I", Verdict.Good), (Numbers.Structure(model.Equations), model.Verdict));
        Assert.All(
            Enumerable.Range(0, 2).Select(model.Equations.Field.Coefficients.Column),
            column => Assert.InRange(Math.Abs(column.Sum()), 0, 1e-15 * column.Max())
        );
    }

    [Fact]
    public void A_sum_that_is_not_conserved_is_named() =>
        Assert.Contains(
            Fit(Epidemic, new() { Conserved = ["S + I"] }).Reasons,
            reason => reason.Contains("contradict the conservation of 'S + I'")
        );

    [Fact]
    public void Terms_are_required_and_forbidden_by_name()
    {
        var required = Fit(Spiral, new() { Required = ["x: x*y"], Forbidden = ["1, x^3"] });
        Assert.Equal(("x y x*y | x y", 0), (Numbers.Structure(required.Equations), required.Constants.Count));

        var banned = Fit(Spiral, new() { Forbidden = ["y': x"] });
        Assert.DoesNotContain(banned.Equations.Terms[1], term => term.Expression == "x");
        Assert.Contains(banned.Reasons, reason => reason.Contains("contradict the ban on 'y': x'"));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void Flows_conserve_every_sum_and_span_all_that_do(int seed)
    {
        var random = new Random(seed);
        double[][] sums =
        [
            [1, 1, 0, random.Next(1, 4), 0, 0],
            [0, random.Next(1, 4), 1, 1, 1, 0],
        ];
        var flows = Flows.Of([.. Enumerable.Repeat(true, 6)], sums);
        Assert.All(sums, sum => Assert.InRange(Vectors.LargestSize(flows.TransposedTimes(sum)), 0, 1e-15));
        Assert.Equal(4, SymmetricEigen.Of(flows.Transposed().Gram()).Values.Count(value => value > 1e-9));
    }

    [Fact]
    public void Any_text_is_either_understood_or_refused()
    {
        string[] pieces =
        [
            "x",
            "y",
            "a",
            "K",
            "t",
            "dx",
            "2",
            "0",
            ".5",
            "+",
            "-",
            "*",
            "/",
            "^",
            "(",
            ")",
            "sin(",
            ",",
            ":",
            "'",
            "=",
            "<",
            ">=",
            "...",
            ";",
            " ",
            "x' =",
            "é",
            "#",
        ];
        var random = new Random(0);
        var understood = 0;
        for (var trial = 0; trial < 6_000; trial++)
        {
            var text = string.Concat(random.GetItems(pieces, random.Next(7)));
            var known = new Knowledge { Equations = "x' = a*y + K*x + ..." };
            Knowledge[] uses =
            [
                new() { Equations = "x' = " + text },
                new() { Equations = text },
                new() { Terms = [text] },
                known with
                {
                    Required = [text],
                },
                known with
                {
                    Forbidden = [text],
                },
                known with
                {
                    Constraints = [text],
                },
                known with
                {
                    Conserved = [text],
                },
            ];
            var problem = Record.Exception(() =>
                Hypothesis.All(new Statement(uses[trial % uses.Length], ["x", "y"], ["x", "y"], DriverNames.None))
            );
            Assert.True(problem is null or InputException, $"use {trial % uses.Length} of \"{text}\": {problem}");
            understood += problem is null ? 1 : 0;
        }

        Assert.InRange(understood, 100, 3_000);
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    [InlineData("\r")]
    public void A_comment_ends_with_any_kind_of_line(string end) =>
        Assert.Equal(["x' = y", "y' = -x"], EquationParser.Lines($"# a spring{end}x' = y # speed{end}y' = -x{end}"));

    private static Recording Made(string equations, double[] start, double step, int rows, int runs = 1) =>
        new Experiment(EquationParser.Parse(equations), start, step, rows) { Noise = 0.05, Runs = runs }.Record();

    private static Model Fit(Recording data, Knowledge knowledge) =>
        AutoRecipeTests.Fit(data, new() { Knowledge = knowledge }).Model;

    private static void Within(Model model, params (string Name, double Value)[] truth)
    {
        Assert.Equal(truth.Select(one => one.Name), model.Constants.Select(constant => constant.Name));
        Assert.All(
            truth.Zip(model.Constants),
            pair =>
                Assert.Equal(
                    pair.First.Value,
                    Math.Abs(pair.Second.Value),
                    Math.Min(0.1 * pair.First.Value, 4 * pair.Second.StandardError.Value)
                )
        );
    }
}
