using RobustSindy.Analysis;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>Holds a fit to a normal form.</summary>
/// <remarks>
/// The free equations say where the bifurcation is, and which directions are central. A form that is cut off at its leading terms
/// may miss the data far from that point, which would move it, so β keeps its zero there and that zero keeps its error.
/// </remarks>
internal sealed class FormFit
{
    private const int EncoderDegree = 3;

    private readonly FitJob job;
    private readonly Model free;
    private readonly FormAnchor anchor;
    private readonly FormTerms form;

    private FormFit(FitJob job, Model free, FormAnchor anchor) =>
        (this.job, this.free, this.anchor, form) = (job, free, anchor, new(anchor.Kind, anchor.State.Length, free.Equations.Parameters.Count > 0));

    public static FitResult Hold(FitJob job, FitResult free, NormalFormKind kind)
    {
        job = job with { Recording = free.Recording };
        job.Announce("Looking for the bifurcation");
        if (free.Model.Equations.Order == 1 && free.Model.Encoder.Delays is [0] && free.Model.Verdict != Verdict.Failed && FormAnchor.Find(free.Model.Inquiry(), kind, job.Workers) is { } anchor)
        {
            job.Announce($"Fitting the {anchor.Kind.Name()} normal form");
            return new FormFit(job, free.Model, anchor).From(free);
        }

        var lacking = kind == NormalFormKind.Auto ? "show no bifurcation in the range of the data" : $"have no equilibrium among the data that suits the {kind.Name()} form";
        return free.Over(free.Recording, free.States, [$"These equations are not held to a normal form, since they {lacking}."], [.. free.Breaks], [.. free.Outliers]);
    }

    private static bool IsExact(Discovery discovery) => discovery.ReachesNoise && discovery.Setting.IsTight(discovery.Estimate);

    private FitResult From(FitResult fit)
    {
        var (recording, change) = (job.Recording, anchor.Coordinates());
        var offsets = Matrix.From(form.States, fit.States.Rows, (state, row) => fit.States[row, state] - anchor.State[state]);
        change.ScaleRows(Array.ConvertAll(form.Units(change.Times(offsets)), unit => 1 / unit));

        var projection = free.Noise.Projection;
        var smoothing = Smoothing.Of(projection is null ? Samples.Of(recording) : Samples.Of(recording, projection.Weights.Columns, projection.Apply, job.Workers), job.Workers).WithoutSpikes(job.Workers);
        var (held, tunings) = Knob();
        var drives = held is null ? KnobLaws.Drives(recording, tunings) : [.. recording.Drives.Select(drive => drive.With([held.Encode(drive.Parameters[0])]))];
        var setting = new Setting(smoothing, LeastSquares.Weights(smoothing.Fitted.Centred(), change.Times(offsets).Centred()), 1, drives: drives);
        var hunt = new FormHunt(setting, form, job.Workers);

        var rates = free.Equations.Field.Rates(Matrix.Stack([fit.States.Transposed(), Drive.Rows(recording.Drives, fit.Timeline.Times, fit.Timeline.Starts)]));
        var path = change.Times(Nodes.Place(fit.Timeline, 0, double.PositiveInfinity).Interpolate(offsets, rates, setting.Nodes.Timeline));
        var (values, slopes, _) = new LayerReadout(Forecaster.ReadoutLayers(free)).Read(new(form.States, 1, anchor.State));
        var tangent = Matrix.Beside(values, new Matrix(values.Rows, form.States, slopes.Values).Times(change.Inverse()));
        var start = setting.Start(hunt.Library, new TangentReadout(TermLibrary.Polynomial(form.States, 1), tangent, NoiseLevels.SpreadOf(setting.Curves)));
        var discovery = hunt.Straight((start with { Path = path }).Tuned([hunt.Patterns, .. tunings]));
        var coefficients = new Coefficients(discovery.Estimate, discovery.Best.Slots, discovery.Best.Fit.Covariance.Copy().Scale(discovery.Whiteness.Temperature));
        if (!IsExact(discovery))
        {
            job.Announce("Fitting the change of variables");
            coefficients = held is null ? coefficients : Reduced(coefficients, change, held);
            discovery = hunt.Bent(start with { Path = path, Field = coefficients.Estimate.Field, Nodes = coefficients.Estimate.Nodes });
        }

        var result = Finish(discovery, coefficients, held);

        // A form that misses the far starts would spoil the clean signal and the forecasts there, so those stay the free equations'.
        var separated = IsExact(discovery) ? null : new SignalEstimate(projection, smoothing, [Forecaster.ReadoutLayers(free).Apply(fit.States)]);
        var ball = change.Copy().Scale(1 / FarStarts.Reach(path, setting.Nodes.Timeline));
        var approach = IsExact(discovery) ? null : new Approach(free, new(ball.Transposed(), Array.ConvertAll(ball.Times(anchor.State), value => -value)));
        return new(result.Model.With(approach), recording, result.States) { Separated = separated, Support = result.Support, Spectrum = fit.Spectrum };
    }

