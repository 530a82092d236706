#!/usr/bin/env python3
"""Ten pairs of a system and a curved sensor that the method was not developed on, scored by the judge.

It takes the judge's options, as in: curved_pairs.py pairs --tool rsindy --seeds 1 --quick
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from judging import Case, System, judge

Array = NDArray[np.float64]
Sensor = Callable[[Array, np.random.Generator], Array]


def projected(state: Array, rng: np.random.Generator, channels: int) -> Array:
    """The standardised state along random directions, with random offsets."""
    standard = (state - state.mean(0)) / state.std(0)
    directions = rng.normal(size=(state.shape[1], channels)) / np.sqrt(state.shape[1])
    return np.asarray(standard @ directions + 0.5 * rng.normal(size=channels))


def squared_distances(state: Array, rng: np.random.Generator, channels: int, spread: float) -> Array:
    standard = (state - state.mean(0)) / state.std(0)
    places = spread * rng.normal(size=(channels, state.shape[1]))
    return np.asarray(((standard[:, None] - places) ** 2).sum(2))


def softplus(state: Array, rng: np.random.Generator) -> Array:
    return np.logaddexp(0, 2 * projected(state, rng, 56))


def squash(state: Array, rng: np.random.Generator) -> Array:
    return np.arctan(1.5 * projected(state, rng, 48))


def beacons(state: Array, rng: np.random.Generator) -> Array:
    """Distances from points that lie one spread off the state's space."""
    return np.sqrt(1 + squared_distances(state, rng, 40, 1.5))


def bumps(state: Array, rng: np.random.Generator) -> Array:
    """Each channel responds near one place."""
    return 1 / (1 + squared_distances(state, rng, 72, 1.2) / 2)


def network(state: Array, rng: np.random.Generator) -> Array:
    """A random network with one hidden layer of sigmoids, and saturating outputs."""
    hidden = np.tanh(projected(state, rng, 24))
    return np.asarray(np.tanh(hidden @ rng.normal(size=(24, 60)) / np.sqrt(24)))


def system(*equations: dict[str, float]) -> System:
    return System(("x", "y", "z")[: len(equations)], equations)


@dataclass
class Runs:
    """Starts are drawn from the box between `low` and `high`."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    count: int
    samples: int
    step: float


PAIRS: dict[str, tuple[System, Runs, Sensor]] = {
    "rayleigh-bumps": (
        system({"y": 1}, {"x": -1, "y": 1, "y^3": -1}),
        Runs((-2, -2), (2, 2), 8, 600, 0.025),
        bumps,
    ),
    "damped-duffing-network": (
        system({"y": 1}, {"x": -1, "y": -0.3, "x^3": -1}),
        Runs((-2, -2), (2, 2), 8, 600, 0.02),
        network,
    ),
    "selkov-softplus": (
        system({"x": -1, "y": 0.08, "x^2*y": 1}, {"1": 0.6, "y": -0.08, "x^2*y": -1}),
        Runs((0.1, 0.3), (2, 2.5), 8, 600, 0.05),
        softplus,
    ),
    "logistic-prey-beacons": (
        system({"x": 1, "x^2": -0.15, "x*y": -1}, {"y": -1, "x*y": 0.7}),
        Runs((0.4, 0.3), (4, 2), 8, 600, 0.03),
        beacons,
    ),
    "relaxation-squash": (
        system({"x": 4, "y": -4, "x^3": -4 / 3}, {"x": 0.25}),
        Runs((-2.5, -1.5), (2.5, 1.5), 8, 800, 0.02),
        squash,
    ),
    "chen-softplus": (
        system({"x": -35, "y": 35}, {"x": -7, "y": 28, "x*z": -1}, {"z": -3, "x*y": 1}),
        Runs((-10, -10, 20), (10, 10, 35), 1, 5000, 0.005),
        softplus,
    ),
    "halvorsen-bumps": (
        system(
            {"x": -1.4, "y": -4, "z": -4, "y^2": -1},
            {"x": -4, "y": -1.4, "z": -4, "z^2": -1},
            {"x": -4, "y": -4, "z": -1.4, "x^2": -1},
        ),
        Runs((-6, -1, -1), (-4, 1, 1), 1, 5000, 0.012),
        bumps,
    ),
    "sprott-h-beacons": (
        system({"y": -1, "z^2": 1}, {"x": 1, "y": 0.5}, {"x": 1, "z": -1}),
        Runs((-0.2, -0.2, -0.2), (0.2, 0.2, 0.2), 1, 5000, 0.05),
        beacons,
    ),
    "arneodo-squash": (
        system({"y": 1}, {"z": 1}, {"x": 5.5, "y": -3.5, "z": -1, "x^3": -1}),
        Runs((0.5, -0.5, -0.5), (1.5, 0.5, 0.5), 1, 5000, 0.03),
        squash,
    ),
    "burke-shaw-network": (
        system({"x": -10, "y": -10}, {"y": -1, "x*z": -10}, {"1": 4.272, "x*y": 10}),
        Runs((0.3, -0.5, -0.5), (1, 0.5, 0.5), 1, 5000, 0.01),
        network,
    ),
}


def make(name: str, rng: np.random.Generator) -> Case:
    equations, runs, sensor = PAIRS[name]
    # The judge's folder is on the path only once judging has been imported.
    from cases import curved

    case: Case = curved((equations, [runs.low, runs.high], runs.count, runs.samples, runs.step), sensor, rng)
    return case


if __name__ == "__main__":
    results = judge.main({f"pairs/{name}": partial(make, name) for name in PAIRS})
    sys.exit(any("crashed" in result for result in results))
