namespace RobustSindy;

/// <summary>Hints for a fit. It decides whatever they leave open.</summary>
public sealed record FitOptions
{
    internal const int HighestDegree = 5, MostCoordinates = 12;

    /// <summary>Fit equations in the measured channels themselves.</summary>
    public bool Direct { get; init; }

    /// <summary>Fit equations in this many hidden coordinates.</summary>
    public int? Latent { get; init; }

    /// <summary>1 or 2: the derivative that the equations give.</summary>
    public int? Order { get; init; }

    /// <summary>The highest degree of the polynomial terms, from 1 to 5.</summary>
    public int? Degree { get; init; }

    /// <summary>Offer the sine and cosine of each variable from the start.</summary>
    public bool Trig { get; init; }

    /// <summary>Seeds every random choice. The same seed gives the same result with any number of threads.</summary>
    public int Seed { get; init; }

    /// <summary>How many threads to use. By default, one for each processor.</summary>
    public int? Threads { get; init; }

    internal void Check()
    {
        var fault = this switch
        {
            { Direct: true, Latent: not null } => "a fit is either --direct or --latent, not both",
            { Latent: < 1 or > MostCoordinates } => $"the number of coordinates must be from 1 to {MostCoordinates}, not {Latent}",
            { Order: < 1 or > 2 } => $"the order must be 1 or 2, not {Order}",
            { Degree: < 1 or > HighestDegree } => $"the degree must be from 1 to {HighestDegree}, not {Degree}",
            { Threads: < 1 } => $"the number of threads must be 1 or more, not {Threads}",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }
}