    // β with unit spread: held with its zero at the bifurcation, or free to shift where the free equations have none.
    private (ParameterMap? Held, KnobTuning[] Free) Knob()
    {
        if (!form.HasParameter)
        {
            return (null, []);
        }

        var flexible = KnobLaws.Flexible(job.Recording, shifts: true)[0];
        var map = free.Equations.Maps is [var own] ? own : flexible.Map with { Basis = [Expression.Unit, new Symbol(0)], Weights = [0, 1] };
        var spread = Statistics.Spread(Array.ConvertAll(flexible.Knobs, map.Encode));
        return anchor.Bifurcation is { } found ? (map.Rescaled(1 / spread, -map.Encode(found.Value) / spread), []) : (null, [map.Basis.Length > 2 ? flexible : flexible.As(map.Basis).Other]);
    }

    // The form's coefficients from the free equations. At a Hopf point nothing resonates with the followers, so they only decay.
    private Coefficients Reduced(Coefficients straight, Matrix change, ParameterMap held)
    {
        var (estimate, count) = (straight.Estimate, straight.Estimate.Field.Library.Count);
        var (slots, followers) = (straight.Slots, straight.Slots.Select((slot, index) => (Value: estimate.Field.Coefficients.Values[slot], Error: Math.Sqrt(straight.Covariance[index, index]))));
        if (form.Kind == NormalFormKind.Hopf)
        {
            var later = Enumerable.Range(form.Centre, form.States - form.Centre);
            (slots, followers) = ([.. later.SelectMany(equation => later.Select(state => (equation * count) + estimate.Field.Library.IndexOf(new Symbol(state))))], anchor.Decay(change, form.Centre));
        }

        (double Value, double Error)[] all = [.. followers, .. anchor.Amounts(change, held)];
        return new(estimate.WithUnknowns(slots, [.. all.Select(entry => entry.Value), .. estimate.Readout.Parameters]), slots, Matrix.Diagonal([.. all.Select(entry => entry.Error * entry.Error)]));
    }

