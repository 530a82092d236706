using RobustSindy.Candidates;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Sparse;

namespace RobustSindy.Recipes;

/// <summary>Plain SINDy: sparse regression of the channels' derivatives on a library of the channels.</summary>
internal static class SindyRecipe
{
    private const int Degree = 3;
    private const double Threshold = 0.1;

    public static FitResult Run(FitJob job)
    {
        var options = job.Options;
        var recording = job.Recording;
        var order = job.Options.Order ?? 1;
        var count = recording.Channels.Count;
        var library = Libraries.Plain(
            order * count,
            count,
            options.Degree ?? Degree,
            options.Trig ? [Function.Sin, Function.Cos] : [],
            recording.Drivers.All.Count
        );
        job.Announce("Estimating the derivatives");
        var signal = SignalEstimate.Smooth(recording, job.Workers, reduce: false);
        var curves = options.Derivatives is { } given ? Given(recording, given, signal.Curves) : signal.Curves;
        var states = order == 1 ? curves[0] : Matrix.Beside(curves[0], curves[1]);
        var targets = curves[order];

        job.Announce("Fitting the equations");
        var gram = new Matrix(library.Count, library.Count);
        var pulls = new Matrix(count, library.Count);
        var timeline = Samples.TimesOf(recording);
        var drivers = Forcing.Rows(recording.Forcings, timeline.Times, timeline.Starts);
        foreach (var rows in Enumerable.Range(0, states.Rows).Chunk(2_048))
        {
            var terms = library
                .Values(
                    Matrix.Stack([
                        states.SliceRows(rows[0], rows.Length).Transposed(),
                        drivers.SliceColumns(rows[0], rows.Length),
                    ])
                )
                .Transposed();
            gram.Add(1, terms.Gram());
            pulls.Add(1, targets.SliceRows(rows[0], rows.Length).TransposedTimes(terms));
        }

        if (gram.Values.Any(value => !double.IsFinite(value)))
        {
            throw new InputException(
                $"{recording.Source}: the powers of its values overflow; give them in larger units, or lower --degree"
            );
        }

        var fits = job.Workers.Map(
            [.. Enumerable.Range(0, count)],
            equation =>
                options.Lasso
                    ? SparseRegression.Lasso(
                        gram,
                        pulls.Row(equation).ToArray(),
                        states.Rows,
                        options.Threshold ?? Threshold
                    )
                    : (
                        Coefficients: SparseRegression.ThresholdedLeastSquares(
                            gram,
                            pulls.Row(equation).ToArray(),
                            options.Threshold ?? Threshold
                        ),
                        Converged: true
                    )
        );
        var field = new Field(library, new Matrix(count, library.Count, [.. fits.SelectMany(fit => fit.Coefficients)]));
        var decoder =
            order == 1
                ? StateDecoder.Identity
                : new StateDecoder(
                    "linear",
                    [new AffineLayer(Matrix.Identity(2 * count).SliceColumns(0, count), new double[count])]
                );
        string[] remarks = fits.All(fit => fit.Converged)
            ? []
            : ["The LASSO ran out of sweeps before it converged, since its terms are nearly collinear."];
        return UntestedOutcome.Result(
            job,
            "sindy",
            Identifiers.For(recording.Channels),
            field,
            (StateEncoder.Identity, decoder),
            signal with
            {
                Curves = curves,
            },
            states,
            remarks
        );
    }

    // The data and their derivatives as they stand, with the smooth curves in any gaps.
    private static Matrix[] Given(Recording recording, Recording derivatives, Matrix[] smooth)
    {
        var runs = Scorer.MatchingRuns(recording, derivatives);
        static Matrix Filled(IEnumerable<Matrix> parts, Matrix fallback) =>
            new(
                fallback.Rows,
                fallback.Columns,
                [
                    .. parts
                        .SelectMany(part => part.Values)
                        .Zip(fallback.Values, (value, other) => double.IsNaN(value) ? other : value),
                ]
            );
        return
        [
            Filled(recording.Runs.Select(run => run.Read(0, run.RowCount)), smooth[0]),
            Filled(runs.Select(run => run.Read(0, run.RowCount)), smooth[1]),
            Filled(
                runs.Zip(
                    recording.Runs,
                    (run, timed) => LocalPolynomial.Jacobian(run.Read(0, run.RowCount), timed.Times, 2, 4)
                ),
                smooth[2]
            ),
        ];
    }
}
