using RobustSindy.Analysis;
using RobustSindy.Candidates;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Results;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>Holds a fit to a normal form.</summary>
/// <remarks>
/// The free equations say where the bifurcation is, and which directions are central. A form that is cut off at its
/// leading terms may miss the data far from that point, which would move it, so β keeps its zero there and that zero
/// keeps its error.
/// </remarks>
internal sealed class FormFit
{
    private const int EncoderDegree = 3;

    private readonly FitJob job;
    private readonly Model free;
    private readonly FormAnchor anchor;
    private readonly FormTerms form;

    private FormFit(FitJob job, Model free, FormAnchor anchor)
    {
        this.job = job;
        this.free = free;
        this.anchor = anchor;
        form = new(anchor.Kind, anchor.State.Length, free.Equations.Parameters.Count > 0);
    }

    public static FitResult Hold(FitJob job, FitResult free, NormalFormKind kind)
    {
        job = job with { Recording = free.Recording };
        job.Announce("Looking for the bifurcation");
        if (
            free.Model.Equations.Order == 1
            && free.Model.Encoder.Delays is [0]
            && free.Model.Verdict != Verdict.Failed
            && FormAnchor.Find(free.Model.Inquiry(), kind, job.Workers) is { } anchor
        )
        {
            job.Announce($"Fitting the {anchor.Kind.Name()} normal form");
            return new FormFit(job, free.Model, anchor).From(free);
        }

        var lacking =
            kind == NormalFormKind.Auto
                ? "show no bifurcation in the range of the data"
                : $"have no equilibrium among the data that suits the {kind.Name()} form";
        return free.Remarking([$"These equations are not held to a normal form, since they {lacking}."]);
    }

    private static bool IsExact(SparseFit sparseFit) => sparseFit.ReachesNoise && sparseFit.IsDeterministic;

    private FitResult From(FitResult fit)
    {
        var recording = job.Recording;
        var change = anchor.Coordinates();
        var offsets = Matrix.From(
            form.States,
            fit.States.Rows,
            (state, row) => fit.States[row, state] - anchor.State[state]
        );
        change.ScaleRows(Array.ConvertAll(form.Units(change.Times(offsets)), unit => 1 / unit));

        var projection = free.Noise.Projection;
        var masked = MaskedTable.Without(recording, projection is null ? [] : fit.Findings.Outliers);
        var samples = projection is null
            ? Samples.Of(masked)
            : Samples.Of(masked, projection.Weights.Columns, projection.Apply, job.Workers);
        var smoothing = Smoothing.Of(samples, job.Workers).WithoutSpikes(job.Workers);
        var (held, blocks) = Control();
        var forcings = held is null
            ? ParameterLaws.Forcings(recording.Forcings, blocks)
            : [.. recording.Forcings.Select(forcing => forcing.With([held.Encode(forcing.Parameters[0])]))];
        var problem = EstimationProblem.Of(
            smoothing,
            LeastSquares.Weights(smoothing.Fitted.Centred(), change.Times(offsets).Centred()),
            1,
            forcings: forcings
        );
        var search = new NormalFormSearch(problem, form, job.Workers);

        var derivatives = free.Equations.Field.Derivatives(
            Matrix.Stack([
                fit.States.Transposed(),
                Forcing.Rows(recording.Forcings, fit.Timeline.Times, fit.Timeline.Starts),
            ])
        );
        var path = change.Times(
            Nodes
                .Place(fit.Timeline, 0, double.PositiveInfinity)
                .Interpolate(offsets, derivatives, problem.Nodes.Timeline)
        );
        var (values, jacobian, _) = new LayerObservation(Forecaster.ObservationLayers(free)).Read(
            new(form.States, 1, anchor.State)
        );
        var tangent = Matrix.Beside(
            values,
            new Matrix(values.Rows, form.States, jacobian.Values).Times(change.Inverse())
        );
        var start = problem.Start(
            search.Library,
            new TangentObservation(
                TermLibrary.Polynomial(form.States, 1),
                tangent,
                NoiseLevels.SpreadOf(problem.Curves)
            )
        );
        var sparseFit = search.Straight((start with { Path = path }).WithBlocks([search.Patterns, .. blocks]));
        var coefficients = new Coefficients(
            sparseFit.Estimate,
            sparseFit.Best.Indices,
            sparseFit.Best.Fit.Covariance.Copy().Scale(sparseFit.Whiteness.Temperature)
        );
        if (!IsExact(sparseFit))
        {
            job.Announce("Fitting the change of variables");
            coefficients = held is null ? coefficients : Reduced(coefficients, change, held);
            sparseFit = search.Bent(
                start with
                {
                    Path = path,
                    Field = coefficients.Estimate.Field,
                    Nodes = coefficients.Estimate.Nodes,
                }
            );
        }

        // A form that misses the far starts would spoil the clean signal and the forecasts there, so those stay the
        // free equations'.
        var separated = IsExact(sparseFit)
            ? null
            : new SignalEstimate(projection, smoothing, [Forecaster.ObservationLayers(free).Apply(fit.States)]);
        var ball = change.Copy().Scale(1 / FarStarts.Reach(path, problem.Nodes.Timeline));
        var approach = IsExact(sparseFit)
            ? null
            : new Approach(free, new(ball.Transposed(), Array.ConvertAll(ball.Times(anchor.State), value => -value)));
        var result = Finish(
            sparseFit,
            coefficients,
            held,
            fit.Findings with
            {
                Separated = separated,
                Breaks = [],
                LogEvidence = null,
            }
        );
        return new(result.Model.With(approach), recording, result.States, result.Findings);
    }

