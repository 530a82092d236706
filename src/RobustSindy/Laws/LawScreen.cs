using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Laws;

/// <summary>Finds the likeliest laws for one right side, by adding one factor at a time from all the shapes.</summary>
internal sealed class LawScreen
{
    private const int MostFactors = 3;

    // Of each shape's grid. The best point may owe its place to terms that only make up for being off the true one.
    private const int RefinedStarts = 2;

    // So many of the leaders on an excerpt go on to all the data.
    private const int Qualifiers = 16;

    // So many of the leaders get a thorough search, and so many of them are grown further.
    private const int Finalists = 6;
    private const int Beam = 2;

    // A law at the noise with no more terms than this has nothing that a further factor could stand for.
    private const int ShortLaw = 3;

    // A factor that leaves more than this share of a misfit, and saves no term, is no part of the true law.
    private const double MendedShare = 0.5;

    // Laws whose χ² differ by less than this are not told apart by the data.
    private const double SameSquares = 4;

    private readonly Workers workers;
    private readonly List<Law> found = [];

    public LawScreen(LawFit fit, Workers workers)
    {
        Fit = fit;
        this.workers = workers;
        Plain = fit.Select(Law.None, isThorough: true);
        found.Add(Plain);
    }

    public LawFit Fit { get; }

    /// <summary>The same regression on an excerpt, where the shapes are raced first. Null if the data are few.</summary>
    public Lazy<LawFit>? Pilot { get; init; }

    /// <summary>The best law without factors.</summary>
    public Law Plain { get; }

    public Law Best => Ranked.First();

    /// <summary>The likeliest first. Laws that are one function in two spellings count once.</summary>
    public IEnumerable<Law> Ranked =>
        found.OrderBy(Fit.Score).DistinctBy(law => (law.Terms.Length, Math.Round(law.Squares, 2)));

    /// <summary>
    /// A law of another family that fits as well as the best and loses only by its prior, which is no more than a guess.
    /// </summary>
    public Law? Tied =>
        Best is { Factors: [_, ..] } best
            ? Ranked.FirstOrDefault(law =>
                law.Factors.Length == best.Factors.Length
                && law.Factors.Sum(factor => factor.Values.Length) <= best.Factors.Sum(factor => factor.Values.Length)
                && law.Terms.Length <= best.Terms.Length
                && law.Families.Except(best.Families).Any()
                && law.Squares < best.Squares + SameSquares
            )
            : null;

    /// <summary>Screens the equations that have room for a factor, and lets each borrow those of the others.</summary>
    /// <param name="screens">One for each equation.</param>
    /// <param name="shapes">On offer.</param>
    /// <param name="isSuspect">Whether an equation is screened even though it is short and exact.</param>
    public static void RunAll(LawScreen[] screens, Shape[] shapes, Func<int, bool> isSuspect)
    {
        foreach (var screen in screens.Where((screen, own) => screen.HasRoom(screen.Plain) || isSuspect(own)))
        {
            screen.Run(screen.Plausible(shapes));
        }

        var factors = Array.ConvertAll(screens, screen => screen.Best.Factors);
        foreach (var (own, screen) in screens.Index())
        {
            screen.Borrow([
                .. factors.Where((_, other) => other != own).SelectMany(all => all).DistinctBy(factor => factor.Shape),
            ]);
        }
    }

    // An excerpt cannot rank the shapes if it shows no misfit of the parent, and needs fewer terms.
    private static bool IsBlindTo(LawFit pilot, Law parent)
    {
        var piloted = pilot.Select(parent);
        return piloted.Squares <= pilot.NoiseSquares && piloted.Terms.Length < parent.Terms.Length;
    }

