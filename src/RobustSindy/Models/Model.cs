using RobustSindy.Analysis;
using RobustSindy.Coordinates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy;

/// <summary>Equations, with the maps between their state and the measured channels.</summary>
public sealed class Model
{
    internal Model(
        string recipe,
        EquationSystem equations,
        ChannelLayout layout,
        StateEncoder encoder,
        StateDecoder decoder,
        NoiseModel noise,
        Matrix landmarks,
        Verdict verdict,
        IReadOnlyList<string> reasons
    )
    {
        Recipe = recipe;
        Equations = equations;
        Layout = layout;
        Encoder = encoder;
        Decoder = decoder;
        Noise = noise;
        Landmarks = landmarks;
        Verdict = verdict;
        Reasons = reasons;
    }

    /// <summary>The equations that the state obeys.</summary>
    public EquationSystem Equations { get; private set; }

    /// <summary>The names of the measured channels.</summary>
    public IReadOnlyList<string> Channels => Layout.Names;

    /// <summary>The standard deviation of each channel's noise, in its own units.</summary>
    public IReadOnlyList<double> NoiseStd => Noise.Std;

    /// <summary>How far the model can be trusted.</summary>
    public Verdict Verdict { get; private set; }

    /// <summary>Why the verdict is what it is, and what to try, in plain sentences.</summary>
    public IReadOnlyList<string> Reasons { get; private set; }

    /// <summary>The unknown constants of typed terms and equations, and the dead times of inputs.</summary>
    public IReadOnlyList<Constant> Constants { get; internal set; } = [];

    /// <summary>The formulas of the constants that were asked for, and those that the data settle where their parts are open.</summary>
    public IReadOnlyList<Constant> Derived { get; internal set; } = [];

    /// <summary>Of a diffusion: each variable's variance for a unit of time, in Itô's sense. Otherwise null.</summary>
    public EquationSystem? Diffusion { get; internal set; }

    /// <summary>Whether it is a map, a delay equation or a diffusion.</summary>
    internal bool IsProcess => Equations.Kind != DynamicsKind.Flow;

    /// <summary>The equations as they were typed, if they have named constants or hidden states.</summary>
    internal NamedLaw? Law { get; set; }

    /// <summary>Only a model that was fitted by shooting has it, and is then run by a <see cref="Tracker"/>.</summary>
    internal Tracking? Tracking { get; set; }

    /// <summary>The equations as implicit lines with named constants, if they were found or typed so.</summary>
    internal string? Implicit { get; set; }

    internal WideForecaster? Wide { get; set; }

    internal Provenance? Provenance { get; set; }

    internal Coverage? Coverage { get; set; }

    internal IReadOnlyList<ChannelNoise> NoiseKinds
    {
        get => field ??= [.. Noise.Std.Select(std => new ChannelNoise(NoiseKind.Normal, std))];
        set;
    }

    internal string Recipe { get; }

    internal ChannelLayout Layout { get; }

    internal StateEncoder Encoder { get; }

    internal StateDecoder Decoder { get; private set; }

    internal NoiseModel Noise { get; }

    /// <summary>
    /// States from all along the fitted path, one row each and its first state first. They say where the model has seen
    /// data.
    /// </summary>
    internal Matrix Landmarks { get; }

    /// <summary>The parameters' values in the fitted runs, one row each.</summary>
    internal Matrix Settings { get; init; } = new(1, 0);

    /// <summary>Other equations that the data allow, all equally probable. None where the errors say as much.</summary>
    internal IReadOnlyList<EquationSystem> Draws { get; set; } = [];

    internal Approach? Approach { get; private set; }

    /// <summary>Reads a <c>model.json</c>, or the folder that holds one.</summary>
    /// <exception cref="InputException">The file is missing, damaged, or from a newer release.</exception>
    public static Model Load(string path) =>
        ModelReader.Read(Directory.Exists(path) ? Path.Combine(path, ModelWriter.FileName) : path);

    /// <summary>Writes the model as JSON. An earlier file stays whole until the new one is.</summary>
    public void Save(string path) => Files.Replace(path, stream => ModelWriter.Write(this, stream));

    /// <summary>One row of state for each row of <paramref name="data"/>, from the encoder alone.</summary>
    /// <remarks>Hidden states of typed equations come from a path that is fitted to each run.</remarks>
    /// <exception cref="InputException">The data have other channels than the model.</exception>
    public double[,] Encode(Recording data) => Matrix.Stack([.. Encoded(data).Select(own => own.States)]).ToArray();

