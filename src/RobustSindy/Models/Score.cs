namespace RobustSindy;

/// <summary>
/// The paper's three errors, each a ratio of mean squares. For a second-order model the derivatives are second ones.
/// </summary>
public sealed class Score
{
    internal Score(double decoderError, double decoderSindyError, double latentSindyError)
    {
        DecoderError = decoderError;
        DecoderSindyError = decoderSindyError;
        LatentSindyError = latentSindyError;
    }

    /// <summary>Of the channels, encoded and decoded again.</summary>
    public double DecoderError { get; }

    /// <summary>Of the channels' derivatives, as the equations and the decoder give them.</summary>
    public double DecoderSindyError { get; }

    /// <summary>Of the encoded state's derivatives, as the equations give them.</summary>
    public double LatentSindyError { get; }
}
