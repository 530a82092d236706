using RobustSindy.Equations;
using RobustSindy.Shooting;

namespace RobustSindy.Models;

/// <summary>A typed law, its constants and its noise, in words for people.</summary>
internal static class LawText
{
    private const int MostTimes = 6;

    /// <summary>What the channels measure, how the runs start, and the events: one line each.</summary>
    public static IEnumerable<string> Protocol(Model model)
    {
        if (model.Law is not { Mechanism: var mechanism })
        {
            return [];
        }

        string Text(Expression formula) => EquationText.Shortened(formula.ToText(mechanism.Symbols));
        string Times(Reset reset) =>
            reset.Times.Length <= MostTimes
                ? string.Join(", ", reset.Times.Select(Text))
                : $"{Text(reset.Times[0])}, {Text(reset.Times[1])}, …, {Text(reset.Times[^1])}";
        var outputs = model.Channels.Zip(
            mechanism.Outputs,
            (channel, output) => (Channel: channel, Formula: Text(output))
        );
        return
        [
            .. outputs
                .Where(own => own.Formula != Identifiers.For([own.Channel])[0] && !mechanism.IsDirect)
                .Select(own => $"{own.Channel} = {own.Formula}"),
            .. mechanism
                .Initials.Index()
                .Where(own => own.Item is not null)
                .Select(own => $"{mechanism.State[own.Index]} starts at {Text(own.Item!)}"),
            .. mechanism.Resets.Select(reset =>
                $"{mechanism.State[reset.State]} becomes {Text(reset.Value)} at {Times(reset)}"
            ),
        ];
    }

    public static string Value(Constant constant) =>
        $"{Listing.OneLine(constant.Name)} = "
        + (
            IsOpen(constant)
                ? EquationText.Rounded(constant.Value, Math.Abs(constant.Value))
                : EquationText.WithError(constant.Value, constant.StandardError)
        );

    public static string Interval(Constant constant)
    {
        // The nearer end tells how many digits matter.
        var reach = Math.Min(constant.Value - constant.Low, constant.High - constant.Value);
        string End(double end) => EquationText.Rounded(end, Math.Min(reach, Math.Abs(end)) / 5);
        var spread = constant.Spread is { } own ? $"; runs differ by a factor of {Math.Exp(own):G3}" : "";
        return (double.IsFinite(constant.Low), double.IsFinite(constant.High)) switch
            {
                (true, true) => $"{End(constant.Low)} to {End(constant.High)}",
                (true, false) => $"above {End(constant.Low)}, open upwards",
                (false, true) => $"below {End(constant.High)}, open downwards",
                _ => "open at both ends",
            } + spread;
    }

    public static string Noise(ChannelNoise noise) =>
        noise.Kind switch
        {
            NoiseKind.Proportional =>
                $"{100 * noise.Level:0.#} % of the signal, with a floor of {noise.Level * noise.Knee:G2}",
            NoiseKind.Counts when noise.Level == 0 => "Poisson counts",
            NoiseKind.Counts => $"counts, overdispersed by {100 * noise.Level:0} %",
            NoiseKind.Given => noise.Level > 1 ? $"{noise.Level:G3} times its standard errors" : "its standard errors",
            _ => $"normal, {noise.Level:G3}",
        } + (noise.HasHeavyTails ? ", with outliers" : "");

    private static bool IsOpen(Constant constant) =>
        constant.StandardError is not null && (double.IsInfinity(constant.Low) || double.IsInfinity(constant.High));
}