    /// <summary>The same model with other values of its named constants. Those that are not given keep theirs.</summary>
    /// <exception cref="InputException">The model has no such constant, or its equations then have no finite value.</exception>
    public Model WithConstants(IReadOnlyDictionary<string, double> values)
    {
        ArgumentNullException.ThrowIfNull(values);
        var names = Law?.Mechanism.Constants ?? [];
        if (values.Keys.Except(names).FirstOrDefault() is { } unknown)
        {
            throw new InputException(
                $"the model has no constant '{Listing.Excerpt(unknown)}' that can be set{Spelling.Hint(unknown, names)}"
            );
        }

        if (Law is null || values.Count == 0)
        {
            return this;
        }

        var model = (Model)MemberwiseClone();
        model.Law = Law with { Values = [.. names.Zip(Law.Values, values.GetValueOrDefault)] };
        model.Equations = model.Law.Equations();
        model.Decoder = Law.Mechanism.IsDirect ? Decoder : model.Law.Decoder();
        model.Constants =
        [
            .. Constants.Select(own => values.TryGetValue(own.Name, out var value) ? new(own.Name, value, 0) : own),
        ];
        model.Derived = [];
        model.Draws = [];
        model.Tracking = Tracking is not { Draws: var draws }
            ? null
            : Tracking with
            {
                Draws = Matrix.From(
                    draws.Rows,
                    draws.Columns,
                    (draw, own) => values.GetValueOrDefault(names[own], draws[draw, own])
                ),
            };
        return model;
    }

    /// <summary>One row of channels for each row of <paramref name="states"/>.</summary>
    /// <exception cref="InputException">The rows are not as long as the state.</exception>
    public double[,] Decode(double[,] states)
    {
        ArgumentNullException.ThrowIfNull(states);
        CheckStateCount(states.GetLength(1), "the array");
        return Decoder.Decode(Matrix.FromArray(states)).ToArray();
    }

    /// <summary>
    /// The paper's parameter encoder: from each control parameter's value to that of the parameter which the equations
    /// hold. Without maps they are the same.
    /// </summary>
    /// <exception cref="InputException">There is not one value for each parameter.</exception>
    public double[] EncodeParameters(IReadOnlyList<double> knobs) =>
        Mapped(knobs, (map, control) => map.Encode(control));

    /// <summary>
    /// The inverse of <see cref="EncodeParameters"/>. It gives NaN for a value that no control parameter gives.
    /// </summary>
    /// <exception cref="InputException">There is not one value for each parameter.</exception>
    public double[] DecodeParameters(IReadOnlyList<double> values) => Mapped(values, (map, value) => map.Decode(value));

    /// <summary>
    /// Estimates the state at the last row of the noisy <paramref name="data"/>, and runs the equations on from there.
    /// </summary>
    /// <param name="data">One trajectory, with its setting if the model has parameters.</param>
    /// <param name="steps">How many rows to forecast, at the data's own time step.</param>
    /// <exception cref="InputException">The data do not suit the model, or the count is not positive.</exception>
    public Forecast Forecast(Recording data, int steps) => Forecaster.Run(this, Adopt(data), steps, null);

    /// <summary>The same for a model with inputs, which <paramref name="data"/> holds beside its channels.</summary>
    /// <param name="data">One trajectory.</param>
    /// <param name="futureInputs">One row for each row to forecast, and one column for each input.</param>
    /// <exception cref="InputException">The data or the inputs do not suit the model.</exception>
    public Forecast Forecast(Recording data, double[,] futureInputs)
    {
        ArgumentNullException.ThrowIfNull(futureInputs);
        return Forecaster.Run(this, Adopt(data), futureInputs.GetLength(0), Matrix.FromArray(futureInputs));
    }

    /// <summary>Tests the model's forecasts on each run of <paramref name="data"/>.</summary>
    /// <param name="data">With any inputs and settings.</param>
    /// <param name="warmUp">The first rows of each run, which give its state. By default a tenth, up to 200.</param>
    /// <param name="ahead">Forecast so many rows ahead from all along each run, in place of one free run.</param>
    /// <exception cref="InputException">The data do not suit the model, or a run is too short.</exception>
    public Validation Validate(Recording data, int? warmUp = null, int? ahead = null) =>
        Validation.Of(this, Adopt(data), warmUp, ahead, Workers.Serial);

