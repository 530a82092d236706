using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>
/// Steps a state through stretches in which its equations are smooth, and with it the exact derivatives of those steps
/// by the constants and the start. It turns to an implicit rule where stability holds the steps back.
/// </summary>
internal sealed class SensitivitySolver
{
    // The explicit rule is stable up to 3.3 of the fastest rate's times in a step. So many steps near that are stiff.
    private const double StableStep = 2.5;
    private const int StiffSteps = 12;

    // A state's error is relative to its value, down to this share of the most that it has been, and to the square of
    // that share of the largest state.
    private const double SmallShare = 1e-3;

    // In units of the allowed error.
    private const double NewtonTolerance = 0.05;
    private const int NewtonSteps = 7;
    private const double Largest = 1e30;
    private const int SmallModel = 40;

    private readonly MechanismCode code;
    private readonly Differentiated field;
    private readonly int[] nonNegative;
    private readonly Forcing forcing;
    private readonly int[] columns;
    private readonly int count;
    private readonly int firstInput;
    private readonly double tolerance;
    private readonly double[][] points;
    private readonly double[][] rates;
    private readonly double[][] rateSensitivities;
    private readonly double[] stageSensitivity;
    private readonly double[] slopes;
    private readonly double[] peaks;
    private readonly double[] known;
    private readonly double[] change;
    private readonly SmallLu lu;
    private Rule rule = Rule.Explicit;
    private int stiffSteps;
    private double step;
    private double earliest = double.NegativeInfinity;
    private double latest = double.PositiveInfinity;

    /// <param name="code">The equations.</param>
    /// <param name="forcing">What drives them, and the constants.</param>
    /// <param name="columns">For each symbol that is a constant, its column of the sensitivities, or -1.</param>
    /// <param name="width">Of the sensitivities, in whole vectors. Zero for none.</param>
    /// <param name="tolerance">The relative error of a step.</param>
    public SensitivitySolver(MechanismCode code, Forcing forcing, int[] columns, int width, double tolerance)
    {
        this.code = code;
        this.forcing = forcing;
        this.columns = columns;
        this.tolerance = tolerance;
        field = code.Rates;
        nonNegative = code.Mechanism.NonNegative;
        count = code.Mechanism.StateCount;
        firstInput = count + 1 + forcing.Parameters.Length;
        Width = width;
        State = new double[count];
        Sensitivity = new double[count * width];
        Symbols = new double[count + 1 + forcing.Count];
        forcing.Write(0, Symbols.AsSpan(count + 1));
        points = Array.ConvertAll(rule.Stages, _ => new double[count]);
        rates = Array.ConvertAll(rule.Stages, _ => new double[count]);
        rateSensitivities = Array.ConvertAll(rule.Stages, _ => new double[count * width]);
        stageSensitivity = new double[count * width];
        slopes = new double[field.Rows.Length];
        peaks = new double[count];
        known = new double[count];
        change = new double[count];
        lu = new(count);
    }

    public int Width { get; }

    public double[] State { get; }

    /// <summary>One row for each state.</summary>
    public double[] Sensitivity { get; }

    /// <summary>The symbols' values at the point that was last loaded.</summary>
    public double[] Symbols { get; }

    public double Time { get; set; }

    /// <summary>How many steps were tried. An implicit one counts as several.</summary>
    public long Steps { get; private set; }

    /// <summary>What they cost, in steps of a small model.</summary>
    public long Work => Steps * (1 + (((count * Width) + slopes.Length) / SmallModel));

    /// <summary>Goes on to a later time. False if the state blows up, or the steps pass the budget.</summary>
    [MethodImpl(Simd.Hot)]
    public bool Reach(double end, long budget)
    {
        // What drives the state may jump at either end, so it is read just inside them.
        var origin = Time;
        var span = end - origin;
        var margin = Math.Min(span / 2, (1e-9 * span) + (1e-15 * Math.Abs(end)));
        earliest = origin + margin;
        latest = end - margin;
        step = step == 0 ? span : step;
        var isRateKnown = false;
        for (var done = 0.0; done < span; )
        {
            Steps += rule.IsImplicit ? 4 : 1;
            if (Steps > budget || step < 1e-18 * span)
            {
                return false;
            }

            var isLast = 1.05 * step >= span - done;
            var size = isLast ? span - done : step;
            var excess = rule.IsImplicit ? TryImplicit(size) : TryExplicit(size, isRateKnown);
            var proposed = size * Math.Clamp(0.9 * Math.Pow(excess + 1e-10, -1.0 / rule.Order), 0.1, 5);
            step = isLast && excess <= 1 ? Math.Max(step, proposed) : proposed;
            isRateKnown = true;
            if (excess <= 1)
            {
                if (!Accept(size, isLast))
                {
                    return false;
                }

                done = isLast ? span : done + size;
                Time = isLast ? end : origin + done;
            }
        }

        earliest = double.NegativeInfinity;
        latest = double.PositiveInfinity;
        return true;
    }