    private static Law? Grown(LawFit fit, Law parent, Shape shape)
    {
        Interruption.Check();
        var starts = shape
            .Grid.Select(values => fit.Select(parent with { Factors = [.. parent.Factors, new(shape, values)] }))
            .Where(law =>
                law.Factors.Count(factor => factor.Shape == shape)
                > parent.Factors.Count(factor => factor.Shape == shape)
            )
            .OrderBy(fit.Score)
            .Take(RefinedStarts);
        return starts.Select(start => fit.Refine(start)).MinBy(fit.Score);
    }

    // Whether a law leaves so much, or is so long, that a factor could do better.
    private bool HasRoom(Law law) => law.Squares > Fit.NoiseSquares || law.Terms.Length > ShortLaw;

    // Where a polynomial reaches the noise, a function can only be of what that bends in.
    private Shape[] Plausible(Shape[] shapes)
    {
        var bent = Plain
            .Terms.Select(term => term.Monomial)
            .Where(term => term is not Symbol)
            .SelectMany(term => term.Symbols())
            .ToHashSet();
        bool IsOfBent(Shape shape) =>
            new Factor(shape, shape.Grid.First()).Parts.All(part => part.Symbols().All(bent.Contains));
        return Plain.Squares <= Fit.NoiseSquares ? Array.FindAll(shapes, IsOfBent) : shapes;
    }

    private void Run(Shape[] shapes)
    {
        Law[] parents = [Plain];
        for (var factors = 1; factors <= MostFactors && !Interruption.MustHurry; factors++)
        {
            var before = Best;
            parents = [.. Finish(parents.SelectMany(parent => Children(parent, shapes))).Take(Beam)];
            var isHopeless =
                Best.Squares > Fit.NoiseSquares
                && Fit.Excess(Best) > MendedShare * Fit.Excess(before)
                && Best.Terms.Length >= before.Terms.Length;
            if (Best == before || isHopeless || !HasRoom(Best))
            {
                break;
            }

            // A first factor that only mimicked two others gives way once the second is there.
            parents =
            [
                .. parents,
                .. Best.Factors.Length > 1 ? [Best.Without((term, _) => term.Factor == 0)] : Array.Empty<Law>(),
            ];
        }
    }

    // Tries factors that other equations have: alone, all together, and each beside the best law's own.
    private void Borrow(Factor[] factors)
    {
        Fit.Familiar = Array.ConvertAll(factors, factor => factor.Shape);
        var best = Best;
        var others = Array.FindAll(factors, factor => !best.Factors.Any(own => own.Shape == factor.Shape));
        Law[] starts =
        [
            .. others.Select(factor => Law.None with { Factors = [factor] }),
            .. others.Select(factor => best with { Factors = [.. best.Factors, factor] }),
            .. factors.Length > 1 ? [Law.None with { Factors = factors }] : Array.Empty<Law>(),
        ];
        Finish(workers.Map(starts, start => Fit.Refine(Fit.Select(start))));
    }

    private Law?[] Children(Law parent, Shape[] shapes)
    {
        var pilot = shapes.Length > Qualifiers ? Pilot?.Value : null;
        if (pilot is null || IsBlindTo(pilot, parent))
        {
            return workers.Map(shapes, shape => Grown(Fit, parent, shape));
        }

        var raced = workers.Map(shapes, shape => Grown(pilot, parent, shape));
        Law[] leaders = [.. raced.OfType<Law>().OrderBy(pilot.Score).Take(Qualifiers)];
        return workers.Map(leaders, Law? (law) => Fit.Refine(Fit.Select(law)));
    }

    private Law[] Finish(IEnumerable<Law?> laws)
    {
        Law[] leaders = [.. laws.OfType<Law>().Where(law => law.Factors.Length > 0).OrderBy(Fit.Score).Take(Finalists)];
        Law[] finished =
        [
            .. workers
                .Map(leaders, law => Fit.Rounded(Fit.Refine(Fit.Thinned(law), isThorough: true)))
                .OrderBy(Fit.Score),
        ];
        found.AddRange(
            finished.Where(law => double.IsFinite(Fit.Score(law)) && law.Factors.All(factor => factor.IsSettled))
        );
        return finished;
    }
}
