"""Polynomial chaotic flows of the dysts collection (Gilpin 2021; GilpinLab/dysts, Apache-2.0), expanded into terms."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path

import cases
import numpy as np
from many import names
from systems import System

SUITES = {"chaos": (0.1, False), "chaos-clean": (0, False), "chaos-mixed": (0.1, True)}


def attractor(entry: dict, level: float, mixed: bool, rng) -> cases.Case:
    """Five runs of ten periods, 100 samples a period, as in the benchmark of Kaptanoglu et al. (2023)."""
    system = System(names(len(entry["start"])), tuple(entry["equations"]))
    start = np.array(entry["start"]) * (1 + 1e-3 * rng.normal(size=len(entry["start"])))
    times = np.arange(5500) * entry["period"] / 100
    state = system.solve(start, times)[500:]
    clean = (state / state.std(0)) @ rng.normal(size=(state.shape[1], 40)) + rng.normal(size=40) if mixed else state
    noisy = clean + level * clean.std(0) * rng.normal(size=clean.shape)
    pieces = zip(*(np.split(values, 5) for values in (state, clean, noisy)), strict=True)
    runs = [cases.Run(times[:1000], *parts) for parts in pieces]
    return cases.Case(runs, system, map_degree=int(mixed), flags=[] if mixed else ["--direct"])


CASES = {
    f"{suite}/{entry['name']}": partial(attractor, entry, level, mixed)
    for suite, (level, mixed) in SUITES.items()
    for entry in json.loads((Path(__file__).parent / "dysts.json").read_text())
}