    private FitResult Finish(Discovery discovery, Coefficients coefficients, ParameterMap? held)
    {
        var (estimate, slots, active) = (coefficients.Estimate, coefficients.Slots, discovery.Field.ActiveSlots());
        (Field Field, double[] Scales, ParameterMap[] Maps) Standard(double[] unknowns)
        {
            var moved = estimate.WithUnknowns(slots, unknowns[1..]);
            var (field, scales, factor) = form.Standard(moved.Field);
            return (field, scales, (held ?? moved.Tunings.OfType<KnobTuning>().FirstOrDefault()?.Map) is { } map ? [map.Rescaled(factor, factor * unknowns[0])] : []);
        }

        // The first unknown is the error of β's zero, which comes from the free equations.
        var zeroError = anchor.Bifurcation is { StandardError: { } error, Value: var value } ? held!.Encode(value + error) : 0;
        double[] centre = [0, .. estimate.Unknowns(slots)];
        var covariance = Propagation.Through(
            unknowns => Standard(unknowns) is var (own, _, moved) ? [.. active.Select(slot => own.Coefficients.Values[slot]), .. moved.SelectMany(map => map.Weights)] : [],
            centre,
            Propagation.Joined(new(1, 1, [zeroError * zeroError]), coefficients.Covariance));
        var (standard, stretch, maps) = Standard(centre);
        discovery = discovery.With(standard, maps, covariance);

        var (readout, chart) = ((TangentReadout)discovery.Estimate.Readout, Outcome.PathAtSamples(discovery));
        var states = chart.Copy().ScaleRows(stretch).Transposed();

        // A regression of the channels on the state would let the far starts spoil the decoder, so it is the readout that was fitted.
        IReadOnlyList<Layer> decoder = [new AffineLayer(Matrix.Diagonal(stretch).Inverse(), new double[form.States]), .. readout.Degree == 1 ? Array.Empty<Layer>() : [new MonomialLayer(readout.Powers[1..])]];
        decoder = decoder.Then([readout.Layer, .. free.Noise.Projection is { } projection ? [new AffineLayer(projection.Patterns, projection.Mean)] : Array.Empty<Layer>()]);
        var kind = readout.Degree == 1 ? "linear" : "polynomial";
        return Outcome.Result(
            job, discovery, Judged(discovery), Identifiers.Numbered("z", form.States), (new(kind, Encoder(readout, chart, states)), new(kind, decoder)),
            Outcome.Noise(discovery, free.Noise.Std, free.Noise.Projection, states), states, []);
    }

    // The linear view that undoes the tangent, and then a polynomial that is fitted to undo the rest.
    private IReadOnlyList<Layer> Encoder(TangentReadout readout, Matrix chart, Matrix states)
    {
        IReadOnlyList<Layer> bend = readout.Degree == 1 ? [] : [new MonomialLayer(Monomials.UpTo(form.States, Math.Min(readout.Degree, EncoderDegree))[1..])];
        var (components, weights) = (readout.Read(chart).Values.Transposed(), LeastSquares.Weights(readout.Tangent.Transposed(), Matrix.Identity(readout.Tangent.Rows)));
        var view = new AffineLayer(weights, Array.ConvertAll(weights.TransposedTimes(components.Transposed().PerRow(Statistics.Mean)), value => -value));
        var fitted = LeastSquares.Weights(Matrix.Stack([bend.Apply(view.Apply(components)).Transposed(), Matrix.From(1, states.Rows, (_, _) => 1)]), states.Transposed());
        IReadOnlyList<Layer> first = free.Noise.Projection is { } projection ? [new AffineLayer(projection.Weights, projection.Offset)] : [];
        return first.Then([view, .. bend, new AffineLayer(fitted.SliceColumns(0, fitted.Columns - 1).Transposed(), fitted.Column(fitted.Columns - 1))]);
    }

    private Assessment Judged(Discovery discovery)
    {
        var own = Assessment.Of(discovery, Array.ConvertAll(NoiseLevels.SpreadOf(discovery.Setting.Curves), spread => 1 / (spread * spread)));
        var (name, exact) = (anchor.Kind == NormalFormKind.Hopf ? "Hopf" : anchor.Kind.Name(), IsExact(discovery));
        string[] doubts =
        [
            .. form.HasParameter && anchor.Bifurcation is null ? [$"The free equations have no {name} bifurcation in the range of the data, so the form is imposed rather than found."] : Array.Empty<string>(),
            .. exact ? Array.Empty<string>() : [$"The {name} form holds near its equilibrium, and the data reach further.{(anchor.Bifurcation is null ? "" : " The bifurcation keeps the place and the error that the free equations give it.")} They also carry a forecast in from a far start. Leave out --normal-form to see them."],
            .. exact && free.Verdict != Verdict.Good ? free.Reasons : [],
        ];
        return own.Verdict == Verdict.Failed || doubts.Length == 0 ? own : new(Verdict.Approximate, [.. doubts, .. exact ? own.Reasons.Except(doubts) : []]);
    }

    /// <summary>An estimate of the equations, with the covariance of its first unknowns.</summary>
    private sealed record Coefficients(Estimate Estimate, int[] Slots, Matrix Covariance);
}
