using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Numerics;
using RobustSindy.Recipes;

namespace RobustSindy.Cli;

internal sealed class FitCommand : ToolCommand
{
    private const string DefaultFolder = "rsindy-out";

    private readonly Argument<string[]> data;
    private readonly Option<string?> folder, recipe;
    private readonly Option<bool> direct, trig, json;
    private readonly Option<int?> latent, order, degree, seed, threads;
    private readonly ReadingFlags reading;

    public FitCommand()
        : base("fit", "Find the coordinates, the equations, the clean signal and the noise.", "run.csv --out result")
    {
        data = Positional<string[]>("DATA", "One file for each trajectory, with rows as times.", ArgumentArity.OneOrMore);
        folder = Value<string?>("--out", "DIR", $"Where to write the results. Default: {DefaultFolder}.");
        recipe = Value<string?>("--recipe", "auto", "The method. Default: auto, which needs no settings.");
        direct = Flag("--direct", "Fit equations in the measured columns.");
        latent = Value<int?>("--latent", "N", "Fit equations in N hidden coordinates.");
        order = Value<int?>("--order", "1|2", "The derivative that the equations give.");
        degree = Value<int?>("--degree", "N", "The highest degree of the terms, from 1 to 5.");
        trig = Flag("--trig", "Offer sines and cosines from the start.");
        seed = Value<int?>("--seed", "N", "Seeds every random choice. Default: 0.");
        threads = Value<int?>("--threads", "N", "Default: one for each processor. The result does not depend on it.");
        json = Flag("--json", "Print the summary as JSON.");
        reading = new ReadingFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        ReadingFlags.Choice(parsed, recipe, "auto");
        var options = new FitOptions
        {
            Direct = parsed.GetValue(direct),
            Latent = parsed.GetValue(latent),
            Order = parsed.GetValue(order),
            Degree = parsed.GetValue(degree),
            Trig = parsed.GetValue(trig),
            Seed = parsed.GetValue(seed) ?? 0,
            Threads = parsed.GetValue(threads),
        };
        options.Check();
        var (paths, target) = (parsed.GetRequiredValue(data), parsed.GetValue(folder) ?? DefaultFolder);
        Files.CheckNotOverwritten(paths, FitFiles.Names.Select(name => Path.Combine(target, name)));
        Trace.Line("start");
        var fit = Sindy.Fit(reading.Load(parsed, paths, terminal), options, terminal, terminal.Cancellation);
        Trace.Line("fitted");
        FitFiles.Save(fit, target, new Workers(options.Threads ?? Environment.ProcessorCount, terminal.Cancellation));
        Trace.Line("saved");
        if (parsed.GetValue(json))
        {
            terminal.PrintBytes(stream => FitFiles.WriteSummary(fit, stream));
        }
        else
        {
            FitPrinter.Print(fit, terminal);
        }

        terminal.Note($"The results are in {target}.");
    }
}
