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


def exponential(state: Array, rng: np.random.Generator) -> Array:
    return np.exp(0.6 * projected(state, rng, 52))


def softsign(state: Array, rng: np.random.Generator) -> Array:
    views = 1.5 * projected(state, rng, 44)
    return np.asarray(views / np.sqrt(1 + views**2))


def ridges(state: Array, rng: np.random.Generator) -> Array:
    """Each channel responds near one plane."""
    return np.exp(-(projected(state, rng, 64) ** 2) / 2)


def strengths(state: Array, rng: np.random.Generator) -> Array:
    """The strength of a signal, in logarithmic units, at receivers that lie off the state's space."""
    return -np.log(1.5 + squared_distances(state, rng, 60, 1.4))


def network(state: Array, rng: np.random.Generator) -> Array:
    """A random network with two hidden layers."""
    first = np.logaddexp(0, 1.5 * projected(state, rng, 20))
    second = np.tanh((first - first.mean(0)) @ rng.normal(size=(20, 20)) / np.sqrt(20))
    return np.asarray(second @ rng.normal(size=(20, 56)))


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
    "brusselator-strengths": (
        system({"1": 1, "x": -3.5, "x^2*y": 1}, {"x": 2.5, "x^2*y": -1}),
        Runs((0.3, 0.5), (3, 4), 8, 600, 0.03),
        strengths,
    ),
    "double-well-ridges": (
        system({"y": 1}, {"x": 1, "y": -0.2, "x^3": -1}),
        Runs((-1.8, -1.5), (1.8, 1.5), 8, 600, 0.025),
        ridges,
    ),
    "helmholtz-exponential": (
        system({"y": 1}, {"x": -1, "y": -0.15, "x^2": 0.35}),
        Runs((-1, -1), (1.5, 1), 8, 600, 0.03),
        exponential,
    ),
    "endemic-softsign": (
        system({"1": 0.2, "x": -0.05, "x*y": -1}, {"y": -1, "x*y": 1}),
        Runs((0.4, 0.05), (2, 0.6), 8, 600, 0.06),
        softsign,
    ),
    "duffing-van-der-pol-network": (
        system({"y": 1}, {"y": 0.6, "x^3": -1, "x^2*y": -0.6}),
        Runs((-2, -2), (2, 2), 8, 600, 0.02),
        network,
    ),
    "shimizu-morioka-softsign": (
        system({"y": 1}, {"x": 1, "y": -0.75, "x*z": -1}, {"z": -0.45, "x^2": 1}),
        Runs((0.3, -0.3, 0.5), (1, 0.3, 1.2), 1, 5000, 0.06),
        softsign,
    ),
    "genesio-strengths": (
        system({"y": 1}, {"z": 1}, {"x": -1, "y": -1.1, "z": -0.46, "x^2": 1}),
        Runs((0.05, 0.05, 0.05), (0.15, 0.15, 0.15), 1, 5000, 0.05),
        strengths,
    ),
    "sprott-b-ridges": (
        system({"y*z": 1}, {"x": 1, "y": -1}, {"1": 1, "x*y": -1}),
        Runs((0.5, 0.2, -0.5), (1.5, 0.8, 0.5), 1, 5000, 0.04),
        ridges,
    ),
    "lu-network": (
        system({"x": -36, "y": 36}, {"y": 20, "x*z": -1}, {"z": -3, "x*y": 1}),
        Runs((-10, -10, 15), (10, 10, 25), 1, 5000, 0.006),
        network,
    ),
    "rikitake-exponential": (
        system({"x": -2, "y*z": 1}, {"x": -5, "y": -2, "x*z": 1}, {"1": 1, "x*y": -1}),
        Runs((0.5, 0, 4), (2, 1, 6), 1, 5000, 0.025),
        exponential,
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