    // β with unit spread: held with its zero at the bifurcation, or free to shift where the free equations have none.
    private (ParameterMap? Held, ParameterMapBlock[] Free) Control()
    {
        if (!form.HasParameter)
        {
            return (null, []);
        }

        var flexible = ParameterLaws.Flexible(job.Recording, shifts: true)[0];
        var map = free.Equations.Maps is [var own]
            ? own
            : flexible.Map with
            {
                Basis = [Expression.Unit, new Symbol(0)],
                Weights = [0, 1],
            };
        var spread = Statistics.Spread(Array.ConvertAll(flexible.Controls, map.Encode));
        return anchor.Bifurcation is { } found
            ? (map.Rescaled(1 / spread, -map.Encode(found.Value) / spread), [])
            : (null, [map.Basis.Length > 2 ? flexible : flexible.As(map.Basis).Other]);
    }

    // The form's coefficients from the free equations. At a Hopf point nothing resonates with the followers, so they
    // only decay.
    private Coefficients Reduced(Coefficients straight, Matrix change, ParameterMap held)
    {
        var estimate = straight.Estimate;
        var count = straight.Estimate.Field.Library.Count;
        var indices = straight.Indices;
        var followers = straight.Indices.Select(
            (coefficientIndex, index) =>
                (
                    Value: estimate.Field.Coefficients.Values[coefficientIndex],
                    Error: Math.Sqrt(straight.Covariance[index, index])
                )
        );
        if (form.Kind == NormalFormKind.Hopf)
        {
            var later = Enumerable.Range(form.Centre, form.States - form.Centre);
            indices =
            [
                .. later.SelectMany(equation =>
                    later.Select(state => (equation * count) + estimate.Field.Library.IndexOf(new Symbol(state)))
                ),
            ];
            followers = anchor.Decay(change, form.Centre);
        }

        (double Value, double Error)[] all = [.. followers, .. anchor.Amounts(change, held)];
        return new(
            estimate.WithUnknowns(indices, [.. all.Select(entry => entry.Value), .. estimate.Observation.Parameters]),
            indices,
            Matrix.Diagonal([.. all.Select(entry => entry.Error * entry.Error)])
        );
    }

