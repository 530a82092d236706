using System.Text.Json;
using RobustSindy.Coordinates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>
/// Reads <c>model.json</c>, and checks that its parts fit together, so that no later step meets a damaged model.
/// </summary>
internal static class ModelReader
{
    private const int LongestWindow = 1_000_000;
    private const int HighestPower = 20;

    public static Model Read(string path)
    {
        using var document = Files.Reading(path, () => Parse(path));
        var root = new JsonPart(document.RootElement, "");
        if (
            root.Element.ValueKind == JsonValueKind.Object
            && root.Optional("format") is { Element.ValueKind: JsonValueKind.Number } format
            && format.Element.GetDouble() > ModelWriter.Format
        )
        {
            throw new InputException(
                $"{path}: its format is {format.Element}, from a newer release; this one reads formats up to {ModelWriter.Format}"
            );
        }

        Limits.Check(
            IsOfField(root.Element)
                ? $"{path}: it is the model of a field, which forecast, simulate, validate, analyse and export take, and which FieldModel.Load reads"
                : null
        );
        try
        {
            root["format"].Whole(1, ModelWriter.Format);
            var model = ReadModel(root);
            return root.Optional("approach") is { } approach ? model.With(ReadApproach(approach, model)) : model;
        }
        catch (Exception problem) when (problem is InputException or InvalidOperationException)
        {
            throw new InputException($"{path}: it is not a whole model: {problem.Message}", problem);
        }
    }

    /// <summary>The rivals that a model's summary lists.</summary>
    public static (EquationSystem Equations, Constant[] Constants)[] ReadRivals(string path, Model model)
    {
        using var document = Files.Reading(path, () => Parse(path));
        return new JsonPart(document.RootElement, "")["rivals"]
            .Items(part => (ReadDraw(part, model.Equations), LawFile.ReadConstants(part, "constants")));
    }

    public static bool IsOfField(JsonElement root) =>
        root.ValueKind == JsonValueKind.Object && root.TryGetProperty("grid", out _);

    public static JsonDocument Parse(string path)
    {
        try
        {
            using var stream = File.OpenRead(path);
            return JsonDocument.Parse(stream);
        }
        catch (JsonException problem)
        {
            throw new InputException(
                $"{path}: it is not a model, or is cut short: its JSON breaks at line {problem.LineNumber + 1}",
                problem
            );
        }
    }

