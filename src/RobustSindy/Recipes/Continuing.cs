using RobustSindy.Candidates;
using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Models;
using RobustSindy.Results;

namespace RobustSindy.Recipes;

/// <summary>Turns a saved model into the start of another fit: its drivers, its terms, and what was typed for it.</summary>
internal static class Continuing
{
    /// <summary>The data with the model's inputs and parameters, where they have columns for those.</summary>
    public static Recording WithItsDrivers(Recording data, Model model)
    {
        data =
            data.Drivers.Inputs.Count == 0 && model.Layout.Inputs.Count > 0
                ? data.WithInputs([.. model.Layout.Inputs.Select(rule => rule.Column)])
                : data;
        var columns = model
            .Equations.Parameters.Except(data.Parameters)
            .Select(name => ParameterColumns.Find(data.Runs[0], name))
            .OfType<int>();
        return columns.Select(column => data.Runs[0].Table.Names![column]).ToArray() is [_, ..] names
            ? data.WithParameterColumns(names)
            : data;
    }

    /// <summary>The job with the model's text beneath its own. A term that is now required is no longer forbidden, and the reverse.</summary>
    public static FitJob From(FitJob job, Model model)
    {
        var now = job.Options.Knowledge;
        var isInColumns = model.Equations.Variables.SequenceEqual(Identifiers.For(model.Channels));
        var before = model.Provenance?.Knowledge ?? new();
        if (model.Tracking is not null && before.Equations is null && !isInColumns && before.Observed.Count == 0)
        {
            before = AsTyped(model);
        }

        // Terms that the usual library lacks stay on offer.
        var found =
            isInColumns && before.Equations is null && !job.Options.Polish
                ? Enumerable.Range(0, model.Equations.Variables.Count).SelectMany(model.Equations.Expressions)
                : [];
        var unusual = found
            .Where(term => Monomials.PowersOf(term, model.Equations.Symbols.Count) is null)
            .Select(term => term.ToText(model.Equations.Symbols))
            .Where(text => EquationText.Shape(text) == text);
        before = before with
        {
            Terms = [.. before.Terms, .. unusual],
            Required = [.. Without(before.Required, now.Forbidden, model)],
            Forbidden = [.. Without(before.Forbidden, now.Required, model)],
            Initial = [.. Unreplaced(before.Initial, now.Initial)],
            Observed = [.. Unreplaced(before.Observed, now.Observed)],
            Noise = now.Noise.Count > 0 ? [] : before.Noise,
        };

        // New equations bring their own constants, so nothing else that was typed need hold.
        var merged = now.Equations is not null
            ? now
            : Provenance.Lists.Aggregate(
                now with
                {
                    Equations = before.Equations is { } text && now.Terms.Count > 0 ? Opened(text) : before.Equations,
                },
                (own, list) => list.With(own, [.. list.Of(before).Union(list.Of(now))])
            );
        return job with { Options = job.Options with { Knowledge = merged } };
    }

    /// <summary>The search, in the model's coordinates.</summary>
    /// <remarks>
    /// A required term has no price. So that the evidence stays comparable, it is forced only if the search leaves it out.
    /// </remarks>
    public static FitResult Run(FitJob job, Model model)
    {
        var knowledge = job.Options.Knowledge;
        if (knowledge.Required.Count > 0 && knowledge.Equations is null)
        {
            var free = Polish.Run(
                job with
                {
                    Options = job.Options with { Knowledge = knowledge with { Required = [] } },
                },
                model
            );
            if (!Without(knowledge.Required, Placed(free.Model.Equations), model).Any())
            {
                return free;
            }
        }

        return Polish.Run(job, model);
    }

