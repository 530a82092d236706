using RobustSindy.Analysis;
using RobustSindy.Candidates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Training;

namespace RobustSindy.Recipes;

/// <summary>
/// Where the paper's autoencoder starts when it is held to a normal form: the linear part of Algorithm 1, on a plain
/// regression of the clean rates.
/// </summary>
internal static class FormStart
{
    private const int Points = 1_500;
    private const int MostComponents = 3;
    private const double Size = 0.5;

    // As a share of the mean squared speed. Slower rows are drawn no more often than rows of this speed.
    private const double SlowShare = 0.1;

    /// <summary>The rows without far starts.</summary>
    public static int[] Near(SignalEstimate signal)
    {
        var curves = signal.Smoothing.Fitted;
        var timeline = signal.Smoothing.Samples.Timeline;
        double[] units = [.. Estimation.NoiseLevels.SpreadOf(curves).Select(spread => 1 / spread)];
        return
        [
            .. FarStarts
                .Of(curves.Centred().ScaleRows(units), timeline)
                .Index()
                .Where(row => !row.Item)
                .Select(row => row.Index),
        ];
    }

    /// <summary>
    /// The rows to learn from. Slow ones come more often, since they place the bifurcation and add little to a squared
    /// error.
    /// </summary>
    public static int[] Rows(SignalEstimate signal)
    {
        var near = Near(signal);
        var speeds = signal
            .Curves[1]
            .Pick(near, [.. Enumerable.Range(0, signal.Curves[1].Columns)])
            .PerRow(Vectors.SumOfSquares);
        var floor = (SlowShare * speeds.Average()) + 1e-300;
        var perDraw = speeds.Average(speed => 1 / (speed + floor));
        var owed = 0.0;
        return
        [
            .. near.SelectMany(
                (row, index) =>
                    Enumerable.Repeat(row, (int)(owed = (owed % 1) + (1 / (speeds[index] + floor) / perDraw)))
            ),
        ];
    }

    /// <param name="job">The fit.</param>
    /// <param name="form">The form.</param>
    /// <param name="shape">Has the library and the parameter encoder.</param>
    /// <param name="signal">The clean signal.</param>
    /// <param name="near">The rows to learn from.</param>
    /// <param name="standardise">From rows of channels to those that the networks see.</param>
    public static FormGuess Guess(
        FitJob job,
        FormTerms form,
        AutoencoderShape<float> shape,
        SignalEstimate signal,
        int[] near,
        Func<Matrix, Matrix> standardise
    )
    {
        int[] rows = Array.ConvertAll(Timeline.Indices(near.Length, Points), index => near[index]);
        int[] all = [.. Enumerable.Range(0, signal.Curves[0].Columns)];
        Limits.Check(
            all.Length < form.States
                ? "the Hopf form needs two coordinates, and only one component stands above the noise"
                : null
        );
        var projection = (
            signal.Projection is null
                ? SymmetricEigen.Of(signal.Curves[0].Transposed().Covariance()).Vectors
                : Matrix.Identity(all.Length)
        ).SliceRows(0, Math.Min(all.Length, MostComponents));
        var points = projection.TimesTransposed(signal.Curves[0].Pick(rows, all));
        var derivatives = projection.TimesTransposed(signal.Curves[1].Pick(rows, all));

        var levels = new double[shape.Controls?.Count ?? 0];
        shape.Controls?.WriteLevels<double>(levels);
        var drivers = Matrix.From(
            form.HasParameter ? 2 : 1,
            rows.Length,
            (driver, point) => driver == 0 ? 0 : levels[signal.Smoothing.Samples.Timeline.RunOf(rows[point])]
        );
        var anchor = Anchor(form, points, derivatives, drivers, job.Workers);

        var change = anchor.Coordinates().SliceRows(0, form.States);
        var offsets = Matrix.From(
            points.Rows,
            points.Columns,
            (state, point) => points[state, point] - anchor.State[state]
        );
        change.ScaleRows(Array.ConvertAll(form.Units(change.Times(offsets)), unit => Size / unit));
        var coordinates = change.Times(offsets);
        var shift = -anchor.Flow.Setting.FirstOrDefault();
        var terms = shape.Library.Values(
            Matrix.Stack([
                coordinates,
                Matrix.From(
                    drivers.Rows,
                    drivers.Columns,
                    (driver, point) => drivers[driver, point] + (driver * shift)
                ),
            ])
        );
        var patterns = form.Over(shape.Library);
        var amounts = anchor.Bifurcation is null
            ? Regressed(patterns, terms, change.Times(derivatives))
            : Reduced(anchor, change, shift);
        return new(
            standardise(Matrix.Stack([.. rows.Select(row => signal.Rows(row, 1))])),
            coordinates.Transposed(),
            patterns
                .Zip(amounts)
                .Aggregate(new Matrix(form.States, terms.Rows), (sum, part) => sum.Add(part.Second, part.First)),
            shift
        );
    }

    private static FormAnchor Anchor(FormTerms form, Matrix points, Matrix derivatives, Matrix drivers, Workers workers)
    {
        var library = TermLibrary.Driven(points.Rows, 3, drivers.Rows - 1);
        var field = new Field(
            library,
            LeastSquares.Weights(library.Values(Matrix.Stack([points, drivers])), derivatives)
        );
        var inquiry = new Inquiry(
            new(
                Identifiers.Numbered("z", points.Rows),
                field,
                null,
                new(Identifiers.Numbered("beta", drivers.Rows - 1), [])
            ),
            new double[drivers.Rows - 1]
        )
        {
            Landmarks = Outcome.Landmarks(points.Transposed()),
            Ranges = form.HasParameter ? [(0, -1, 1)] : [],
            AtSetting = !form.HasParameter,
        };
        return FormAnchor.Find(inquiry, form.Kind, workers)
            ?? throw new InputException($"the data show no equilibrium that suits the {form.Kind.Name()} form");
    }

    // A regression in linear coordinates misses what the quadratic terms add to the cubic one, and can even get its
    // sign wrong, which the training then holds.
    private static double[] Reduced(FormAnchor anchor, Matrix change, double shift)
    {
        var map = new ParameterMap("beta", [Expression.Unit, new Symbol(0)], [shift, 1], -1, 1);
        return Array.ConvertAll(anchor.Amounts(change, map), amount => amount.Value);
    }

    private static double[] Regressed(Matrix[] patterns, Matrix terms, Matrix derivatives)
    {
        var cells = derivatives.Values.Length;
        var features = new Matrix(patterns.Length, cells, [.. patterns.SelectMany(own => own.Times(terms).Values)]);
        return LeastSquares.Weights(features, new(1, cells, derivatives.Values)).Values;
    }
}