    private static Model ReadModel(JsonPart root)
    {
        var equations = ReadEquations(root);
        var channels = root["channels"].Items(item => item.Text);
        var layout = root["layout"];
        var encoder = root["encoder"];
        var decoder = root["decoder"];
        var frame = layout.Optional("frameShape")?.Items(item => item.Whole(1, int.MaxValue));
        var delays = encoder["delays"].Items(item => item.Whole(-LongestWindow, LongestWindow));
        if (
            channels.Length == 0
            || delays.Length == 0
            || (frame is not null && frame.Aggregate(1.0, (count, length) => count * length) != channels.Length)
        )
        {
            throw root["channels"].Wrong("do not match the frame's shape or the delays");
        }

        var law = root.Optional("law") is { } typed ? LawFile.ReadLaw(typed, equations, channels.Length) : null;
        var tracking = law is { NeedsFormulas: true } ? root["tracking"] : root.Optional("tracking");
        var ranges = equations.State.Count + equations.Inputs.Count;
        var byPath = law?.Encoder() is { IsByPath: true };
        var model = new Model(
            root["recipe"].Text,
            equations,
            new(channels, layout["named"].Flag, frame, layout["step"].Positive)
            {
                Inputs = equations.Inputs.Count > 0 ? root["inputRules"].Items(ReadRule, equations.Inputs.Count) : [],
            },
            new(
                byPath ? StateEncoder.ByPath.Kind
                    : encoder["kind"].Text == StateEncoder.ByPath.Kind
                        ? throw encoder["kind"].Wrong("needs a law with hidden states")
                    : encoder["kind"].Text,
                byPath ? [] : ReadLayers(encoder["layers"], channels.Length * delays.Length, equations.Variables.Count)
            )
            {
                Delays = delays,
                VelocityReach = encoder["velocityReach"]
                    .Whole(equations.Order - 1, (equations.Order - 1) * LongestWindow),
            },
            law is { Mechanism.IsDirect: false }
                ? law.Decoder()
                : new(decoder["kind"].Text, ReadLayers(decoder["layers"], equations.State.Count, channels.Length)),
            ReadNoise(root, channels.Length, equations.State.Count),
            root["landmarks"].Rows(columns: equations.State.Count),
            Choice<Verdict>(root["verdict"]),
            root["reasons"].Items(item => item.Text)
        )
        {
            Constants = LawFile.ReadConstants(root, "constants"),
            Diffusion = equations.Kind == DynamicsKind.Diffusion ? ReadLike(root["diffusion"], equations) : null,
            Implicit = root.Optional("implicitText")?.Text,
            Derived = LawFile.ReadConstants(root, "derived"),
            Provenance = root.Optional("provenance") is { } origin ? Provenance.Read(origin) : null,
            Coverage = root.Optional("lowest") is { } lowest
                ? new(lowest.Numbers(ranges), root["highest"].Numbers(ranges))
                : null,
            Wide =
                root.Optional("wide") is { } wide && equations.State.Count == channels.Length
                    ? new(wide["phases"].Items(item => item.Whole(0, channels.Length - 1)))
                    : null,
            Law = law,
            Tracking = tracking is { } part && law is not null ? LawFile.ReadTracking(part, law) : null,
            Draws = root.Optional("draws")?.Items(part => ReadDraw(part, equations)) ?? [],
            Settings =
                equations.Parameters.Count > 0
                    ? root["settings"].Rows(columns: equations.Parameters.Count)
                    : new Matrix(1, 0),
        };
        if (
            model.Tracking is not null
            && root["noiseModel"].Items(LawFile.ReadNoise) is var kinds
            && kinds.Length == channels.Length
        )
        {
            model.NoiseKinds = kinds;
        }

        return model;
    }

    private static Approach ReadApproach(JsonPart part, Model form)
    {
        var free = ReadModel(part["free"]);
        var states = free.Equations.State.Count;
        return
            free.Channels.SequenceEqual(form.Channels)
            && free.Equations.Parameters.SequenceEqual(form.Equations.Parameters)
            && free.Equations.Inputs.SequenceEqual(form.Equations.Inputs)
            && new[] { free, form }.All(model => model is { Equations.Order: 1, Encoder.Delays: [0] })
            ? new(free, new(part["weights"].Rows(states, states), part["bias"].Numbers(states)))
            : throw part["free"]
                .Wrong(
                    "must have the model's channels, parameters and inputs, and both must be of first order without delays"
                );
    }

    public static T Choice<T>(JsonPart part)
        where T : struct, Enum =>
        Enum.GetValues<T>().Where(choice => choice.Name() == part.Text).ToArray() is [var known]
            ? known
            : throw part.Wrong("is not known");

    private static InputRule ReadRule(JsonPart part) =>
        new(part["column"].Text, Choice<Between>(part["between"]), part["delay"].Number);

    private static EquationSystem ReadEquations(JsonPart root)
    {
        var variables = root["variables"].Items(item => item.Text);
        var order = root["order"].Whole(1, 2);
        string[] Names(string member) => root.Optional(member)?.Items(item => item.Text) ?? [];
        var controls = Names("parameters");
        var mapped = root.Optional("mapped");
        var maps = mapped?["maps"].Items(part => part, controls.Length).Zip(controls, ReadMap).ToArray() ?? [];
        var drivers = new DriverNames(mapped is null ? controls : [.. maps.Select(map => map.Name)], Names("inputs"));
        string[] symbols = [.. EquationSystem.StateNames(variables, order), "t", .. drivers.All];
        string[] names = [.. symbols, .. controls.Take(maps.Length)];
        if (
            variables.Length == 0
            || names.Any(name => !Identifiers.IsPlain(name))
            || names.Distinct().Count() < names.Length
        )
        {
            throw root["variables"].Wrong("must be distinct plain names, as must the parameters and the inputs");
        }

        drivers = drivers with { Lags = ProcessFile.Lags(root, variables) };
        var terms = ReadTerms((mapped ?? root)["equations"], variables.Length, [.. symbols, .. drivers.Lags]);
        var unknowns = terms.Length + maps.Sum(map => map.Weights.Length);
        return EquationSystem
            .Of(variables, order, terms, drivers, root.Optional("covariance")?.Rows(unknowns, unknowns))
            .Through(maps, controls)
            .As(ProcessFile.KindOf(root));
    }

