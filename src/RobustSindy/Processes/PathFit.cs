using RobustSindy.Laws;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>A map or a delay equation with its path and its noise, and the steps that make them likelier.</summary>
internal sealed class PathFit
{
    private const int MostRounds = 30;

    /// <summary>In −2 ln probability.</summary>
    public const double SettledGain = 0.3;

    // A fit of more unknowns only opens a search, and is not worth a factorisation for each.
    private const int MostCorrected = 12;

    // In one round a noise level moves by no more than this factor, so that the path stays in its valley.
    private const double LevelStep = 4;
    private const double LevelNudge = 0.3;

    // Process noise is at least this share of the noise of a measurement, and that at least this share of the spread.
    private const double LeastProcessShare = 1e-3;
    private const double LeastNoiseShare = 1e-9;

    /// <summary>In standard deviations of the noise.</summary>
    public const double Spike = 5;

    // The prior on a run's first state, in spreads.
    private const double StartWidth = 3;

    public PathFit(Sequence data, bool isMap, Draft draft, Matrix path, NoiseSizes noise)
        : this(data, isMap, draft, new Defects(data, isMap, draft, path), noise) { }

    private PathFit(Sequence data, bool isMap, Draft draft, Defects defects, NoiseSizes noise)
    {
        Data = data;
        IsMap = isMap;
        Draft = draft;
        Defects = defects;
        Noise = noise;
        Covariance = defects.Covariance(noise);
        Innovations = Covariance.Whiten(defects.Residuals);
        Squares = double.MinNumber(Vectors.SumOfSquares(Innovations), double.PositiveInfinity);
    }

    public Sequence Data { get; }

    public bool IsMap { get; }

    public Draft Draft { get; }

    public Defects Defects { get; }

    public NoiseSizes Noise { get; }

    /// <summary>Row by row, and within a row variable by variable.</summary>
    public double[] Innovations { get; }

    public double Squares { get; }

    /// <summary>Whether nothing disturbs the state.</summary>
    public bool IsDeterministic =>
        Noise.Process.Zip(Noise.Measurement).All(own => own.First < 2 * LeastProcessShare * own.Second);

    /// <summary>Of the unknowns.</summary>
    public Matrix Errors => field ??= new Cholesky(Curvature(Design())).Inverse();

    /// <summary>−2 ln of the evidence for the data, with the path and the unknowns integrated out, and of the terms' prior.</summary>
    public double Score
    {
        get
        {
            var ends = Data.Spreads.Select(
                (spread, own) =>
                    (Data.Timeline.RunCount * Math.Log(Math.Tau * Math.Pow(StartWidth * spread, 2)))
                    - (Data.Present.Row(own).Count(0.0) * Math.Log(Math.Tau * spread * spread))
            );
            var occam =
                Draft.Unknowns.Sum(own => 2 * Math.Log(own.Width)) + new Cholesky(Curvature(Design())).LogDeterminant;
            var constant = (Data.Steps.Length * Data.Variables * Math.Log(Math.Tau)) + ends.Sum();
            var priors = Draft.PriorCost + (IsDeterministic ? 0 : Estimation.ProcessNoise.PriorCost);
            return double.MinNumber(Deviance + constant + occam + priors, double.PositiveInfinity);
        }
    }

    private BandedCholesky Covariance { get; }

    private double Deviance =>
        double.MinNumber(Squares + Covariance.LogDeterminant + Defects.VolumeCost, double.PositiveInfinity);

    /// <summary>The same data under other equations, from this path and this noise.</summary>
    public PathFit Under(Draft draft) => new(Data, IsMap, draft, Defects.Path, Noise);

    /// <summary>The likeliest path under the equations and the noise as they are.</summary>
    public PathFit Followed(int steps)
    {
        var fit = this;
        for (var step = 0; step < steps; step++)
        {
            fit =
                fit.Moved(new double[Draft.Unknowns.Length], fit.Defects.Residuals, 1) is var next
                && double.IsFinite(next.Squares)
                    ? next
                    : fit;
        }

        return fit;
    }

    /// <summary>Fits the unknowns, the path and the noise in turn, and then tries it with no process noise.</summary>
    /// <param name="tolerance">The gain in −2 ln probability below which it ends.</param>
    public PathFit Settled(double tolerance = SettledGain)
    {
        var fit = this;
        for (
            var round = 0;
            round < MostRounds && double.IsFinite(fit.Deviance) && !(round > 1 && Interruption.MustHurry);
            round++
        )
        {
            var stepped = fit.Stepped();
            var next = stepped.Tuned();
            var change = Math.Abs(fit.Deviance - stepped.Deviance) + stepped.Deviance - next.Deviance;
            fit = next;
            if (change < tolerance)
            {
                break;
            }
        }

        var exact = fit;
        while (!exact.IsDeterministic && exact.Deviance < fit.Deviance + Estimation.ProcessNoise.PriorCost)
        {
            exact = exact
                .With(
                    exact.Noise.Measurement,
                    Array.ConvertAll(exact.Noise.Process, size => size / LevelStep / LevelStep)
                )
                .Stepped()
                .Tuned(movesProcess: false);
        }

        return exact.Deviance < fit.Deviance + Estimation.ProcessNoise.PriorCost ? exact.Stepped() : fit;
    }

    /// <summary>The fit without the values that lie far from this path, and with those that no longer do.</summary>
    public PathFit WithoutSpikes() =>
        Data.MarkSpikes(
            (own, row) => Math.Abs(Data.Values[own, row] - Defects.Path[own, row]) > Spike * Noise.Measurement[own]
        )
            ? Under(Draft).Settled()
            : this;

