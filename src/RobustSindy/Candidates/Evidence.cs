using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>The likelihood of the raw values, which all candidates share, however they reduce them.</summary>
internal static class Evidence
{
    // As a share of a channel's spread, and in its units. They keep the density of a noiseless channel finite.
    private const double LeastNoiseShare = 1e-6;
    private const double LeastNoise = 1e-100;

    // As a share of the values. It keeps the score of a path through every one finite.
    private const double MostTaken = 1 - 1e-12;

    /// <summary>−2 ln likelihood of so many normal values of this size.</summary>
    public static double OfNoise(double count, double std) =>
        count == 0 ? 0 : count * (1 + Math.Log(Math.Tau) + (2 * Math.Log(Math.Max(std, LeastNoise))));

    /// <summary>−2 ln likelihood of the channels, under a fit that saw only their components.</summary>
    /// <remarks>
    /// The fit's own deviance is that of its residuals plus what its path costs. The channels' residuals take the place
    /// of the former. A channel pays for a linear decoder by Schwarz's criterion, and for further weights by Akaike's.
    /// </remarks>
    /// <param name="fit">To the components.</param>
    /// <param name="channels">The regression of the channels on features of the state.</param>
    public static double OfChannels(SparseFit fit, ChannelFit channels)
    {
        var filter = fit.Best.Filter;
        var residuals = filter.Model.OfResiduals();

        // A path that has not settled leaves more than the filter's least χ², and gains nothing by that.
        var path =
            Math.Max(0, filter.ChiSquare - residuals.ChiSquare) + filter.LogDeterminant - residuals.LogDeterminant;
        var colour = Autoregression.Of(fit.Estimate.Noise.CorrelationTime, fit.Problem.Smoothing.Samples.Timeline.Step);
        var innovationShare = Math.Sqrt(1 - (colour.Correlation * colour.Correlation));
        var linear = fit.Field.EquationCount + 1;
        var further = channels.Layer.InputCount + 1 - linear;

        // The residuals' size is unbiased, which is worth one of Akaike's two for each weight.
        double OfChannel(double count, double std) =>
            OfNoise(count, innovationShare * std) + (linear * Math.Log(Math.Max(count, 1))) + further;
        // A path that takes up k of N values lowers their fitted variance, which gains more than the k that it should.
        var values = channels.Counts.Sum();
        var taken = Math.Clamp(
            fit.Estimate.Nodes.Data.Weights.Values.Count(weight => weight > 0) - residuals.ChiSquare,
            0,
            MostTaken * values
        );
        var overfit = -taken - (values * double.LogP1(-taken / values));
        return path + overfit + channels.Counts.Zip(channels.ResidualStd, OfChannel).Sum();
    }

    /// <summary>−2 ln likelihood of the values that a candidate has not fitted.</summary>
    /// <remarks>
    /// Those that its coordinates set aside count as plain noise, at a level that is the same for all candidates. Rows
    /// at rest count as the candidate's own noise.
    /// </remarks>
    public static double OfUnfitted(IObservationModel observation, Dataset data, Lazy<Decoding> decoding)
    {
        var setAside = observation.SetAside(data.Whole);
        var deviance = 0.0;
        if (setAside.Any(count => count > 0))
        {
            var channels = data.Whole.Shared(whole => Survey.Of(whole.Recording)).Channels;
            deviance += setAside.Zip(channels, (count, channel) => OfNoise(count, Level(channel))).Sum();
        }

        if (data != data.Whole)
        {
            var atRest = data.Whole.Recording.RowCount - data.Recording.RowCount;
            var own = observation.SetAside(data);
            deviance += decoding
                .Value.Noise.Std.Select((std, channel) => OfNoise(atRest - setAside[channel] + own[channel], std))
                .Sum();
        }

        return deviance;
    }

    private static double Level(ChannelSurvey channel) =>
        channel.Spread > 0 ? double.MaxNumber(channel.Noise, LeastNoiseShare * channel.Spread) : 1;
}
