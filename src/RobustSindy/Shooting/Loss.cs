using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>Draws a quantity towards a place on its scale, to trace its profile.</summary>
internal sealed record Pull(Quantity Quantity, Scale Scale, double Target, double Width);

/// <summary>What a descent minimises: the squared residuals under a fixed noise, and the priors.</summary>
internal sealed record Loss(ShootingProblem Problem, ChannelNoise[] Noise)
{
    // The solver's error in a step, as a share of the noise.
    private const double ErrorShare = 1e-4;

    /// <summary>For each state, its variance for a unit of time. Null for a free run.</summary>
    public double[]? ProcessNoise { get; init; }

    /// <summary>Legs whose gains the filter keeps, so that all places are compared alike.</summary>
    public Leg[]? Frozen { get; init; }

    /// <summary>For each symbol of a constant that differs between runs, its spread on its scale.</summary>
    public IReadOnlyDictionary<int, double> RunSpreads { get; init; } = new Dictionary<int, double>();

    /// <summary>The share of each run's rows that counts.</summary>
    public double Horizon { get; init; } = 1;

    /// <summary>Whether a fit only has to be good enough to compare with many others.</summary>
    public bool IsRough { get; init; }

    /// <summary>The solver's work after which a descent ends, even if it could go on.</summary>
    public long MostWork { get; init; } = 20_000_000;

    /// <summary>The factor on the solver's budget.</summary>
    public int Patience { get; init; } = 1;

    /// <summary>Where the unknowns stay unless the data move them. By default it is the middle of their scales.</summary>
    public double[]? Anchor { get; init; }

    /// <summary>How far each may stray from there. By default an open one is only kept from running away.</summary>
    public double[]? AnchorWidths { get; init; }

    /// <summary>Further residuals, as formulas of the unknowns.</summary>
    public Quantity[] Priors { get; init; } = [];

    public Pull? Pull { get; init; }

    public bool Filters => ProcessNoise is not null;

    public double Tolerance
    {
        get
        {
            var share = 1.0;
            for (var channel = 0; channel < Noise.Length; channel++)
            {
                var size = Statistics.Rms(Problem.Data[channel]);
                var own = Noise[channel].Kind == NoiseKind.Given ? 0.01 : Noise[channel].Std(size) / size;
                share = double.MinNumber(share, own);
            }

            return Math.Max(1e-10, ErrorShare * share);
        }
    }

    /// <summary>The loss with its derivatives.</summary>
    public Shot Linearised(double[] place) => new(this, place, true, Frozen);

    /// <summary>Its value alone, under the gains of an earlier shot if one is given.</summary>
    public Shot At(double[] place, Shot? gainsOf = null) => new(this, place, false, gainsOf?.Legs ?? Frozen);
}