    /// <summary>Undoes an overshoot below zero of the states that cannot go there.</summary>
    public void KeepNonNegative()
    {
        foreach (var index in nonNegative)
        {
            State[index] = Math.Max(State[index], 0);
        }
    }

    /// <summary>Sets the symbols to a state at a time.</summary>
    [MethodImpl(Simd.Hot)]
    public void Load(double time, double[] state)
    {
        var symbols = Symbols;
        for (var index = 0; index < state.Length; index++)
        {
            symbols[index] = state[index];
        }

        // Not quite zero, where a root's slope is infinite.
        foreach (var index in code.Rooted)
        {
            symbols[index] = Math.Max(symbols[index], 1 / Largest);
        }

        time = time < earliest ? earliest : time;
        time = time > latest ? latest : time;
        symbols[count] = time;
        for (var input = 0; input < forcing.Inputs.Length; input++)
        {
            symbols[firstInput + input] = forcing.Inputs[input].At(time);
        }
    }

    /// <summary>The sensitivities of formulas at the loaded point, one row each, from those of the state.</summary>
    [MethodImpl(Simd.Hot)]
    public void Chain(Differentiated formulas, double[] scratch, double[] ofState, double[] result)
    {
        formulas.Slopes(Symbols, scratch);
        Array.Clear(result);
        var width = Width;
        var rows = formulas.Rows;
        var symbols = formulas.Symbols;
        for (var entry = 0; entry < rows.Length; entry++)
        {
            var symbol = symbols[entry];
            if (symbol < count)
            {
                ShortRows.AddScaled(result, rows[entry] * width, scratch[entry], ofState, symbol * width, width);
            }
            else if (columns[symbol] >= 0)
            {
                result[(rows[entry] * width) + columns[symbol]] += scratch[entry];
            }
        }
    }

    // The error as a multiple of what is allowed.
    [MethodImpl(Simd.Hot)]
    private double TryExplicit(double size, bool isRateKnown)
    {
        for (var stage = 0; stage < rule.Stages.Length; stage++)
        {
            Combine(points[stage], State, rule.Stages[stage], stage, size);
            if (stage > 0 || !isRateKnown)
            {
                Load(Time + (rule.Times[stage] * size), points[stage]);
                field.Values(Symbols, rates[stage]);
            }
        }

        Combine(change, null, rule.Errors, rule.Errors.Length, size);
        return Excess(change, points[rule.Stages.Length - 1]);
    }

    [MethodImpl(Simd.Hot)]
    private double TryImplicit(double size)
    {
        var own = size * rule.Stages[0][0];
        Load(Time, State);
        FactorStage(own);
        for (var stage = 0; stage < rule.Stages.Length; stage++)
        {
            var point = points[stage];
            Combine(known, State, rule.Stages[stage], stage, size);
            (stage == 0 ? State : points[stage - 1]).CopyTo(point, 0);
            if (!SolveStage(Time + (rule.Times[stage] * size), own, point))
            {
                return Math.Pow(3, rule.Order);
            }

            for (var index = 0; index < count; index++)
            {
                rates[stage][index] = (point[index] - known[index]) / own;
            }
        }

        // The lower rule is not stable, so its error in the fast directions is damped as the step damps them.
        Combine(change, null, rule.Errors, rule.Errors.Length, size);
        lu.Solve(change, 1);
        return Excess(change, points[rule.Stages.Length - 1]);
    }

    [MethodImpl(Simd.Hot)]
    private bool SolveStage(double time, double own, double[] point)
    {
        var before = double.PositiveInfinity;
        for (var iteration = 0; iteration < NewtonSteps; iteration++)
        {
            Load(time, point);
            field.Values(Symbols, change);
            for (var index = 0; index < count; index++)
            {
                change[index] = known[index] + (own * change[index]) - point[index];
            }

            lu.Solve(change, 1);
            ShortRows.AddScaled(point, 0, 1, change, 0, count);
            var excess = Excess(change, point);
            if (excess < NewtonTolerance || !(excess < 2 * before))
            {
                return excess < NewtonTolerance;
            }

            before = excess;
        }

        return false;
    }

