namespace RobustSindy.Candidates;

/// <summary>Ordinary differential equations of the first or the second order.</summary>
internal sealed record Ode(int Order) : IDynamics
{
    /// <summary>More than so many positions, with their velocities, are too dear to try unasked.</summary>
    public const int MostSecondOrderVariables = 3;

    /// <summary>
    /// Unmeasured states make any misfit smaller, so each order beyond the first has odds of about 1 in 150.
    /// </summary>
    public const double OrderCost = 10;

    public double PriorCost => OrderCost * (Order - 1);

    public string Description => Order == 1 ? "first-order equations" : "second-order equations";

    public string[] StateNames(string[] variables) => EquationSystem.StateNames(variables, Order);
}
