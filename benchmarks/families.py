#!/usr/bin/env python3
"""Ten laws that played no part in the choice of the families of terms or of their priors.

It takes the judge's options, as in: families.py unseen --tool rsindy --seeds 1 --quick
"""

import sys
from functools import partial

from judging import System, judge, laws

# For each: the equations, their order, the corners of the box of starts, and the time step.
LAWS: dict[str, tuple[list[dict[str, float]], int, list[float], list[float], float]] = {
    "chemostat": (
        [{"1": 1.2, "x": -0.3, "x*y/(0.7+x)": -2.2}, {"x*y/(0.7+x)": 0.9, "y": -0.3}],
        1,
        [0.1, 0.1],
        [5, 2],
        0.04,
    ),
    "haldane": ([{"1": 0.25, "x/(0.5+x+0.3*x^2)": -1.4}], 1, [0.5], [7], 0.06),
    "tumour": ([{"x^0.7": 1.1, "x": -0.6}], 1, [0.05], [16], 0.05),
    "goodwin": (
        [{"1/(0.4+z^9)": 0.5, "x": -0.3}, {"x": 0.5, "y": -0.35}, {"y": 0.4, "z": -0.4}],
        1,
        [0.1] * 3,
        [2] * 3,
        0.08,
    ),
    "neurons": (
        [{"x": -1, "tanh(1.7*x)": 1.2, "tanh(0.9*y)": -2}, {"y": -0.6, "tanh(1.7*x)": 1.3}],
        1,
        [-3, -3],
        [3, 3],
        0.03,
    ),
    "diode": ([{"y": 1}, {"1": 1.5, "y": -0.15, "exp(1.4*x)": -1.5}], 1, [-3, -2], [1, 2], 0.04),
    "end-stop": ([{"x": -3, "abs(x-0.6)": -2, "1": 1.2, "dx": -0.1}], 2, [-2, -1], [1.5, 1], 0.03),
    "phases": ([{"1": 1.0, "sin(x-y)": -0.4}, {"1": 0.2, "sin(x-y)": 0.3}], 1, [-3, -3], [3, 3], 0.04),
    "furnace": ([{"1": 0.4, "x": -0.5, "exp(-4.0/x)": 6}], 1, [0.4], [6], 0.03),
    "cart": (
        [
            {"x/(1-0.4*cos(y)^2)": -2, "sin(y)*dy^2/(1-0.4*cos(y)^2)": 0.2, "sin(y)*cos(y)/(1-0.4*cos(y)^2)": 3.92},
            {
                "sin(y)/(1-0.4*cos(y)^2)": -19.6,
                "x*cos(y)/(1-0.4*cos(y)^2)": 4,
                "sin(y)*cos(y)*dy^2/(1-0.4*cos(y)^2)": -0.4,
            },
        ],
        2,
        [-0.5, -1.4, -0.5, -1],
        [0.5, 1.4, 0.5, 1],
        0.015,
    ),
}
RUNS, ROWS, NOISE = 10, 400, 0.03

CASES = {
    f"unseen/{name}": partial(
        laws.law,
        (System(tuple("xyz"[: len(equations)]), tuple(equations), order), [low, high], RUNS, ROWS, step),
        NOISE,
    )
    for name, (equations, order, low, high, step) in LAWS.items()
}

if __name__ == "__main__":
    sys.exit(any("crashed" in result for result in judge.main(dict(CASES))))
