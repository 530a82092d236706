using RobustSindy.Equations;
using RobustSindy.Models;

namespace RobustSindy.Cli;

/// <summary>Tells a person what a fit found.</summary>
internal static class FitPrinter
{
    private const int MostListed = 8;

    public static void Print(FitResult fit, Terminal terminal)
    {
        terminal.Print(fit.Model.Equations.ToString());
        PrintConstants(fit.Model, terminal);
        PrintOscillation(fit, terminal);
        PrintNoise(fit.Model, terminal);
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
        }

        if (fit is { Model.Verdict: Verdict.Approximate, Rivals: [{ Odds: > 0.1 } rival, ..] })
        {
            terminal.Print($"\nThe runner-up, {rival.InWords}:\n{rival.Equations}");
        }
    }

    private static void PrintConstants(Model model, Terminal terminal)
    {
        string[] lines =
        [
            .. model.Constants.Select(constant =>
                $"{constant.Name} = {EquationText.WithError(constant.Value, constant.StandardError)}"
            ),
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
        if (model is { Noise.ProcessStd: { } processNoise, Verdict: not Verdict.Failed })
        {
            terminal.Print($"\nNoise of the measurements: {Listed(model.Channels, model.NoiseStd)}");
            terminal.Print(
                $"Process noise or misfit, per square root of time: {Listed(model.Equations.State, processNoise)}"
            );
        }
    }
}