    /// <summary>One variable's equation, in which any right side can be tried. The lags' times stay free.</summary>
    public Regression RegressionOf(int own)
    {
        var covariance = Defects.Covariance(Noise, own);
        double[] Column(double[] values) => covariance.Whiten(Defects.Integrals(values));
        var target = Column(
            Array.ConvertAll(
                Draft.Known(Draft.Sides[own]).Over(Defects.Symbols),
                value => double.IsNaN(value) ? 0 : value
            )
        );
        Vectors.AddScaled(
            target,
            1,
            covariance.Whiten([.. Defects.Residuals.Where((_, index) => index % Data.Variables == own)])
        );
        return Enumerable
            .Range(0, IsMap ? 0 : Draft.Lags.Length)
            .Aggregate(
                new Regression(Defects.Symbols, Column, target),
                (regression, lag) => regression.Beside(regression.Column(Defects.ByLag(own, lag)))
            );
    }

    private PathFit With(double[] measurement, double[] process)
    {
        double[] noise = [.. measurement.Zip(Data.Spreads, (size, spread) => Math.Max(size, LeastNoiseShare * spread))];
        double[] kicks = [.. process.Zip(noise, (size, least) => Math.Max(size, LeastProcessShare * least))];
        return new(Data, IsMap, Draft, Defects, Noise with { Measurement = noise, Process = kicks });
    }

    private Matrix Design() =>
        new(
            Draft.Unknowns.Length,
            Innovations.Length,
            [.. Draft.Unknowns.SelectMany((_, unknown) => Covariance.Whiten(Defects.ByUnknown(unknown)))]
        );

    private Matrix Curvature(Matrix design) =>
        Matrix.Diagonal([.. Draft.Unknowns.Select(own => Math.Pow(own.Width, -2))]) is var prior && design.Rows == 0
            ? prior
            : prior.Add(1, design.TimesTransposed(design));

    // One step of Gauss and Newton in the unknowns and the path together.
    private PathFit Stepped()
    {
        var design = Design();
        var curvature = Curvature(design);
        var pull = design.Times(Innovations);

        // Under process noise the likeliest path alone would make a map's slopes too steep.
        for (
            var unknown = 0;
            IsMap && !IsDeterministic && pull.Length <= MostCorrected && unknown < pull.Length;
            unknown++
        )
        {
            var nudge = new double[pull.Length];
            nudge[unknown] = 0.01 / Math.Sqrt(curvature[unknown, unknown]);
            pull[unknown] -=
                (Under(Draft.Moved(nudge, 1)).Covariance.LogDeterminant - Covariance.LogDeterminant)
                / (2 * nudge[unknown]);
        }

        var moves = pull.Length == 0 ? [] : new Cholesky(curvature).Solve(pull);
        double[] left = [.. Defects.Residuals];
        foreach (var (unknown, move) in moves.Index())
        {
            Vectors.AddScaled(left, -move, Defects.ByUnknown(unknown));
        }

        // The residuals already count on the move of the path, so a good step may raise their squares a little.
        var bar = Squares + (Estimation.Whiteness.Significant * Math.Sqrt(2 * Squares));
        for (var length = 1.0; length > 0.01; length /= LevelStep)
        {
            var lags = Draft.Moved(moves, length).Times;
            if (
                lags.Zip(Draft.Times)
                    .All(own =>
                        own.First.Time / own.Second.Time is > 0.5 and < 2
                        && own.First.Time > Math.Min(own.Second.Time, Data.Step) / 1.01
                    )
                && Moved(moves, left, length) is var next
                && next.Squares < bar
            )
            {
                return next;
            }
        }

        return this;
    }

    private PathFit Moved(double[] moves, double[] left, double length)
    {
        var path = Defects.PathFrom(Covariance.Solve(left), Noise).Scale(length).Add(1 - length, Defects.Path);
        return new(Data, IsMap, Draft.Moved(moves, length), path, Noise);
    }

    // All levels together, and then each by a parabola through three of its values.
    private PathFit Tuned(bool movesProcess = true)
    {
        var variables = Data.Variables;
        var values = Math.Max(
            1,
            (Data.Steps.Length * variables) - Data.Present.Values.AsSpan().Count(0.0) - Draft.Unknowns.Length
        );
        var scale = Math.Sqrt(Squares / values);
        var fit = With(
            Array.ConvertAll(Noise.Measurement, size => size * scale),
            Array.ConvertAll(Noise.Process, size => size * scale)
        );
        fit = fit.Deviance < Deviance ? fit : this;

        // With one variable, the common scale and the process noise are all that there is to move.
        for (var level = variables == 1 && !IsMap ? 1 : 0; level < (movesProcess ? 2 : 1) * variables; level++)
        {
            var from = fit;
            PathFit At(double move)
            {
                double[] sizes = [.. from.Noise.Measurement, .. from.Noise.Process];
                sizes[level] *= Math.Exp(move);
                return from.With(sizes[..variables], sizes[variables..]);
            }

            var (lower, upper) = (At(-LevelNudge), At(LevelNudge));
            var slope = (upper.Deviance - lower.Deviance) / (2 * LevelNudge);
            var bend = (upper.Deviance + lower.Deviance - (2 * from.Deviance)) / (LevelNudge * LevelNudge);

            // A level that is far too high falls by about the same gain for each factor, so the parabola is too timid.
            var move = Math.Clamp(-slope / Math.Max(bend, 1e-9), -Math.Log(LevelStep), Math.Log(LevelStep));
            PathFit[] tried = double.IsFinite(move)
                ?
                [
                    from,
                    lower,
                    upper,
                    At(move),
                    .. move < -LevelNudge ? [At(-Math.Log(LevelStep))] : Array.Empty<PathFit>(),
                ]
                : [from];
            fit = tried.MinBy(own => own.Deviance)!;
        }

        return fit;
    }
}
