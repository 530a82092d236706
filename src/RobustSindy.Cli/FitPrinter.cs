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

        if (fit.HoldOut is { } errors)
        {
            string Error(double error) => double.IsFinite(error) ? $"{error:G3} ({100 * error / errors.Spread:G3} % of their spread)" : "blows up";
            terminal.Print($"\nRMS error of a free run on the held-out data:\n  these equations   {Error(errors.Model)}\n  linear equations  {Error(errors.Linear)}\n  a constant        {Error(errors.Constant)}");
        }

        if (fit is { Model.Verdict: Verdict.Approximate, Rivals: [{ Odds: > 0.1 } rival, ..] })
        {
            terminal.Print($"\nThe runner-up, {rival.Odds:G2} times as probable:\n{rival.Equations}");
        }
    }
}
