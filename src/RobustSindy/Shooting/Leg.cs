using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>
/// One run, followed from its start and compared with its data. With process noise, an extended Kalman filter corrects
/// the state at each value, and the residuals are those of its predictions.
/// </summary>
/// <remarks>
/// The derivatives hold the filter's gains fixed. A residual is independent of all that went before it, so that does
/// not bias the fit.
/// </remarks>
internal sealed class Leg
{
    // A path that needs more steps than these has gone astray.
    private const int StepsForRun = 4_000;
    private const int StepsForRow = 40;

    private readonly Loss loss;
    private readonly Course course;
    private readonly Differentiated outputs;
    private readonly SensitivitySolver solver;
    private readonly int states;
    private readonly int width;
    private readonly double[] predicted;
    private readonly double[] outputSensitivity;
    private readonly double[] scratch;
    private readonly Matrix? covariance;

    /// <param name="loss">How to compare.</param>
    /// <param name="run">Its index.</param>
    /// <param name="values">Of the unknowns.</param>
    /// <param name="differentiates">Whether the gradient and the curvature are wanted.</param>
    /// <param name="frozen">A leg whose gains are used, in place of new ones.</param>
    public Leg(Loss loss, int run, double[] values, bool differentiates, Leg? frozen)
    {
        var problem = loss.Problem;
        this.loss = loss;
        course = problem.Courses[run];
        outputs = problem.Code.Outputs;
        states = problem.Mechanism.StateCount;
        var rows = course.Times.Length;
        var channels = course.Values.Columns;
        var fitted = new List<Quantity>();
        int ColumnOf(Quantity quantity)
        {
            if (!differentiates || quantity.Slopes.Length == 0)
            {
                return -1;
            }

            fitted.Add(quantity);
            return fitted.Count - 1;
        }

        int[] columns = [.. new int[problem.Mechanism.FirstConstant], .. problem.Constants[run].Select(ColumnOf)];
        var startColumns = Array.ConvertAll(problem.Starts[run], ColumnOf);
        Fitted = fitted;
        width = ShortRows.Padded(fitted.Count);

        // The columns after those of the unknowns carry the transition from one row to the next.
        covariance = loss.Filters && frozen is null ? new(states, states) : null;
        var forcing = course.Forcing with
        {
            Constants = Array.ConvertAll(problem.Constants[run], constant => constant.Formula.Evaluate(values)),
        };
        var whole = width + (covariance is null ? 0 : ShortRows.Padded(states));
        solver = new(problem.Code, forcing, columns, whole, loss.Tolerance) { Time = course.Times[0] };
        for (var state = 0; state < states; state++)
        {
            solver.State[state] = problem.Starts[run][state].Formula.Evaluate(values);
            if (startColumns[state] >= 0)
            {
                solver.Sensitivity[(state * whole) + startColumns[state]] = 1;
            }
        }

        predicted = new double[channels];
        outputSensitivity = new double[channels * whole];
        scratch = new double[outputs.Rows.Length];
        Gradient = new double[width];
        Curvature = new(width, width);
        States = new(rows, states);
        Predicted = new(rows, channels);
        Signal = loss.Filters ? new(rows, channels) : Predicted;
        Weights = loss.Filters ? frozen?.Weights ?? new(rows, channels) : null;
        Gains = loss.Filters ? frozen?.Gains ?? new(rows * channels, states) : null;
        Squares =
            Follow(new(problem.Code, forcing, solver)) && Vectors.AllFinite(Curvature.Values)
                ? Squares
                : double.PositiveInfinity;
    }

    /// <summary>The sum of the squared residuals. It is not finite if the path blows up.</summary>
    public double Squares { get; private set; }

    /// <summary>What −2 ln likelihood gains from the filter's own uncertainty.</summary>
    public double Widening { get; private set; }

    /// <summary>The constants and starts that the derivatives are taken by.</summary>
    public IReadOnlyList<Quantity> Fitted { get; }

    /// <summary>Half the gradient of the squares.</summary>
    public double[] Gradient { get; }

    /// <summary>Half their curvature, as Gauss and Newton have it.</summary>
    public Matrix Curvature { get; }

    public Matrix States { get; }

    /// <summary>The channels at those states.</summary>
    public Matrix Signal { get; }

    /// <summary>Each value as it was expected before it was seen.</summary>
    public Matrix Predicted { get; }

    /// <summary>With a filter, the factor on each residual that allows for the state's uncertainty.</summary>
    public Matrix? Weights { get; }

    /// <summary>With a filter, the covariance of the last state.</summary>
    public Matrix? LastCovariance => covariance;

    public long Work => solver.Work;

    private Matrix? Gains { get; }

