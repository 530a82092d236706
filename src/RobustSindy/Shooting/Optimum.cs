using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>A place that no step improves, under the noise that fits it best.</summary>
internal sealed class Optimum
{
    // The prior of an unknown on its scale: within a factor of 20 of the guess, two times in three.
    private const double PriorWidth = 3;

    // People write their signs into the equations, so a negative constant is ten times less probable.
    private const double NegativePrice = 4.6;

    // In χ².
    private const double Tolerance = 0.003;
    private const double Settled = 0.05;
    private const int Steps = 40;
    private const int MostRounds = 12;
    private const double RoughTolerance = 0.1;
    private const double RoughSettled = 1;
    private const int MostRoughRounds = 3;
    private const double LeastDrawnShare = 0.01;

    // Runs are taken to differ by this much on a constant's scale until that is fitted, and never by less than this.
    private const double FirstRunSpread = 0.5;
    private const double LeastRunSpread = 1e-3;

    private readonly Lazy<Matrix> covariance;
    private readonly Lazy<bool> isPatterned;
    private readonly Lazy<double> temperature;

    private Optimum(Shot shot, bool hasConverged, long work)
    {
        Shot = shot;
        HasConverged = hasConverged;
        Work = work;
        covariance = new(() => new Cholesky(shot.Curvature).Inverse());
        Residuals = double.IsFinite(shot.Cost) ? ResidualsOf(shot) : [];
        Deviance = double.IsFinite(shot.Cost) ? DevianceOf(shot, Residuals) : double.PositiveInfinity;
        Complexity = double.IsFinite(shot.Cost) ? ComplexityOf(shot) + SignPrice : 0;
        isPatterned = new(() =>
            Array.ConvertAll(Residuals, own => own.Pattern) is [_, ..] scores
            && Math.Max(scores.Max(), scores.Sum() / Math.Sqrt(scores.Length) - PooledAllowance(scores.Length))
                > Shooting.Residuals.Significant
        );
        temperature = new(() => IsPatterned ? Residuals.Average(own => own.Temperature) : 1);
    }

    public Shot Shot { get; }

    public Loss Loss => Shot.Loss;

    public ShootingProblem Problem => Shot.Problem;

    public double[] Place => Shot.Place;

    public bool HasConverged { get; }

    public long Work { get; }

    /// <summary>One for each channel.</summary>
    public Residuals[] Residuals { get; }

    /// <summary>−2 ln of the likelihood, with the prior of the noise's form.</summary>
    public double Deviance { get; }

    /// <summary>What integrating over the unknowns adds to that.</summary>
    public double Complexity { get; }

    /// <summary>The part of it that is for negative constants.</summary>
    public double SignPrice =>
        NegativePrice
        * Problem
            .Unknowns.Zip(Place)
            .Count(own =>
                own is ({ Role: Role.Shared, Scale.IsBounded: false }, < 0) && Identifiers.IsPlain(own.First.Name)
            );

    /// <summary>−2 ln of the evidence.</summary>
    public double Score => Deviance + Complexity;

    /// <summary>Whether the residuals look like noise.</summary>
    public bool ReachesNoise => double.IsFinite(Score) && !IsPatterned && !Residuals.Any(own => own.ExceedsErrors);

    /// <summary>Whether the residuals are correlated, in one channel or in all together.</summary>
    public bool IsPatterned => isPatterned.Value;

    /// <summary>Whether the fit follows the data down to their noise. A few values can pass for noise under any fit.</summary>
    public bool Explains => ReachesNoise && Unexplained < 0.5;

    /// <summary>How many values count as one.</summary>
    public double Temperature => temperature.Value;

    /// <summary>The share of the channels' variation that is left.</summary>
    public double Unexplained =>
        Residuals.Select(own => own.Unexplained).Where(double.IsFinite).DefaultIfEmpty(1).Average();

    /// <summary>Of the places, if the residuals were independent.</summary>
    public Matrix Covariance => covariance.Value;

    /// <summary>Fits the unknowns and the noise in turn.</summary>
    /// <param name="loss">With a first guess of the noise.</param>
    /// <param name="place">Where to start.</param>
    /// <param name="hopeless">A deviance that is not worth refining.</param>
    public static Optimum Settle(Loss loss, double[] place, double hopeless = double.PositiveInfinity)
    {
        var spreads = loss
            .Problem.Unknowns.Where(unknown => unknown.Role == Role.OfRun)
            .Select(unknown => unknown.Symbol)
            .Distinct()
            .ToDictionary(symbol => symbol, symbol => loss.RunSpreads.GetValueOrDefault(symbol, FirstRunSpread));
        loss = loss with { RunSpreads = spreads };
        Optimum? last = null;
        for (var round = 0; ; round++)
        {
            var descent = Descent.Run(
                loss,
                place,
                loss.IsRough ? Steps / 2 : Steps,
                (loss.IsRough ? RoughTolerance : Tolerance) * (last?.Temperature ?? 1)
            );
            var next = new Optimum(descent.Last, descent.HasConverged, descent.Work + (last?.Work ?? 0));
            if (!double.IsFinite(next.Score))
            {
                return last ?? next;
            }

            var change = Math.Abs(next.Score - (last?.Score ?? double.PositiveInfinity));
            if (
                change < (loss.IsRough ? RoughSettled : Settled) * next.Temperature
                || round == (loss.IsRough ? MostRoughRounds : MostRounds)
                || (round > 0 && next.Deviance - (3 * (round > 1 ? change : 0)) > hopeless)
                || (round > 0 && (Interruption.MustHurry || next.Work > loss.MostWork))
            )
            {
                return next;
            }

            last = next;
            place = next.Place;
            loss = next.Renoised(allowsOutliers: round > 0);
        }
    }

