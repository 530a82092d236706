#!/usr/bin/env python3
"""Cubic systems whose shortest form lies far from the centre of their data, in linear and in curved channels.

It takes the judge's options, as in: cubic.py cubic-mixed cubic-curved --tool rsindy --seeds 3 --quick
"""

import sys
from functools import partial

import numpy as np

from judging import Case, System, judge, sensors

# For each: the equations, the corners of the box of starts, and the time step.
SYSTEMS: dict[str, tuple[list[dict[str, float]], list[float], list[float], float]] = {
    "brusselator": ([{"1": 1, "x": -4, "x^2*y": 1}, {"x": 3, "x^2*y": -1}], [0.5, 0.5], [3, 4], 0.03),
    "schnakenberg": ([{"1": 0.1, "x": -1, "x^2*y": 1}, {"1": 0.6, "x^2*y": -1}], [0.3, 0.5], [1.5, 2], 0.05),
    "selkov": ([{"x": -1, "y": 0.08, "x^2*y": 1}, {"1": 0.6, "y": -0.08, "x^2*y": -1}], [0.2, 0.3], [2, 2.5], 0.05),
    "allee": ([{"x": -0.2, "x^2": 1.2, "x^3": -1, "x*y": -1}, {"y": -0.58, "x*y": 1}], [0.5, 0.05], [1.1, 0.2], 0.12),
    "double-well": ([{"y": 1}, {"x": 1, "y": -0.1, "x^3": -1}], [-2, -1], [2, 1], 0.04),
    "autocatalator": (
        [{"1": 1.2, "x*y^2": -1}, {"y": -1, "x*y^2": 1}, {"y": 1, "z": -0.5}],
        [0.3, 0.7, 0],
        [1.3, 2, 4],
        0.04,
    ),
}


def make(name: str, is_curved: bool, rng: np.random.Generator) -> Case:
    # The judge's folder is on the path only once judging has been imported.
    from cases import curved, mixed

    equations, low, high, step = SYSTEMS[name]
    setup = (System(tuple("xyz"[: len(equations)]), tuple(equations)), [low, high], 8, 600, step)
    case: Case = curved(setup, sensors.warped, rng) if is_curved else mixed(setup, rng)
    return case


if __name__ == "__main__":
    kinds = {"cubic-mixed": False, "cubic-curved": True}
    results = judge.main({f"{kind}/{name}": partial(make, name, kinds[kind]) for kind in kinds for name in SYSTEMS})
    sys.exit(any("crashed" in result for result in results))