    [MethodImpl(Simd.Hot)]
    private bool Follow(Journey journey)
    {
        var rows = (int)Math.Ceiling(loss.Horizon * course.Times.Length);
        var budget = loss.Patience * (StepsForRun + ((long)StepsForRow * rows));
        ResetTransition();
        for (var row = 0; row < rows; row++)
        {
            var span = course.Times[row] - solver.Time;
            if (!journey.Reach(course.Times[row], budget))
            {
                return false;
            }

            Spread(span);
            Observe();
            for (var channel = 0; channel < predicted.Length; channel++)
            {
                Predicted[row, channel] = predicted[channel];
                if (!double.IsNaN(course.Values[row, channel]))
                {
                    Compare(row, channel);
                }
            }

            solver.State.CopyTo(States.Row(row));
            predicted.CopyTo(Signal.Row(row));
            if (!double.IsFinite(Squares))
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(Simd.Hot)]
    private void Observe()
    {
        solver.Load(solver.Time, solver.State);
        outputs.Values(solver.Symbols, predicted);
        if (solver.Width > 0)
        {
            solver.Chain(outputs, scratch, solver.Sensitivity, outputSensitivity);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Compare(int row, int channel)
    {
        var noise = loss.Noise[channel];
        var (plain, slope) = noise.Compare(
            course.Values[row, channel],
            predicted[channel],
            course.Errors?[row, channel] ?? 1
        );
        var first = channel * solver.Width;
        var gain = Gains is null ? [] : Gains.Row((row * predicted.Length) + channel);
        if (covariance is not null)
        {
            Weights![row, channel] = Weigh(
                outputSensitivity.AsSpan(first + width, states),
                slope,
                noise.HasHeavyTails ? plain : 0,
                gain
            );
        }

        var weight = Weights?[row, channel] ?? 1;
        var (residual, tempering) = noise.Tempered(weight * plain);
        var factor = -tempering * weight * slope;
        Squares += residual * residual;
        ShortRows.AddScaled(Gradient, 0, residual * factor, outputSensitivity, first, width);
        for (var column = 0; column < Fitted.Count; column++)
        {
            var own = factor * factor * outputSensitivity[first + column];
            ShortRows.AddScaled(Curvature.Values, column * width, own, outputSensitivity, first, width);
        }

        if (Gains is null)
        {
            return;
        }

        Widening -= 2 * Math.Log(weight);
        for (var state = 0; state < states; state++)
        {
            solver.State[state] += gain[state] * plain;
            ShortRows.AddScaled(
                solver.Sensitivity,
                state * solver.Width,
                -gain[state] * slope,
                outputSensitivity,
                first,
                width
            );
        }

        solver.KeepNonNegative();
        Observe();
    }

    // The filter's update, in units of the value's noise. An outlier counts as a noisier value.
    [MethodImpl(Simd.Hot)]
    private double Weigh(ReadOnlySpan<double> byState, double slope, double outlying, Span<double> gain)
    {
        var shown = 0.0;
        for (var state = 0; state < states; state++)
        {
            gain[state] = 0;
            for (var other = 0; other < states; other++)
            {
                gain[state] += slope * covariance![state, other] * byState[other];
            }

            shown += slope * byState[state] * gain[state];
        }

        shown = Math.Max(shown, 0);
        const double Tail = ChannelNoise.TailFreedom;
        var total = shown + Math.Max(1, (Tail + (outlying * outlying / (1 + shown))) / (Tail + 1));
        for (var state = 0; state < states; state++)
        {
            for (var other = 0; other < states; other++)
            {
                covariance![state, other] -= gain[state] * gain[other] / total;
            }
        }

        Vectors.Scale(gain, 1 / total);
        return 1 / Math.Sqrt(1 + shown);
    }

    // Carries the covariance over the step that was just taken, and adds the process noise.
    [MethodImpl(Simd.Hot)]
    private void Spread(double span)
    {
        if (covariance is null || span == 0)
        {
            return;
        }

        var transition = solver.Sensitivity;
        Span<double> half = stackalloc double[states * states];
        for (var row = 0; row < states; row++)
        {
            for (var column = 0; column < states; column++)
            {
                for (var inner = 0; inner < states; inner++)
                {
                    half[(row * states) + column] +=
                        transition[(row * solver.Width) + width + inner] * covariance[inner, column];
                }
            }
        }

        for (var row = 0; row < states; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                var sum = row == column ? span * loss.ProcessNoise![row] : 0;
                for (var inner = 0; inner < states; inner++)
                {
                    sum += half[(row * states) + inner] * transition[(column * solver.Width) + width + inner];
                }

                covariance[row, column] = covariance[column, row] = sum;
            }
        }

        ResetTransition();
    }

    private void ResetTransition()
    {
        for (var state = 0; covariance is not null && state < states; state++)
        {
            var first = (state * solver.Width) + width;
            Array.Clear(solver.Sensitivity, first, states);
            solver.Sensitivity[first + state] = 1;
        }
    }
}
