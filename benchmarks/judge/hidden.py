"""Systems of which only a part is measured: with nothing told, or as a typed model with unknown constants."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import partial

import cases
import numpy as np
from systems import System


@dataclass(frozen=True)
class Study:
    """The fit is given `equations`, `observed`, `known` and that the constants are positive, but not the noise."""

    equations: dict[str, str]
    constants: dict[str, float]
    observed: dict[str, str]  # column -> formula
    starts: list[tuple[float, ...]]  # one for each run
    times: np.ndarray
    noise: str  # gaussian, lognormal or poisson
    level: float = 0
    known: dict[str, float] = field(default_factory=dict)  # starts that are the same in every run
    method: str = "DOP853"  # of the solver that makes the data

    def system(self, formulas, constants) -> System:
        def filled(text):
            return re.sub(
                r"[A-Za-z_]\w*", lambda name: f"({constants[name[0]]!r})" if name[0] in constants else name[0], text
            )

        rows = [{filled(text): 1.0} for text in formulas]
        return System(tuple(self.equations), tuple(rows))

    def signal(self, constants, start) -> tuple[np.ndarray, np.ndarray]:
        state = self.system(self.equations.values(), constants).solve(start, self.times, self.method)
        return state, self.system(self.observed.values(), constants).field()(state)

    def spread(self, clean: np.ndarray) -> np.ndarray:
        return {
            "gaussian": self.level * clean.std(0) + 0 * clean,
            "lognormal": self.level * clean,
            "poisson": np.sqrt(np.maximum(clean, 0)),
        }[self.noise]

    def noisy(self, clean: np.ndarray, rng) -> np.ndarray:
        if self.noise == "poisson":
            return rng.poisson(clean).astype(float)
        draws = rng.normal(size=clean.shape)
        return clean * np.exp(self.level * draws) if self.noise == "lognormal" else clean + self.spread(clean) * draws

    def least_errors(self) -> np.ndarray:
        """The Cramér–Rao bounds on the constants, with the unknown starts fitted too."""
        open_starts = [
            (run, k)
            for run in range(len(self.starts))
            for k, name in enumerate(self.equations)
            if name not in self.known
        ]

        def signals(change):
            scales, shifts = 1 + change[: len(self.constants)], change[len(self.constants) :]
            constants = {
                name: float(value * scale) for (name, value), scale in zip(self.constants.items(), scales, strict=False)
            }
            starts = np.array(self.starts, float)
            for place, shift in zip(open_starts, shifts, strict=False):
                starts[place] += shift * (1 + abs(starts[place]))
            return np.vstack([self.signal(constants, start)[1] for start in starts])

        steps = 1e-5 * np.eye(len(self.constants) + len(open_starts))
        spread = self.spread(signals(0 * steps[0]))
        jacobian = np.stack([((signals(step) - signals(-step)) / spread).ravel() / 2e-5 for step in steps], axis=1)
        relative = np.linalg.norm(np.linalg.pinv(jacobian), axis=1)[: len(self.constants)]
        return relative * list(self.constants.values())

    def flags(self) -> list[str]:
        flags = ["--equations", "; ".join(f"{name}' = {text}" for name, text in self.equations.items())]
        flags += [
            part for name, text in self.observed.items() if name != text for part in ("--observe", f"{name} = {text}")
        ]
        flags += [part for name, value in self.known.items() for part in ("--initial", f"{name} = {value}")]
        return flags + [part for name in self.constants for part in ("--constraint", f"{name} > 0")]

    def scores(self, _, summary: dict) -> dict:
        """Exact: every constant is within four of its least possible errors, or 2 %."""
        found = {one["name"]: one for one in summary["constants"]}
        truth = np.array(list(self.constants.values()))
        values = np.array([found.get(name, {}).get("value", np.inf) for name in self.constants])
        miss, least = abs(values - truth), self.least_errors()
        intervals = [found.get(name, {}).get("interval") or (np.nan, np.nan) for name in self.constants]
        covered = [
            (low is None or low <= true) and (high is None or true <= high)
            for (low, high), true in zip(intervals, truth, strict=False)
        ]
        return {
            "exact": bool((miss <= np.maximum(4 * least, 0.02 * truth)).all()),
            "coefficientError": float((miss / truth).max()),
            "covered": float(np.mean(covered)),
        }


def typed(study: Study, rng) -> cases.Case:
    states, cleans = zip(*(study.signal(study.constants, start) for start in study.starts), strict=False)
    noisy = np.split(study.noisy(np.vstack(cleans), rng), len(cleans))
    runs = [cases.Run(study.times, *parts) for parts in zip(states, cleans, noisy, strict=False)]
    return cases.Case(runs, None, flags=study.flags(), columns=tuple(study.observed), scorer=study.scores)


STUDIES = {
    "epidemic": Study(
        {"S": "-beta*S*I/50000", "I": "beta*S*I/50000 - gamma*I"},
        {"beta": 0.45, "gamma": 0.2},
        {"cases": "beta*S*I/50000"},
        [(49980, 20)],
        np.arange(80.0),
        "poisson",
        known={"S": 49980},
    ),
    "drug": Study(
        {"blood": "-(k10 + k12)*blood + k21*tissue", "tissue": "k12*blood - k21*tissue"},
        {"k10": 0.3, "k12": 1.1, "k21": 0.4, "V": 12},
        {"level": "blood/V"},
        [(100, 0)],
        np.append(0, np.geomspace(0.1, 48, 24)),
        "lognormal",
        0.08,
        {"blood": 100, "tissue": 0},
    ),
    "enzyme": Study(
        {"S": "-k1*S*(1 - C) + k2*C", "C": "k1*S*(1 - C) - (k2 + k3)*C", "P": "k3*C"},
        {"k1": 3, "k2": 1.5, "k3": 0.8},
        {"S": "S", "P": "P"},
        [(1, 0, 0), (2, 0, 0), (5, 0, 0)],
        np.append(0, np.geomspace(0.03, 12, 40)),
        "gaussian",
        0.02,
        {"C": 0, "P": 0},
    ),
    "neuron": Study(
        {"V": "c*(V - V^3/3 + R)", "R": "-(V - a + b*R)/c"},
        {"a": 0.2, "b": 0.2, "c": 3},
        {"V": "V"},
        [(-1, 1)],
        np.arange(400) * 0.1,
        "gaussian",
        0.2,
    ),
    "prey": Study(
        {"x": "a*x - x*y", "y": "c*x*y - d*y"},
        {"a": 0.9, "c": 0.02, "d": 0.7},
        {"x": "x"},
        [(90, 0.5)],
        np.arange(80) * 0.5,
        "lognormal",
        0.1,
    ),
    "clock": Study(
        {"m": "a/(1 + r^n) - b*m", "p": "m - b*p", "r": "p - b*r"},
        {"a": 0.6, "b": 0.4, "n": 12},
        {"m": "m"},
        [(0.1, 0.1, 0.2)],
        np.arange(160) * 0.4,
        "gaussian",
        0.1,
    ),
}
SHOWN = [
    ("lorenz", "x"),
    ("lorenz", "xz"),
    ("rossler", "y"),
    ("rossler", "xy"),
    ("lotka-volterra", "x"),
    ("rucklidge", "y"),
    ("fitzhugh-nagumo", "x"),
]


def partly(name: str, letters: str, rng) -> cases.Case:
    shown = ["xyz".index(letter) for letter in letters]
    setup = (cases.SETUPS | cases.MORE_SETUPS)[name]
    return cases.sample(setup, lambda state: state[:, shown], 0.05, rng, map_degree=3)


CASES = {f"partly/{name}-{letters}": partial(partly, name, letters) for name, letters in SHOWN}
CASES |= {f"typed/{name}": partial(typed, study) for name, study in STUDIES.items()}
