using System.Text.Json;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Results;

namespace RobustSindy.Cli;

/// <summary>A saved model, and how it did on the given data, if any were given.</summary>
internal sealed record Ranked(string Path, Model Model, Validation? Validation)
{
    /// <summary>The mean of its channels' fits, in per cent. A forecast that blows up is the worst.</summary>
    public double? Fit =>
        Validation is null
            ? null
            : (
                double.IsFinite(Validation.Overall)
                    ? Validation.Fit.Where(double.IsFinite).DefaultIfEmpty().Average()
                    : double.NegativeInfinity
            );
}

/// <summary>Saved models side by side, the best first: by validation where there are data, and otherwise by evidence.</summary>
internal sealed class ModelRanking
{
    private readonly Ranked[] models;

    public ModelRanking(Ranked[] given)
    {
        Limits.Check(
            given.FirstOrDefault(own => !own.Model.Channels.ToHashSet().SetEquals(given[0].Model.Channels)) is { } other
                ? $"{other.Path}: its channels ({Listing.Of(other.Model.Channels)}) are not those of {given[0].Path} ({Listing.Of(given[0].Model.Channels)})"
                : null
        );
        HasEvidence = given.All(own =>
            own.Model.Provenance?.Data is { } data && data == given[0].Model.Provenance!.Data
        );
        Limits.Check(
            HasEvidence || given[0].Validation is not null
                ? null
                : "these models have no evidence from the same data, so give --data to rank them by their forecasts"
        );
        models = [.. given.OrderByDescending(own => own.Fit).ThenByDescending(EvidenceOf)];
    }

    /// <summary>Whether all were fitted to the same data, so that their evidence can be compared.</summary>
    private bool HasEvidence { get; }

    public void Write(Utf8JsonWriter json) =>
        json.List(
            "models",
            models,
            own =>
                json.Object(
                    null,
                    () =>
                    {
                        json.WriteString("model", own.Path);
                        json.WriteString("verdict", own.Model.Verdict.Name());
                        json.Number("logEvidence", EvidenceOf(own));
                        json.Number(
                            "rankByEvidence",
                            HasEvidence ? 1 + models.Count(other => EvidenceOf(other) > EvidenceOf(own)) : null
                        );
                        json.Number(
                            "rankByValidation",
                            own.Fit is null ? null : 1 + models.Count(other => other.Fit > own.Fit)
                        );
                        json.Strings("differingTerms", Differing(own).Select(term => $"{term.Variable}: {term.Term}"));
                        if (own.Validation is { } validation)
                        {
                            ValidationFiles.Write(validation, json);
                        }
                    }
                )
        );

    public void Print(Terminal terminal)
    {
        var best = models.Max(EvidenceOf);
        string[] Row(Ranked own) =>
            [
                Listing.OneLine(own.Path),
                own.Model.Verdict.Name(),
                $"{own.Model.Equations.Terms.Sum(terms => terms.Count)}",
                .. HasEvidence
                    ? [EvidenceOf(own) == best ? "best" : $"{EvidenceOf(own) - best:F1}"]
                    : Array.Empty<string>(),
                .. own.Validation is null ? []
                : double.IsFinite(own.Validation.Overall) ? [$"{own.Validation.Overall:G3}", $"{own.Fit:F1} %"]
                : new[] { "blows up", "" },
            ];
        string[] header =
        [
            "model",
            "verdict",
            "terms",
            .. HasEvidence ? ["ln evidence"] : Array.Empty<string>(),
            .. models[0].Validation is null ? [] : new[] { "RMS error", "fit" },
        ];
        terminal.PrintTable([header, .. models.Select(Row)]);
        if (!HasEvidence)
        {
            terminal.Print("\nThey have no evidence from the same data, so only their forecasts are compared.");
        }

        foreach (var own in models)
        {
            var equations = own.Model.Equations;
            var differing = Differing(own).ToHashSet();
            terminal.Print($"\n{Listing.OneLine(own.Path)}:");
            foreach (var (variable, terms) in equations.Variables.Zip(equations.Terms))
            {
                var marked = terms.Select(term =>
                    differing.Contains((variable, term.Expression))
                        ? new Term($"[{term.Expression}]", term.Coefficient, term.StandardError)
                        : term
                );
                terminal.Print(
                    $"  {variable}{new string('\'', equations.Order)} = {EquationText.RightSide([.. marked])}"
                );
            }
        }

        if (models.Any(own => Differing(own).Any()))
        {
            terminal.Print("\nA term in brackets is not in every model of the same variables.");
        }
    }

    private double? EvidenceOf(Ranked own) => HasEvidence ? own.Model.Provenance!.LogEvidence : null;

    private IEnumerable<(string Variable, string Term)> Differing(Ranked own)
    {
        static IEnumerable<(string Variable, string Term)> TermsOf(Model model) =>
            model
                .Equations.Variables.Zip(model.Equations.Terms)
                .SelectMany(equation => equation.Second.Select(term => (equation.First, term.Expression)));
        var others = models.Where(other =>
            other.Model.Equations.State.ToHashSet().SetEquals(own.Model.Equations.State)
        );
        var shapes = others
            .Select(other =>
                TermsOf(other.Model).Select(term => (term.Variable, EquationText.Shape(term.Term))).ToHashSet()
            )
            .ToArray();
        return TermsOf(own.Model)
            .Where(term => !shapes.All(all => all.Contains((term.Variable, EquationText.Shape(term.Term)))));
    }
}
