"""Times the Python package's `simulate` and `predict` on small models. The target is 5 ms a call."""

import statistics
import timeit
from functools import partial
from typing import Any

import robustsindy

ROWS = 600
CALLS = 200

# The equations that make the data, their start and step, the columns that are measured, and the fit's hints.
CASES: dict[str, tuple[str, list[float], float, slice, dict[str, Any]]] = {
    "a damped spiral": ("x' = -0.1*x - y; y' = x - 0.1*y", [1, 0], 0.05, slice(2), {}),
    "Lorenz": ("lorenz", [-8, 7, 27], 0.01, slice(3), {}),
    "a pendulum, of second order": ("x'' = -sin(x) - 0.1*dx", [2.5, 0], 0.05, slice(1), {}),
    "a reaction with a hidden state": (
        "a' = -0.7*a; b' = 0.7*a",
        [5, 0],
        0.02,
        slice(1, 2),
        {"known_equations": "a' = -k*a; x1' = k*a", "initial": "x1 = 0"},
    ),
}

print("| model | `simulate`, ms | `predict`, ms |\n|---|---|---|")
for name, (system, start, step, measured, hints) in CASES.items():
    t, x, _ = robustsindy.generate(system, start, dt=step, samples=ROWS, noise=0.02)
    model = robustsindy.RobustSindy(**hints).fit(x[:, measured], t)
    calls: list[partial[Any]] = [partial(model.simulate, start, t), partial(model.predict, x[:, measured], t)]
    medians = [statistics.median(timeit.repeat(call, number=1, repeat=CALLS)) for call in calls]
    print(f"| {name} | {1e3 * medians[0]:.1f} | {1e3 * medians[1]:.1f} |")
