using RobustSindy.Models;

namespace RobustSindy.Cli;

/// <summary>Tells a person what a fit found.</summary>
internal static class FitPrinter
{
    private const int MostListed = 8;
    private const int MostEquations = 16;

    public static void Print(FitResult fit, Terminal terminal)
    {
        PrintEquations(fit, terminal);
        foreach (var line in LawText.Protocol(fit.Model))
        {
            terminal.Print(Listing.OneLine(line));
        }

        PrintConstants(fit, terminal);
        PrintOscillation(fit, terminal);
        PrintNoise(fit.Model, terminal);
        if (fit.Findings.Objective == FitObjective.FreeRun)
        {
            terminal.Print($"{(fit.Model.Tracking is null ? "\n" : "")}The fit made the errors of a free run small.");
        }

        PrintVerdict(fit, terminal);
    }

    public static void PrintVerdict(FitResult fit, Terminal terminal)
    {
        terminal.Print($"\nVerdict: {fit.Model.Verdict.Name()}");
        foreach (var reason in fit.Model.Reasons)
        {
            terminal.Print($"- {Listing.OneLine(reason)}");
        }

        if (fit.HoldOut is { } errors)
        {
            string Error(double error) =>
                double.IsFinite(error)
                    ? $"{error:G3} ({100 * error / errors.Spread:G3} % of their spread)"
                    : "blows up";
            terminal.Print(
                $"\nRMS error of a free run on the held-out data:\n  these equations   {Error(errors.Model)}\n  linear equations  {Error(errors.Linear)}\n  a constant        {Error(errors.Constant)}"
            );
            terminal.Print();
            terminal.PrintTable(Reports.ValidationPage.Table(errors.Validation));
        }

        if (fit is { Model.Verdict: Verdict.Approximate, Rivals: [{ Odds: > 0.1 } rival, ..] })
        {
            var text =
                rival.Constants.Count > 0
                    ? string.Join('\n', rival.Constants.Select(LawText.Value))
                    : $"{rival.Equations}";
            terminal.Print($"\nThe runner-up, {rival.InWords}:\n{text}");
        }
    }

    private static void PrintEquations(FitResult fit, Terminal terminal)
    {
        var equations = fit.Model.Equations;
        string[] lines =
        [
            .. ShortForm.Of(fit.Model)
                ?? Analysis.ModalSplit.Of(equations)?.Lines(equations)
                ?? $"{equations}".Split('\n'),
        ];
        terminal.Print(string.Join('\n', lines.Length <= MostEquations ? lines : lines[..MostListed]));
        if (lines.Length > MostEquations)
        {
            var counts = equations.Terms.Select(terms => terms.Count).ToArray();
            terminal.Print($"… and {lines.Length - MostListed} more, which the report and the summary list.\n");
            terminal.PrintTable([
                ["terms", "equations"],
                .. counts
                    .CountBy(count => count)
                    .OrderBy(own => own.Key)
                    .Select(own => new[] { $"{own.Key}", $"{own.Value}" }),
            ]);
        }

        if (fit.Model.Diffusion is { } variance)
        {
            terminal.Print(
                $"\nThat is the drift. Random kicks add, in a unit of time:\n{string.Join('\n', Equations.EquationText.VarianceLines(variance))}"
            );
        }

        if (fit.Shared.Take(2 * MostEquations).ToArray() is [_, ..] shared)
        {
            terminal.Print($"\n{string.Join('\n', shared)}");
        }
    }

    private static void PrintConstants(FitResult fit, Terminal terminal)
    {
        var model = fit.Model;
        var starts =
            fit.Findings.Starts.Count <= MostListed && fit.Findings.Profiles.Count > 0 ? fit.Findings.Starts : [];
        var hasProfiles = model.Tracking is not null;
        var values = model
            .Constants.Concat(model.Derived)
            .Select(own => (Constant: own, Text: LawText.Value(own)))
            .ToArray();
        var width = values.Select(own => own.Text.Length).DefaultIfEmpty().Max();
        string[] lines =
        [
            .. values.Select(own =>
                hasProfiles && own.Constant.StandardError > 0
                    ? $"{own.Text.PadRight(width)}   95 %: {LawText.Interval(own.Constant)}"
                    : own.Text
            ),
            .. starts.Where(start => double.IsFinite(start.High)).Select(LawText.Value),
            .. model.Equations.Inputs.Zip(
                model.Layout.Inputs,
                (name, rule) => $"The input {name} is {rule.Between.Name()} between its samples."
            ),
        ];
        if (lines.Length > 0)
        {
            terminal.Print($"\n{string.Join('\n', lines)}");
        }
    }

    private static void PrintOscillation(FitResult fit, Terminal terminal)
    {
        if (fit.Oscillation is { } oscillation)
        {
            terminal.Print($"\n{oscillation.Heading(fit.Model.Equations)}");
            foreach (var row in oscillation.Table())
            {
                terminal.Print(string.Concat(row.Select(cell => $"  {cell, -13}")).TrimEnd());
            }
        }
    }

    private static void PrintNoise(Model model, Terminal terminal)
    {
        static string Listed(IEnumerable<string> names, IReadOnlyList<double> sizes) =>
            sizes.Count <= MostListed
                ? string.Join(", ", names.Zip(sizes, (name, size) => $"{Listing.OneLine(name)} {size:G3}"))
                : $"{sizes.Min():G3} to {sizes.Max():G3}";
        if (model.Tracking is not null)
        {
            var kinds = model.Channels.Zip(
                model.NoiseKinds,
                (name, noise) => $"Noise of {Listing.OneLine(name)}: {LawText.Noise(noise)}"
            );
            terminal.Print($"\n{string.Join('\n', kinds)}");
        }
        else if (model is { IsProcess: true, Noise.ProcessStd: null })
        {
            terminal.Print($"\nNoise of the measurements: {Listed(model.Channels, model.NoiseStd)}");
        }
        else if (model is { Noise.ProcessStd: { } processNoise, Verdict: not Verdict.Failed })
        {
            terminal.Print($"\nNoise of the measurements: {Listed(model.Channels, model.NoiseStd)}");
            terminal.Print(
                $"Process noise or misfit, per square root of time: {Listed(model.Equations.State, processNoise)}"
            );
        }
    }
}
