using System.Text.Json;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Models;

/// <summary>The members of <c>model.json</c> that hold the typed law, its constants, and the kinds of its noise.</summary>
internal static class LawFile
{
    public static void WriteConstants(
        Utf8JsonWriter json,
        string name,
        IEnumerable<Constant> constants,
        bool withIntervals = true
    ) => json.List(name, constants, constant => json.Object(null, () => Write(constant, json, withIntervals)));

    public static Constant[] ReadConstants(JsonPart root, string name) =>
        root.Optional(name)?.Items(ReadConstant) ?? [];

    public static void WriteNoise(Utf8JsonWriter json, string name, IEnumerable<ChannelNoise> channels) =>
        json.List(name, channels, noise => json.Object(null, () => Write(noise, json)));

    public static ChannelNoise ReadNoise(JsonPart part)
    {
        var kind = ModelReader.Choice<NoiseKind>(part["kind"]);
        var level =
            part[LevelName(kind)] is var size && kind == NoiseKind.Counts ? Math.Abs(size.Number) : size.Positive;
        return new(kind, level)
        {
            Knee = kind == NoiseKind.Proportional ? part["floor"].Positive / level : 0,
            HasHeavyTails = part.Optional("heavyTails")?.Flag ?? false,
        };
    }

    public static void Write(NamedLaw law, Utf8JsonWriter json)
    {
        var mechanism = law.Mechanism;
        string Text(Expression formula) => formula.ToText(mechanism.Symbols);
        json.Strings("constants", mechanism.Constants);
        json.Numbers("values", law.Values);
        json.Strings("rightSides", mechanism.RightSides.Select(Text));
        json.Strings("outputs", mechanism.Outputs.Select(Text));
        json.List(
            "initial",
            mechanism.Initials,
            initial => json.WriteStringValue(initial is null ? null : Text(initial))
        );
        json.List(
            "events",
            mechanism.Resets,
            reset =>
                json.Object(
                    null,
                    () =>
                    {
                        json.WriteString("state", mechanism.State[reset.State]);
                        json.WriteString("becomes", Text(reset.Value));
                        json.Strings("times", reset.Times.Select(Text));
                    }
                )
        );
        json.Strings("nonNegative", mechanism.NonNegative.Select(state => mechanism.State[state]));
    }

    public static NamedLaw ReadLaw(JsonPart part, EquationSystem equations, int channels)
    {
        var constants = part["constants"].Items(item => item.Text);
        string[] symbols = [.. equations.Symbols, .. constants];
        if (!constants.All(Identifiers.IsPlain) || symbols.Distinct().Count() < symbols.Length)
        {
            throw part["constants"].Wrong("must be plain names that name nothing else");
        }

        Expression Formula(JsonPart item) => ExpressionParser.Parse(item.Text, symbols);
        int State(JsonPart item) =>
            equations.State.ToList().IndexOf(item.Text) is >= 0 and var state
                ? state
                : throw item.Wrong("must name a state");
        var initials = part["initial"]
            .Items(item => item.Element.ValueKind == JsonValueKind.Null ? null : Formula(item), equations.State.Count);
        bool IsCircular(Expression? start, int depth) =>
            start is not null
            && (
                depth > initials.Length
                || start.Symbols().Any(symbol => symbol < initials.Length && IsCircular(initials[symbol], depth + 1))
            );
        var mechanism = new Mechanism(
            [.. equations.Variables],
            equations.Order,
            equations.Drivers,
            constants,
            part["rightSides"].Items(Formula, equations.Variables.Count),
            part["outputs"].Items(Formula, channels)
        )
        {
            Initials = initials.Any(start => IsCircular(start, 0))
                ? throw part["initial"].Wrong("must not depend on themselves")
                : initials,
            Resets = part["events"]
                .Items(item => new Reset(State(item["state"]), Formula(item["becomes"]), item["times"].Items(Formula))),
            NonNegative = part["nonNegative"].Items(State),
        };
        return new(mechanism, part["values"].Numbers(constants.Length));
    }

    public static void Write(Tracking tracking, Utf8JsonWriter json)
    {
        WriteNoise(json, "noise", tracking.Noise);
        json.Numbers("sizes", tracking.Sizes);
        json.Numbers("firstTimes", tracking.FirstTimes);
        json.Numbers("processVariances", tracking.ProcessNoise);
        if (tracking.Draws.Values.Length > 0)
        {
            json.Rows("draws", tracking.Draws);
        }
    }

    public static Tracking ReadTracking(JsonPart part, NamedLaw law)
    {
        var mechanism = law.Mechanism;
        return new(
            part["noise"].Items(ReadNoise, mechanism.Outputs.Length),
            part["sizes"].Items(item => item.Positive, mechanism.Symbols.Length),
            part["firstTimes"].Numbers(),
            part.Optional("draws")?.Rows(columns: law.Values.Length) ?? new Matrix(0, law.Values.Length)
        )
        {
            ProcessNoise = part.Optional("processVariances")?.Items(item => item.Positive, mechanism.StateCount),
        };
    }

    private static string LevelName(NoiseKind kind) =>
        kind switch
        {
            NoiseKind.Proportional => "share",
            NoiseKind.Counts => "overdispersion",
            NoiseKind.Given => "factor",
            _ => "std",
        };

    private static void Write(ChannelNoise noise, Utf8JsonWriter json)
    {
        json.WriteString("kind", noise.Kind.Name());
        json.Number(LevelName(noise.Kind), noise.Level);
        if (noise.Kind == NoiseKind.Proportional)
        {
            json.Number("floor", noise.Level * noise.Knee);
        }

        if (noise.HasHeavyTails)
        {
            json.WriteBoolean("heavyTails", true);
        }
    }

    private static void Write(Constant constant, Utf8JsonWriter json, bool withInterval)
    {
        json.WriteString("name", constant.Name);
        json.Number("value", constant.Value);
        json.Number("standardError", constant.StandardError);
        if (withInterval)
        {
            json.Numbers("interval", [constant.Low, constant.High]);
        }

        if (constant.Spread is { } spread)
        {
            json.Number("spread", spread);
        }
    }

    private static Constant ReadConstant(JsonPart part)
    {
        var constant = new Constant(part["name"].Text, part["value"].Number, part.Optional("standardError")?.Number);
        var ends = part.Optional("interval")
            ?.Items(end => end.Element.ValueKind == JsonValueKind.Null ? default(double?) : end.Number, 2);
        return ends is null
            ? constant
            : new(constant.Name, constant.Value, constant.StandardError)
            {
                Low = ends[0] ?? double.NegativeInfinity,
                High = ends[1] ?? double.PositiveInfinity,
                Spread = part.Optional("spread")?.Positive,
            };
    }
}
