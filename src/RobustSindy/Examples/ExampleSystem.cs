using RobustSindy.Equations;

namespace RobustSindy.Examples;

/// <summary>
/// Well-known equations, with a start and a sampling that show them well. No fitting code may use them.
/// </summary>
internal sealed record ExampleSystem(string Name, string Text, double[] Start, double Step, int Rows)
{
    public static IReadOnlyList<ExampleSystem> All { get; } =
    [
        new("lorenz", "x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z", [5, 5, 25], 0.01, 5000),
        new("rossler", "x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - 5.7)", [1, -5, 0.1], 0.04, 5000),
        new("rucklidge", "x' = -2*x + 6.7*y - y*z; y' = x; z' = -z + y^2", [1, 0, 4.5], 0.03, 5000),
        new("van-der-pol", "x' = y; y' = -x + 1.5*y*(1 - x^2)", [0.1, 0], 0.02, 2000),
        new("lotka-volterra", "x' = x - 0.5*x*y; y' = -1.5*y + 0.5*x*y", [6, 2], 0.02, 2000),
        new("fitzhugh-nagumo", "v' = v - v^3/3 - w; w' = 0.06 + 0.2*v - 0.16*w", [2.5, -1.5], 0.05, 2000),
        new("hopf", "x' = 0.1*x - y - x*(x^2 + y^2); y' = x + 0.1*y - y*(x^2 + y^2)", [0.02, 0], 0.05, 2000),
        new("duffing", "x'' = x - x^3 - 0.1*dx", [2, 0], 0.02, 2500),
        new("pendulum", "x'' = -sin(x) - 0.05*dx", [2.5, 0], 0.02, 3000),
    ];

    public EquationSystem Equations => EquationParser.Parse(Text);

    public static ExampleSystem Named(string name) =>
        All.FirstOrDefault(system => system.Name == name)
        ?? throw new InputException(
            $"there is no system '{name}'; the systems are {string.Join(", ", All.Select(system => system.Name))}{Spelling.Hint(name, All.Select(system => system.Name))}"
        );
}
