using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>What drives one run beside the time: the symbols after t, as functions of it.</summary>
/// <param name="Parameters">The first of them, which are constant.</param>
internal sealed record Forcing(double[] Parameters)
{
    public static Forcing None { get; } = new([]);

    /// <summary>They follow the parameters.</summary>
    public InputSignal[] Inputs { get; init; } = [];

    /// <summary>The values of unknown constants, while they are fitted. They come last.</summary>
    public double[] Constants { get; init; } = [];

    public int Count => Parameters.Length + Inputs.Length + Constants.Length;

    public SymbolTable Symbols(int states) => new(states, Parameters.Length, Inputs.Length);

    /// <summary>
    /// The time and then each driver, one row each, for runs end to end. <paramref name="starts"/> has each run's first
    /// index, then the count.
    /// </summary>
    public static Matrix Rows(IReadOnlyList<Forcing> forcings, double[] times, int[] starts)
    {
        var columns = new Matrix(times.Length, 1 + forcings[0].Count);
        for (var run = 0; run < forcings.Count; run++)
        {
            for (var index = starts[run]; index < starts[run + 1]; index++)
            {
                columns[index, 0] = times[index];
                forcings[run].Write(times[index], columns.Row(index)[1..]);
            }
        }

        return columns.Transposed();
    }

    /// <summary>The same for this one run.</summary>
    public Matrix Rows(double[] times) => Rows([this], times, [0, times.Length]);

    public void Write(double time, Span<double> values)
    {
        Parameters.CopyTo(values);
        for (var input = 0; input < Inputs.Length; input++)
        {
            values[Parameters.Length + input] = Inputs[input].At(time);
        }

        Constants.CopyTo(values[(Parameters.Length + Inputs.Length)..]);
    }

    /// <summary>The same drivers at another setting.</summary>
    public Forcing With(double[] otherParameters) => this with { Parameters = otherParameters };

    public Forcing Ruled(IReadOnlyList<InputRule> rules) =>
        this with
        {
            Inputs = [.. Inputs.Zip(rules, (input, rule) => input.With(rule))],
        };
}
