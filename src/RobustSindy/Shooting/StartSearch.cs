using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>How hard a search for the best optimum tries.</summary>
/// <param name="Fewest">Random starts, even if the first ones agree.</param>
/// <param name="Most">Random starts.</param>
/// <param name="Work">Steps of the solver, after which no start is added.</param>
internal sealed record Effort(int Fewest, int Most, long Work)
{
    public static Effort Full { get; } = new(24, 384, 20_000_000);

    /// <summary>Where another fit stands unless this one does better.</summary>
    public static Effort Brief { get; } = new(12, 48, 3_000_000);

    /// <summary>Where a good start is known, or many models are tried.</summary>
    public static Effort Light { get; } = new(6, 12, 1_000_000);
}

/// <summary>The optima of a free run, from many starts.</summary>
/// <param name="Optima">The best first. Starts that agree are all listed.</param>
/// <param name="Filtered">The place at which a filter did best, for a path that no free run can follow.</param>
/// <param name="Starts">How many were tried.</param>
internal sealed record StartSearch(Optimum[] Optima, double[]? Filtered, int Starts)
{
    // A batch is the same for any number of threads, and so is the result.
    private const int Batch = 6;

    // The search ends when so many starts have reached the best optimum. One that leaves more than noise is doubted.
    private const int Agreeing = 3;
    private const int DoubtFactor = 3;

    // In −2 ln probability, for independent values: the same optimum, and one that is not worth refining.
    private const double Same = 0.5;
    private const double Hopeless = 40;

    private const int DrawsForStart = 4;
    private const int MostDraws = 40;

    // A stage that sees only a part of the truth takes few steps, and keeps near its start.
    private const int StageSteps = 12;
    private const double StageTolerance = 0.3;
    private const double StageWidth = 2;

    /// <summary>How many starts reached the best optimum.</summary>
    public int Hits => Optima.Count(own => own.Deviance < Optima[0].Deviance + (Same * Optima[0].Temperature));

    /// <param name="problem">What to fit.</param>
    /// <param name="known">Places to start from, before random ones.</param>
    /// <param name="effort">When to stop.</param>
    /// <param name="seed">Of the random starts.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="isRough">See <see cref="Loss.IsRough"/>.</param>
    public static StartSearch Run(
        ShootingProblem problem,
        double[][] known,
        Effort effort,
        int seed,
        Workers workers,
        bool isRough = false
    )
    {
        var rough = new Loss(problem, FirstGuess.Noise(problem, false)) { IsRough = isRough };
        var attempts = new List<Attempt>();
        (double[] Place, bool Filters)[] given =
        [
            .. known.SelectMany(place => new[] { (place, false), (place, true) }),
        ];
        attempts.AddRange(
            workers.Map(
                given,
                own =>
                    own.Filters
                        ? ThroughFilter(rough, own.Place, double.PositiveInfinity)
                        : Plain(rough, own.Place, double.PositiveInfinity)
            )
        );
        var search = Of(attempts);
        for (var drawn = 0; !search.IsDone(drawn, effort, attempts.Sum(attempt => attempt.Work)); drawn += Batch)
        {
            var hopeless = search.Optima is [var best, ..]
                ? best.Deviance + (Hopeless * best.Temperature)
                : double.PositiveInfinity;
            attempts.AddRange(
                workers.Map([.. Enumerable.Range(drawn, Batch)], index => Try(rough, index, seed, hopeless))
            );
            search = Of(attempts);
        }

        return search;
    }

    private static StartSearch Of(List<Attempt> attempts) =>
        new(
            [.. attempts.Select(attempt => attempt.Optimum).Where(own => double.IsFinite(own.Score)).OrderBy(Rank)],
            attempts
                .Where(attempt => attempt.Filtered is not null)
                .MinBy(attempt => attempt.Filtered!.Value.Cost)
                ?.Filtered?.Place,
            attempts.Count
        );

    private static double Rank(Optimum optimum) => optimum.Deviance + optimum.SignPrice;

    // The three ways fail in different places, so they take turns.
    private static Attempt Try(Loss first, int index, int seed, double hopeless)
    {
        var problem = first.Problem;
        var random = new Random(HashCode(seed, index));
        var loss = first with { Noise = FirstGuess.Noise(problem, prefersProportional: index % 2 == 1) };
        var draws = Enumerable.Range(0, MostDraws).Select(_ => loss.At(FirstGuess.Drawn(problem, random)));
        var place =
            draws.Where(shot => double.IsFinite(shot.Cost)).Take(DrawsForStart).MinBy(shot => shot.Cost)?.Place
            ?? FirstGuess.Drawn(problem, random);
        return (index % 3) switch
        {
            0 => ThroughFilter(loss, place, hopeless),
            1 => Plain(loss, place, hopeless),
            _ => Growing(loss, place, hopeless),
        };
    }

    private static int HashCode(int seed, int index) => unchecked((seed * 1_000_003) + (index * 7_919));

    private static Attempt Plain(Loss loss, double[] place, double hopeless, long work = 0)
    {
        var optimum = Optimum.Settle(loss, place, hopeless);
        return new(optimum, work + optimum.Work);
    }

    // A filter keeps a wrong model near the data, where its errors say how to mend it.
    private static Attempt ThroughFilter(Loss loss, double[] place, double hopeless)
    {
        var spreads = loss.Problem.Code.Sizes[..loss.Problem.Mechanism.StateCount];
        var work = 0L;
        (double[], double)? filtered = null;
        foreach (
            var share in new[] { ProcessNoise.LooseShare, ProcessNoise.LooseShare / 3, ProcessNoise.LooseShare / 10 }
        )
        {
            var descent = Stage(ProcessNoise.With(loss, share, spreads), place);
            work += descent.Work;
            if (double.IsFinite(descent.Last.Cost))
            {
                place = descent.Last.Place;
                spreads = ProcessNoise.SpreadsOf(descent.Last);
                filtered = (place, Optimum.ResidualsOf(descent.Last).Sum(own => Math.Log(own.Rms)));
            }
        }

        return Plain(loss, place, hopeless, work) with
        {
            Filtered = filtered,
        };
    }

    // The first rows have fewer optima than all of them.
    private static Attempt Growing(Loss loss, double[] place, double hopeless)
    {
        var work = 0L;
        var first = Math.Max(1.0 / 32, 3.0 * place.Length / loss.Problem.ValueCount);
        for (var horizon = first; horizon < 0.8; horizon *= 2)
        {
            var descent = Stage(loss with { Horizon = horizon }, place);
            work += descent.Work;
            place = descent.Last.Place;
        }

        return Plain(loss, place, hopeless, work);
    }

    private static Descent Stage(Loss loss, double[] place) =>
        Descent.Run(
            loss with
            {
                Anchor = place,
                AnchorWidths = Array.ConvertAll(place, _ => StageWidth),
            },
            place,
            StageSteps,
            StageTolerance
        );

    private bool IsDone(int drawn, Effort effort, long work)
    {
        var factor = Optima is [{ Explains: true }, ..] ? 1 : DoubtFactor;
        return drawn >= effort.Most
            || (Starts > 0 && (work > effort.Work || Interruption.MustHurry))
            || (drawn >= factor * effort.Fewest && Optima is [{ Unexplained: < 0.5 }, ..] && Hits >= Agreeing);
    }

    private sealed record Attempt(Optimum Optimum, long Work)
    {
        public (double[] Place, double Cost)? Filtered { get; init; }
    }
}