    // I − own × the Jacobian at the loaded point.
    [MethodImpl(Simd.Hot)]
    private void FactorStage(double own)
    {
        field.Slopes(Symbols, slopes);
        Array.Clear(lu.Entries);
        for (var index = 0; index < count; index++)
        {
            lu.Entries[index * (count + 1)] = 1;
        }

        for (var entry = 0; entry < slopes.Length; entry++)
        {
            if (field.Symbols[entry] < count)
            {
                lu.Entries[(field.Rows[entry] * count) + field.Symbols[entry]] -= own * slopes[entry];
            }
        }

        lu.Factor();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Combine(double[] result, double[]? origin, double[] weights, int stages, double size)
    {
        for (var index = 0; index < result.Length; index++)
        {
            var sum = 0.0;
            for (var stage = 0; stage < stages; stage++)
            {
                sum += weights[stage] * rates[stage][index];
            }

            result[index] = (origin is null ? 0 : origin[index]) + (size * sum);
        }
    }

    [MethodImpl(Simd.Hot)]
    private double Excess(double[] error, double[] next)
    {
        var largest = 1 / Largest;
        for (var index = 0; index < count; index++)
        {
            largest = Math.Max(largest, Math.Max(peaks[index], Math.Abs(next[index])));
        }

        var excess = 0.0;
        for (var index = 0; index < count; index++)
        {
            var size = Math.Abs(next[index]) + (SmallShare * (peaks[index] + (SmallShare * largest)));
            excess = Math.Max(excess, Math.Abs(error[index]) / (size + Math.Abs(State[index])));
        }

        return double.IsNaN(excess) ? double.PositiveInfinity : excess / tolerance;
    }

    [MethodImpl(Simd.Hot)]
    private bool Accept(double size, bool isLast)
    {
        if (Width > 0)
        {
            Differentiate(size);
        }

        var last = rule.Stages.Length - 1;
        for (var index = 0; index < count; index++)
        {
            State[index] = points[last][index];
            rates[0][index] = rates[last][index];
            peaks[index] = Math.Max(peaks[index], Math.Abs(State[index]));
            if (!(peaks[index] < Largest))
            {
                return false;
            }
        }

        KeepNonNegative();
        if (!rule.IsImplicit && !isLast && IsHeldByStability(size) && ++stiffSteps > StiffSteps)
        {
            rule = Rule.Implicit;
        }

        return true;
    }

    // The last two stages are at one time, so their rates differ by the Jacobian times their states' difference.
    private bool IsHeldByStability(double size)
    {
        var rise = 0.0;
        var run = 0.0;
        for (var index = 0; index < count; index++)
        {
            var unit = peaks[index] + (1 / Largest);
            var ofRates = (rates[^1][index] - rates[^2][index]) / unit;
            var ofStates = (points[^1][index] - points[^2][index]) / unit;
            rise += ofRates * ofRates;
            run += ofStates * ofStates;
        }

        return size * size * rise > StableStep * StableStep * run;
    }

    // The last stage of either rule is the new state.
    [MethodImpl(Simd.Hot)]
    private void Differentiate(double size)
    {
        var current = stageSensitivity;
        for (var stage = 0; stage < rule.Stages.Length; stage++)
        {
            var weights = rule.Stages[stage];
            Array.Copy(Sensitivity, current, current.Length);
            for (var earlier = 0; earlier < stage; earlier++)
            {
                ShortRows.AddScaled(current, 0, size * weights[earlier], rateSensitivities[earlier], 0, current.Length);
            }

            if (!rule.IsImplicit && stage == rule.Stages.Length - 1)
            {
                break;
            }

            var ofRate = rateSensitivities[stage];
            Load(Time + (rule.Times[stage] * size), points[stage]);
            Chain(field, slopes, current, ofRate);
            if (rule.IsImplicit)
            {
                FactorStage(size * weights[stage]);
                lu.Solve(ofRate, Width);
                ShortRows.AddScaled(current, 0, size * weights[stage], ofRate, 0, current.Length);
            }
        }

        Array.Copy(current, Sensitivity, current.Length);
    }

    private sealed class Rule(Tableau tableau)
    {
        public static Rule Explicit { get; } = new(Tableau.DormandPrince);

        public static Rule Implicit { get; } = new(Tableau.Implicit);

        public double[][] Stages { get; } = tableau.Stages;

        public double[] Times { get; } = Array.ConvertAll(tableau.Stages, weights => weights.Sum());

        public double[] Errors { get; } = [.. tableau.Weights.Zip(tableau.LowerWeights!, (high, low) => high - low)];

        public int Order { get; } = tableau.Order;

        public bool IsImplicit { get; } = tableau.Stages[0].Length > 0;
    }
}