    /// <summary>What is typed now, with the terms in which a rival differs from the model required and forbidden.</summary>
    /// <param name="model">As it was saved.</param>
    /// <param name="path">Of its file or its folder, beside which the summary lists the rivals.</param>
    /// <param name="number">Of the rival, from 1.</param>
    /// <param name="now">What is typed now.</param>
    public static Knowledge TowardsRival(Model model, string path, int number, Knowledge now)
    {
        var summary = Path.Combine(Directory.Exists(path) ? path : Path.GetDirectoryName(path) ?? "", FitFiles.Summary);
        var rivals = ModelReader.ReadRivals(summary, model);
        Limits.Check(
            number < 1 || number > rivals.Length
                ? $"{summary}: it lists {Listing.Count(rivals.Length, "rival")}, so there is no rival {number}"
                : null
        );
        var (equations, constants) = rivals[number - 1];
        if (constants.Length > 0)
        {
            // The rival differs in its constants alone. The one in which it differs most is kept to its side of the middle.
            var (other, own) = constants
                .Join(model.Constants, one => one.Name, one => one.Name, (one, two) => (one, two))
                .MaxBy(pair =>
                    Math.Abs(pair.one.Value - pair.two.Value)
                    / (pair.one.StandardError + pair.two.StandardError + double.Epsilon)
                );
            return now with
            {
                Constraints =
                [
                    .. now.Constraints,
                    FormattableString.Invariant(
                        $"{own.Name} {(other.Value > own.Value ? '>' : '<')} {(other.Value + own.Value) / 2:G4}"
                    ),
                ],
            };
        }

        return now with
        {
            Required = [.. now.Required, .. Placed(equations).Except(Placed(model.Equations))],
            Forbidden = [.. now.Forbidden, .. Placed(model.Equations).Except(Placed(equations))],
        };
    }

    // A model of hidden modes, with a constant for each of its fitted coefficients and its channels as they are.
    private static Knowledge AsTyped(Model model)
    {
        var equations = model.Equations;
        var lines = equations.Variables.Select(
            (variable, equation) =>
                $"{variable}{new string('\'', equations.Order)} = {string.Join(" + ", equations.Terms[equation].Where(term => term.StandardError is 0).Select(term => FormattableString.Invariant($"{term.Coefficient:R}*{term.Expression}")).DefaultIfEmpty("0"))}"
        );
        return new()
        {
            Equations = string.Join('\n', lines),
            Required =
            [
                .. equations
                    .Variables.Zip(equations.Terms)
                    .SelectMany(own =>
                        own.Second.Where(term => term.StandardError is not 0)
                            .Select(term => $"{own.First}: {term.Expression}")
                    ),
            ],
            Observed =
            [
                .. Identifiers
                    .For(model.Channels)
                    .Zip(
                        model.Law!.Mechanism.Outputs,
                        (name, output) => $"{name} = {output.ToText(equations.Symbols)}"
                    ),
            ],
        };
    }

    private static IEnumerable<string> Placed(EquationSystem system) =>
        system
            .Variables.Zip(system.Terms)
            .SelectMany(equation =>
                equation
                    .Second.Where(term => EquationText.Shape(term.Expression) == term.Expression)
                    .Select(term => $"{equation.First}: {term.Expression}")
            );

    private static string Opened(string text) =>
        string.Join(
            '\n',
            EquationParser
                .AllLines(text)
                .Select(line =>
                    Intermediates.IsOne(line) || line.EndsWith("...", StringComparison.Ordinal) || line.EndsWith('…')
                        ? line
                        : $"{line} + ..."
                )
        );

    private static IEnumerable<string> Unreplaced(IEnumerable<string> before, IEnumerable<string> now)
    {
        static string NameOf(string line) => Protocol.Split(line, "'x = 0'").Name;
        return Protocol.Lines(before).ExceptBy(Protocol.Lines(now).Select(NameOf), NameOf);
    }

    // Each term of the lists by itself, with its equation, unless the other lists hold it.
    private static IEnumerable<string> Without(IEnumerable<string> lists, IEnumerable<string> others, Model model)
    {
        IEnumerable<(string Variable, string Term)> Items(string list)
        {
            var colon = list.IndexOf(':', StringComparison.Ordinal);
            var variables = colon < 0 ? model.Equations.Variables : [list[..colon].Trim().TrimEnd('\'', '′')];
            return Statement
                .Items(list, colon + 1)
                .SelectMany(item => variables.Select(variable => (variable, list[item].Trim())));
        }

        // The order of the factors does not matter.
        static string Key((string Variable, string Term) own) =>
            $"{own.Variable}:{string.Join('*', own.Term.Replace(" ", "", StringComparison.Ordinal).Split('*').Order(StringComparer.Ordinal))}";
        return lists
            .SelectMany(Items)
            .ExceptBy(others.SelectMany(Items).Select(Key), Key)
            .Select(own => $"{own.Variable}: {own.Term}");
    }
}
