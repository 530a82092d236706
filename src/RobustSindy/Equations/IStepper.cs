namespace RobustSindy.Equations;

/// <summary>One step of an integrator, with an estimate of its error.</summary>
internal interface IStepper
{
    /// <summary>The error estimate shrinks as this power of the step.</summary>
    int ErrorOrder { get; }

    void Step(double time, double step, ReadOnlySpan<double> state, Span<double> next, Span<double> error);
}