    private static EquationSystem ReadDraw(JsonPart part, EquationSystem own) =>
        ReadLike(part["equations"], own).As(own.Kind);

    private static EquationSystem ReadLike(JsonPart part, EquationSystem own) =>
        EquationSystem.Of(
            own.Variables,
            own.Order,
            ReadTerms(part, own.Variables.Count, [.. own.Symbols]),
            own.Drivers
        );

    private static (int Equation, Expression Term, double Coefficient, double? Error)[] ReadTerms(
        JsonPart part,
        int equations,
        string[] symbols
    )
    {
        Expression Parsed(JsonPart term) =>
            EquationParser.Normalised(ExpressionParser.Parse(term["term"].Text, symbols), symbols.Length);
        var lists = part.Items(terms => terms.Items(term => term), equations);
        return
        [
            .. lists.SelectMany(
                (terms, equation) =>
                    terms.Select(term =>
                        (equation, Parsed(term), term["coefficient"].Number, term.Optional("standardError")?.Number)
                    )
            ),
        ];
    }

    private static ParameterMap ReadMap(JsonPart part, string control)
    {
        var basis = part["terms"].Items(term => ExpressionParser.Parse(term.Text, [control]));
        var range = part["range"].Numbers(2);
        var map = new ParameterMap(part["name"].Text, basis, part["weights"].Numbers(basis.Length), range[0], range[1]);
        return basis is [Number { Value: 1 }, _, ..] && map.Low < map.High && map.IsMonotone
            ? map
            : throw part.Wrong("must be monotone over their ranges, with 1 as their first term");
    }

    private static Layer[] ReadLayers(JsonPart list, int inputs, int outputs)
    {
        var layers = list.Items(part =>
        {
            Layer layer = part["kind"].Text switch
            {
                "affine" when part["weights"].Rows(inputs) is var weights => new AffineLayer(
                    weights,
                    part["bias"].Numbers(weights.Columns)
                ),
                "monomials" when part["powers"].Rows(columns: inputs) is not null => new MonomialLayer(
                    part["powers"].Items(row => row.Items(power => power.Whole(0, HighestPower)))
                ),
                var kind
                    when Enum.GetValues<Activation>().Skip(1).Where(known => known.Name() == kind).ToArray()
                        is [var activation] => new ActivationLayer(activation, inputs),
                var kind => throw part.Wrong($"has a layer of the unknown kind '{Listing.Excerpt(kind)}'"),
            };
            inputs = layer.OutputCount;
            return layer;
        });
        return inputs == outputs ? layers : throw list.Wrong($"give {inputs} values, where {outputs} are needed");
    }

    private static NoiseModel ReadNoise(JsonPart root, int channels, int states)
    {
        var noise = root["noise"];
        var projection = default(Projection);
        if (noise.Optional("projection") is { } part)
        {
            var weights = part["weights"].Rows(channels);
            projection = new(part["mean"].Numbers(channels), weights, part["patterns"].Rows(weights.Columns, channels));
        }

        var components = projection?.Weights.Columns ?? channels;
        return new(
            root["noiseStd"].Numbers(channels),
            projection,
            noise["variances"].Items(item => item.Positive, components),
            noise["spread"].Items(item => item.Positive, states),
            new(noise["rate"].Positive, noise["fastestRate"].Positive),
            noise["slack"].Positive
        )
        {
            Misfit = noise["misfit"].Numbers(components),
            CorrelationTime = Math.Max(0, noise["memory"].Number),
            ProcessStd = root.Optional("processNoiseStd")?.Numbers(states),
        };
    }
}