    /// <summary>The paper's three errors on <paramref name="data"/>.</summary>
    /// <param name="data">
    /// The reference, as it stands if <paramref name="derivatives"/> are given, and otherwise smoothed without the
    /// model.
    /// </param>
    /// <param name="derivatives">The first time derivative of each value of <paramref name="data"/>.</param>
    /// <exception cref="InputException">
    /// The data do not suit the model, or the derivatives do not match the data.
    /// </exception>
    public Score Score(Recording data, Recording? derivatives = null) => Scorer.Run(this, Adopt(data), derivatives);

    /// <summary>The data with their channels and their parameters in the model's order.</summary>
    internal Recording Adopt(Recording data)
    {
        var adopted = Layout.Adopt(data);
        Limits.Check(
            adopted.Drivers.Inputs.Count < Layout.Inputs.Count
                ? $"{data.Source}: the model is driven by inputs, so the data need the columns {Listing.Of([.. Layout.Inputs.Select(rule => rule.Column)])} too"
                : null
        );
        var places = Equations
            .Parameters.Select(name =>
                data.Parameters.ToList().IndexOf(name) is >= 0 and var place
                    ? place
                    : throw new InputException(
                        $"the model needs the value of its parameter '{name}'; give --set {name}=VALUE"
                    )
            )
            .ToArray();
        return adopted.With(
            [
                .. adopted.Runs.Select(run =>
                    run.Under(run.Forcing.With(Array.ConvertAll(places, place => run.Forcing.Parameters[place])))
                ),
            ],
            Equations.Drivers with
            {
                Lags = [],
            }
        );
    }

    internal Model With(Verdict verdict, IReadOnlyList<string> reasons)
    {
        var model = (Model)MemberwiseClone();
        model.Verdict = verdict;
        model.Reasons = reasons;
        return model;
    }

    internal IEnumerable<(Run Run, Matrix States)> Encoded(Recording data) =>
        Encoder.IsByPath && new Tracker(this) is var tracker
            ? Adopt(data).Runs.Select(run => (run, tracker.States(run)))
            : Layout.Adopt(data).Runs.Select(run => (run, Encoder.Encode(run)));

    internal Model With(
        NamedLaw law,
        Tracking? tracking,
        IReadOnlyList<Constant> derived,
        IReadOnlyList<ChannelNoise> noise
    )
    {
        var model = (Model)MemberwiseClone();
        model.Law = law;
        model.Tracking = tracking;
        model.Derived = derived;
        model.NoiseKinds = noise;
        return model;
    }

    internal Model With(Provenance provenance, Coverage coverage)
    {
        var model = (Model)MemberwiseClone();
        model.Provenance = provenance;
        model.Coverage = coverage;
        return model;
    }

    internal Model WithMore(IReadOnlyList<Constant> constants)
    {
        var model = (Model)MemberwiseClone();
        model.Constants = [.. Constants, .. constants];
        return model;
    }

    internal Model With(Approach? approach)
    {
        var model = (Model)MemberwiseClone();
        model.Approach = approach;
        return model;
    }

    /// <summary>
    /// The analysis that needs no choices: each parameter over its fitted range, with the others at their medians and
    /// any inputs at zero.
    /// </summary>
    internal Inquiry Inquiry()
    {
        var columns = Enumerable.Range(0, Settings.Columns).Select(Settings.Column).ToArray();
        return new(
            Equations,
            [.. columns.Select(values => Statistics.Median(values)), .. new double[Equations.Inputs.Count]]
        )
        {
            Landmarks = Landmarks,
            Ranges = [.. columns.Select((values, parameter) => (parameter, values.Min(), values.Max()))],
            AtSetting = columns.Length == 0,
        };
    }

    internal void CheckStateCount(int count, string source)
    {
        if (count != Equations.State.Count)
        {
            throw new InputException(
                $"{source}: it has {Listing.Count(count, "column")}, but the model's state has {Equations.State.Count} ({Listing.Of(Equations.State)})"
            );
        }
    }

    private double[] Mapped(IReadOnlyList<double> values, Func<Equations.ParameterMap, double, double> apply)
    {
        ArgumentNullException.ThrowIfNull(values);
        Limits.Check(
            values.Count == Equations.Parameters.Count
                ? null
                : $"the model has {Listing.Count(Equations.Parameters.Count, "parameter")}, not {values.Count}"
        );
        return Equations.Maps.Count == 0 ? [.. values] : [.. Equations.Maps.Zip(values, apply)];
    }
}
