using System.Numerics;
using RobustSindy.Models;

namespace RobustSindy;

/// <summary>A model near its operating point: x′ = A x + B u and y = C x + D u, for small changes from there.</summary>
public sealed class StateSpace
{
    private readonly Linearisation linear;

    internal StateSpace(Linearisation linear) => this.linear = linear;

    /// <summary>The state at the operating point.</summary>
    public IReadOnlyList<double> State => linear.State;

    /// <summary>The channels at the operating point.</summary>
    public IReadOnlyList<double> Outputs => linear.Outputs;

    /// <summary>The eigenvalues of A, slowest first.</summary>
    public IReadOnlyList<Complex> Poles => linear.Poles;

    /// <summary>The four matrices. They leave out the inputs' dead times.</summary>
    public (double[,] A, double[,] B, double[,] C, double[,] D) GetMatrices() =>
        (linear.A.ToArray(), linear.B.ToArray(), linear.C.ToArray(), linear.D.ToArray());

    /// <summary>The frequency response with the dead times: one row for each channel, and one column for each input.</summary>
    /// <param name="frequency">In cycles for each unit of time.</param>
    public Complex[,] GetResponse(double frequency) =>
        linear.Inputs.Length == 0 ? new Complex[linear.Outputs.Length, 0] : linear.Response(frequency);
}