    /// <summary>The optimum of a loss whose noise is known.</summary>
    public static Optimum Under(Loss loss, double[] place)
    {
        var descent = Descent.Run(loss, place, Steps, Tolerance);
        return new(descent.Last, descent.HasConverged, descent.Work);
    }

    public static Residuals[] ResidualsOf(Shot shot) =>
        [.. shot.Problem.Data.Select((_, channel) => new Residuals(shot, channel))];

    /// <summary>The standard error of a quantity.</summary>
    public double ErrorOf(Quantity quantity)
    {
        var slopes = Shot.SlopesOf(quantity);
        var variance = slopes.Sum(one =>
            slopes.Sum(other => one.Slope * other.Slope * Covariance[one.Unknown, other.Unknown])
        );
        return Math.Sqrt(Math.Max(0, variance) * Temperature);
    }

    /// <summary>The same values as a place of another problem. An unknown that is new takes the fallback's.</summary>
    public double[] PlaceIn(ShootingProblem other, double[] fallback)
    {
        var values = Problem.Unknowns.Zip(Problem.ValuesAt(Place), (unknown, value) => (unknown.Name, value));
        return FirstGuess.Named(other, values.ToDictionary(), fallback);
    }

    /// <summary>A place drawn from the errors. Where the likelihood is far from normal, it is drawn in until it fits.</summary>
    /// <param name="unit">The rise of χ² that counts as 1.</param>
    /// <param name="random">The source.</param>
    public double[] Drawn(double unit, Random random)
    {
        double[] normal = [.. Place.Select(_ => random.NextNormal())];
        var precision = new Cholesky(
            Shot.Curvature.Copy().Scale(1 / unit).AddToDiagonal(1 / (PriorWidth * PriorWidth))
        );
        var move = precision.Solve(precision.Upper.TransposedTimes(normal));
        var allowed = unit * ((2 * Vectors.SumOfSquares(normal)) + Profile.Threshold);
        for (var share = 1.0; share > LeastDrawnShare; share /= 2)
        {
            double[] place = [.. Place.Zip(move, (own, change) => own + (share * change))];
            if (Loss.At(place, Shot).Cost - Shot.Cost < allowed)
            {
                return place;
            }
        }

        return Place;
    }

    // Each score is the larger of two, which lifts its mean by about 0.4.
    private static double PooledAllowance(int channels) => 0.4 * (Math.Sqrt(channels) - 1);

    private static double DevianceOf(Shot shot, Residuals[] residuals) =>
        shot.Misfit
        + shot.Violation
        + shot.Legs.Sum(leg => leg.Widening - leg.Squares)
        + residuals.Select((own, channel) => own.Choice.Cost(shot.Loss.Noise[channel])).Sum();

    private static double ComplexityOf(Shot shot)
    {
        var precision = shot.Curvature.Copy();
        var complexity = 0.0;
        foreach (var (index, unknown) in shot.Problem.Unknowns.Index())
        {
            var isOfRun = unknown.Role == Role.OfRun;
            precision[index, index] += isOfRun ? 0 : 1 / (PriorWidth * PriorWidth);
            complexity += 2 * Math.Log(isOfRun ? shot.Loss.RunSpreads[unknown.Symbol] : PriorWidth);
        }

        return complexity + new Cholesky(precision).LogDeterminant;
    }

    private Loss Renoised(bool allowsOutliers)
    {
        var kinds = Problem.Experiment.Kinds;
        var loss = Loss with
        {
            Noise =
            [
                .. Residuals.Select(
                    (own, channel) => own.Choice.Best(kinds[channel], allowsOutliers, IsPatterned ? own.Temperature : 1)
                ),
            ],
            RunSpreads = Loss.RunSpreads.ToDictionary(pair => pair.Key, pair => RunSpread(pair.Key, pair.Value)),
        };
        return loss.Filters ? ProcessNoise.Tuned(loss, Shot) : loss;
    }

    // MacKay's update: the squares about the middle, over how many of them the data settle.
    private double RunSpread(int symbol, double before)
    {
        var squares = 0.0;
        var settled = 0.0;
        foreach (
            var (index, unknown) in Problem
                .Unknowns.Index()
                .Where(own => own.Item.Role == Role.OfRun && own.Item.Symbol == symbol)
        )
        {
            var middle = Problem.SharedOf(unknown);
            var variance = Covariance[index, index] + Covariance[middle, middle] - (2 * Covariance[index, middle]);
            squares += Math.Pow(Place[index] - Place[middle], 2);
            settled += 1 - (variance / (before * before));
        }

        return Math.Clamp(Math.Sqrt(squares / Math.Max(settled, 1e-6)), LeastRunSpread, PriorWidth);
    }
}
