using RobustSindy.Models;

namespace RobustSindy.Cli;

/// <summary>Tells a person what a fit found.</summary>
internal static class FitPrinter
{
    public static void Print(FitResult fit, Terminal terminal)
    {
        terminal.Print(fit.Model.Equations.ToString());
        PrintVerdict(fit, terminal);
    }

    public static void PrintVerdict(FitResult fit, Terminal terminal)
    {
        terminal.Print($"\nVerdict: {fit.Model.Verdict.Name()}");
        foreach (var reason in fit.Model.Reasons)
        {
            terminal.Print($"- {Listing.OneLine(reason)}");
        }

        if (fit is { Model.Verdict: Verdict.Approximate, Rivals: [{ Odds: > 0.1 } rival, ..] })
        {
            terminal.Print($"\nThe runner-up, {rival.Odds:G2} times as probable:\n{rival.Equations}");
        }
    }
}