    private FitResult Finish(SparseFit sparseFit, Coefficients coefficients, ParameterMap? held, Findings findings)
    {
        var estimate = coefficients.Estimate;
        var indices = coefficients.Indices;
        var active = sparseFit.Field.ActiveIndices();
        (Field Field, double[] Scales, ParameterMap[] Maps) Standard(double[] unknowns)
        {
            var moved = estimate.WithUnknowns(indices, unknowns[1..]);
            var (field, scales, factor) = form.Standard(moved.Field);
            return (
                field,
                scales,
                (held ?? moved.Blocks.OfType<ParameterMapBlock>().FirstOrDefault()?.Map) is { } map
                    ? [map.Rescaled(factor, factor * unknowns[0])]
                    : []
            );
        }

        // The first unknown is the error of β's zero, which comes from the free equations.
        var zeroError = anchor.Bifurcation is { StandardError: { } error, Value: var value }
            ? held!.Encode(value + error)
            : 0;
        double[] centre = [0, .. estimate.Unknowns(indices)];
        var covariance = Propagation.Through(
            unknowns =>
                Standard(unknowns) is var (own, _, moved)
                    ?
                    [
                        .. active.Select(coefficientIndex => own.Coefficients.Values[coefficientIndex]),
                        .. moved.SelectMany(map => map.Weights),
                    ]
                    : [],
            centre,
            Propagation.Joined(new(1, 1, [zeroError * zeroError]), coefficients.Covariance)
        );
        var (standard, stretch, maps) = Standard(centre);
        sparseFit = sparseFit.With(standard, maps, covariance);

        var observation = (TangentObservation)sparseFit.Estimate.Observation;
        var chart = sparseFit.StatesAtSamples();
        var states = chart.Copy().ScaleRows(stretch).Transposed();

        // A regression of the channels on the state would let the far starts spoil the decoder, so it is the
        // observation model that was fitted.
        IReadOnlyList<Layer> decoder =
        [
            new AffineLayer(Matrix.Diagonal(stretch).Inverse(), new double[form.States]),
            .. observation.Degree == 1 ? Array.Empty<Layer>() : [new MonomialLayer(observation.Powers[1..])],
        ];
        decoder = decoder.Then([
            observation.Layer,
            .. free.Noise.Projection is { } projection
                ? [new AffineLayer(projection.Patterns, projection.Mean)]
                : Array.Empty<Layer>(),
        ]);
        var kind = observation.Degree == 1 ? "linear" : "polynomial";
        var noise = Decoding.NoiseOf(sparseFit, free.Noise.Std, free.Noise.Projection, states);
        var encoder = new StateEncoder(kind, Encoder(observation, chart, states));
        var decoding = new Decoding(
            Identifiers.Numbered("z", form.States),
            new(encoder),
            new(kind, decoder),
            noise,
            states
        )
        {
            Outliers = findings.Outliers,
            Spectrum = findings.Spectrum,
        };
        return Outcome.Result(job.Recording, sparseFit, decoding, Judged(sparseFit), findings);
    }

    // The linear view that undoes the tangent, and then a polynomial that is fitted to undo the rest.
    private IReadOnlyList<Layer> Encoder(TangentObservation observation, Matrix chart, Matrix states)
    {
        IReadOnlyList<Layer> bend =
            observation.Degree == 1
                ? []
                : [new MonomialLayer(Monomials.UpTo(form.States, Math.Min(observation.Degree, EncoderDegree))[1..])];
        var components = observation.Read(chart).Values.Transposed();
        var weights = LeastSquares.Weights(observation.Tangent.Transposed(), Matrix.Identity(observation.Tangent.Rows));
        var linearMap = new AffineLayer(
            weights,
            Array.ConvertAll(weights.TransposedTimes(components.Transposed().PerRow(Statistics.Mean)), value => -value)
        );
        var fitted = LeastSquares.Weights(
            Matrix.Stack([
                bend.Apply(linearMap.Apply(components)).Transposed(),
                Matrix.From(1, states.Rows, (_, _) => 1),
            ]),
            states.Transposed()
        );
        IReadOnlyList<Layer> first = free.Noise.Projection is { } projection
            ? [new AffineLayer(projection.Weights, projection.Offset)]
            : [];
        return first.Then([
            linearMap,
            .. bend,
            new AffineLayer(fitted.SliceColumns(0, fitted.Columns - 1).Transposed(), fitted.Column(fitted.Columns - 1)),
        ]);
    }

    private Assessment Judged(SparseFit sparseFit)
    {
        var own = Assessment.Of(
            sparseFit,
            Array.ConvertAll(NoiseLevels.SpreadOf(sparseFit.Problem.Curves), spread => 1 / (spread * spread))
        );
        var name = anchor.Kind == NormalFormKind.Hopf ? "Hopf" : anchor.Kind.Name();
        var exact = IsExact(sparseFit);
        string[] doubts =
        [
            .. form.HasParameter && anchor.Bifurcation is null
                ?
                [
                    $"The free equations have no {name} bifurcation in the range of the data, so the form is imposed rather than found.",
                ]
                : Array.Empty<string>(),
            .. exact
                ? Array.Empty<string>()
                :
                [
                    $"The {name} form holds near its equilibrium, and the data reach further.{(anchor.Bifurcation is null ? "" : " The bifurcation keeps the place and the error that the free equations give it.")} They also carry a forecast in from a far start. Leave out --normal-form to see them.",
                ],
            .. exact && free.Verdict != Verdict.Good ? free.Reasons : [],
        ];
        return own.Verdict == Verdict.Failed || doubts.Length == 0
            ? own
            : new(Verdict.Approximate, [.. doubts, .. exact ? own.Reasons.Except(doubts) : []]);
    }

    /// <summary>An estimate of the equations, with the covariance of its first unknowns.</summary>
    private sealed record Coefficients(Estimate Estimate, int[] Indices, Matrix Covariance);
}
