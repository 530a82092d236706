"""Systems of many variables, each of which is measured."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import cases
import numpy as np
from forms import law_scores
from systems import System


def names(size: int) -> tuple[str, ...]:
    return tuple(f"x{index + 1}" for index in range(size))


def large(system: System, low, high, runs: int, samples: int, dt: float, rng) -> cases.Case:
    size = len(system.state_names)
    setup = (system, [np.full(size, low), np.full(size, high)], runs, samples, dt)
    case = cases.sample(
        setup, lambda state: state[:, : len(system.variables)], 0.05, rng, map_degree=0, flags=["--direct"]
    )
    return replace(case, unseen=None)


def lorenz96(size: int, rng) -> cases.Case:
    """The ring's order is shuffled, so a column's place says nothing of its neighbours."""
    x = names(size)
    ring = [x[index] for index in rng.permutation(size)]
    equations = {
        own: {"1": 8.0, own: -1, f"{ring[(i + 1) % size]}*{ring[i - 1]}": 1, f"{ring[i - 2]}*{ring[i - 1]}": -1}
        for i, own in enumerate(ring)
    }
    return large(System(x, tuple(equations[name] for name in x)), -4, 8, 1, 4000, 0.02, rng)


def links(size: int, count: int, rng) -> list[tuple[int, int]]:
    pairs = [(a, b) for a in range(size) for b in range(a)]
    return [pairs[index] for index in rng.choice(len(pairs), count, replace=False)]


def food_web(size: int, rng) -> cases.Case:
    """Lotka–Volterra species that each limit themselves, with three links for every two species."""
    x = names(size)
    equations = [{name: rng.uniform(0.6, 1.2), f"{name}^2": -rng.uniform(0.4, 0.8)} for name in x]
    for a, b in links(size, 3 * size // 2, rng):
        equations[a][f"{x[a]}*{x[b]}"], equations[b][f"{x[a]}*{x[b]}"] = rng.uniform(0.2, 0.4), -rng.uniform(0.2, 0.4)
    return large(System(x, tuple(equations)), 0.1, 3, 3 * size, 80, 0.05, rng)


def oscillators(size: int, rng) -> cases.Case:
    """Kuramoto phases on a sparse network, measured to 0.05 rad."""
    x = names(size)
    equations = [{"1": rng.uniform(1, 4)} for _ in x]
    for a, b in links(size, 3 * size // 2, rng):
        equations[a][f"sin({x[b]}-{x[a]})"], equations[b][f"sin({x[a]}-{x[b]})"] = rng.uniform(0.3, 0.7, 2)
    case = large(System(x, tuple(equations)), -np.pi, np.pi, 12, 300, 0.05, rng)
    runs = [replace(run, noisy=run.clean + 0.05 * rng.normal(size=run.clean.shape)) for run in case.runs]
    return replace(case, runs=runs, scorer=law_scores)


def reactions(steps: list[tuple[str, str, float]], rng) -> cases.Case:
    """Mass-action kinetics, from steps such as ("a b", "c", rate)."""
    species = sorted({name for step in steps for side in step[:2] for name in side.split()})
    equations: dict[str, dict[str, float]] = {name: {} for name in species}
    for used, made, rate in steps:
        for name in species:
            if change := made.split().count(name) - used.split().count(name):
                term = "*".join(used.split())
                equations[name][term] = equations[name].get(term, 0) + change * rate
    return large(System(tuple(species), tuple(equations.values())), 0, 2, 30, 80, 0.04, rng)


CASCADE = [
    ("a b", "c", 1.5),
    ("c", "a b", 0.5),
    ("c", "a d", 1.0),
    ("d e", "f", 2.0),
    ("f", "d g", 1.2),
    ("g h", "i", 1.0),
    ("i", "h e", 0.8),
    ("d", "b", 0.4),
]

CASES = {
    **{f"many/lorenz96-{size}": partial(lorenz96, size) for size in (10, 40, 200)},
    **{f"many/food-web-{size}": partial(food_web, size) for size in (8, 20)},
    **{f"many/oscillators-{size}": partial(oscillators, size) for size in (8, 30)},
    "many/reactions-9": partial(reactions, CASCADE),
}
