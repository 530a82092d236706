using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Searches affine coordinates for those in which a regression needs the fewest terms.</summary>
/// <remarks>
/// With many terms any coordinates fit, so each random start first has to make do with a few. Typed parts begin with
/// free coefficients, which finds the axes, and then get their own, which finds the units and the signs.
/// </remarks>
internal sealed class AffineStarts(AffineRegression regression, double[] constants, int seed, Workers workers)
{
    // Random starts for each coordinate, and how many of the best go on.
    private const int StartsEach = 16;
    private const int Finalists = 4;

    // The terms that an equation may have at the start, by turns, and in the end.
    private const int FewestTerms = 2;
    private const int Budgets = 3;
    private const int MostTerms = 7;

    // Rounds of picking terms and moving the map, and the steps of each move.
    private const int Rounds = 3;
    private const int Steps = 8;
    private const int TypedSteps = 60;

    // In radians. An angle's spread lies about between these.
    private const double LeastSpread = 0.5;
    private const double MostSpread = 2.5;

    // In spreads. Typed formulas are often of amounts, which stay positive, so every other start lies this far up.
    private const double PositiveOffset = 3;

    // In −2 ln probability: what a negative constant costs, which decides between mirror images.
    private const double NegativeCost = 1;

    // The units from which typed parts start, in those that the free coefficients ended in.
    private static readonly double[] Units = [1, 8];

    private int Dimension => regression.Dimension;

    public AffineGuess Best()
    {
        var random = new Random(seed);
        var starts = Enumerable
            .Range(0, StartsEach * Dimension)
            .Select(index => (Guess: Drawn(random, index), Most: FewestTerms + (index % Budgets)));
        var rough = workers.Map(
            [.. starts],
            start => regression.WithBestTerms(Improved(start.Guess, start.Most), MostTerms)
        );
        var relaxed = Ranked(
            workers.Map(
                Ranked(rough)[..Finalists],
                guess => regression.WithBestTerms(Improved(guess, MostTerms), MostTerms)
            )
        );
        if (!regression.HasTypedParts)
        {
            return relaxed[0];
        }

        var held = workers.Map(
            [.. relaxed.Take(2).SelectMany(Mirrored)],
            guess => Moved(guess, isRelaxed: false, TypedSteps)
        );
        return held.MinBy(guess =>
            regression.Score(guess, isRelaxed: false) + (NegativeCost * guess.Constants.Count(value => value < 0))
        )!;
    }

    private AffineGuess[] Ranked(AffineGuess[] guesses) =>
        [.. guesses.OrderBy(guess => regression.Score(guess, isRelaxed: true))];

    private AffineGuess Drawn(Random random, int index)
    {
        var spread = LeastSpread * Math.Pow(MostSpread / LeastSpread, random.NextDouble());
        var turn = SymmetricEigen.Orthonormalised(Matrix.From(Dimension, Dimension, (_, _) => random.NextNormal()));
        var offset = index % 2 == 1 && (regression.HasTypedParts || constants.Length > 0) ? PositiveOffset : 0;
        return new(Matrix.Beside(turn, Matrix.From(Dimension, 1, (_, _) => offset)).Scale(spread), constants, []);
    }

    private AffineGuess Improved(AffineGuess guess, int most)
    {
        for (var round = 0; round < Rounds; round++)
        {
            var picked = regression.WithBestTerms(guess, most);
            var holds =
                round > 0 && picked.Terms.Zip(guess.Terms).All(pair => pair.First.AsSpan().SequenceEqual(pair.Second));
            guess = Moved(picked, isRelaxed: true, Steps);
            if (holds)
            {
                break;
            }
        }

        return guess;
    }

    private IEnumerable<AffineGuess> Mirrored(AffineGuess guess) =>
        from signs in Enumerable.Range(0, 1 << Dimension)
        from unit in Units
        let factors = Enumerable.Range(0, Dimension).Select(axis => ((signs >> axis) & 1) == 0 ? unit : -unit)
        select guess with
        {
            Map = guess.Map.Copy().ScaleRows([.. factors]),
        };

    private AffineGuess Moved(AffineGuess guess, bool isRelaxed, int steps)
    {
        var entries = guess.Map.Values.Length;
        AffineGuess At(double[] unknowns) =>
            guess with
            {
                Map = new(Dimension, Dimension + 1, unknowns[..entries]),
                Constants = unknowns[entries..],
            };
        return At(
            Marquardt
                .Minimise(
                    unknowns => regression.Residuals(At(unknowns), isRelaxed),
                    [.. guess.Map.Values, .. guess.Constants],
                    steps
                )
                .Point
        );
    }
}
