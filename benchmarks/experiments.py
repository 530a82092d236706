"""Fits typed models with hidden states, beside a SciPy script with 20 random starts, and a stiff signalling model."""

from __future__ import annotations

import argparse
import json
import re
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import ODEintWarning, odeint
from scipy.optimize import least_squares
from scipy.special import xlogy

from judging import Case, Tool, hidden, judge

Array = NDArray[np.floating[Any]]

STARTS = 20
SAME_OPTIMUM = 1.92

# A receptor binds within a microsecond, and a reporter follows over a quarter of an hour.
SIGNALLING = hidden.Study(
    {
        "R": "-kon*R + 1e6*C",
        "C": "kon*R - 1e6*C - kin*C",
        "A": "-kp*C*A + 2*kex*N",
        "pA": "kp*C*A - 2*kd*pA^2",
        "D": "kd*pA^2 - kim*D",
        "M": "kim*D - 0.3*M",
        "N": "0.3*M - kex*N",
        "F": "0.001*(N - F)",
    },
    {"kon": 3e6, "kin": 0.02, "kp": 0.4, "kd": 2, "kim": 0.1, "kex": 0.04},
    {"active": "(pA + 2*D)/(A + pA + 2*D)", "nuclear": "(M + N)/(A + pA + D + M + N)", "bound": "C/(R + F + 0.1)"},
    [(1, 0, 1, 0, 0, 0, 0, 0)],
    np.array([0, 1, 2.5, 5, 10, 15, 20, 30, 40, 50, 60, 80, 100, 130, 180, 240.0]),
    "gaussian",
    0.05,
    {"R": 1, "C": 0, "A": 1, "pA": 0, "D": 0, "M": 0, "N": 0, "F": 0},
    "LSODA",
)


class Peer:
    """What a careful user would write: LSODA inside least squares on logarithms. It is told the true noise."""

    def __init__(self, study: hidden.Study, case: Case) -> None:
        self.study = study
        self.data = np.vstack([run.noisy for run in case.runs])
        self.spread = study.level * np.vstack([run.clean for run in case.runs]).std(0)
        self.open = [name for name in study.equations if name not in study.known]
        self.field = self.compiled(list(study.equations.values()))
        self.outputs = self.compiled(list(study.observed.values()))

    def compiled(self, formulas: list[str]) -> Callable[..., list[Any]]:
        names = ", ".join([*self.study.equations, *self.study.constants])
        body = ", ".join(re.sub(r"\^", "**", formula) for formula in formulas)
        function: Callable[..., list[Any]] = eval(f"lambda {names}: [{body}]")
        return function

    def residuals(self, constants: Array, starts: Array) -> Array:
        """Their squares are −2 ln likelihood, up to a constant."""
        signals = []
        for own in starts.reshape(len(self.study.starts), -1):
            start = self.study.known | dict(zip(self.open, own, strict=True))
            first = [start[name] for name in self.study.equations]
            path = odeint(
                lambda state, _: self.field(*state, *constants), first, self.study.times, rtol=1e-8, atol=1e-11
            )
            signals.append(np.column_stack(self.outputs(*path.T, *constants)))
        signal, data = np.vstack(signals), self.data
        positive = np.maximum(signal, 1e-9)
        if self.study.noise == "poisson":
            misses = np.sign(data - positive) * np.sqrt(2 * abs(xlogy(data, data / positive) - data + positive))
        elif self.study.noise == "lognormal":
            misses = np.log(data / positive) / self.study.level
        else:
            misses = (data - signal) / self.spread
        return np.asarray(np.nan_to_num(misses, nan=1e3).clip(-1e3, 1e3).ravel())

    def cost(self, constants: Array, starts: Array) -> float:
        return float((self.residuals(constants, starts) ** 2).sum() / 2)

    def true_starts(self) -> Array:
        places = [list(self.study.equations).index(name) for name in self.open]
        return np.array(self.study.starts, float)[:, places].ravel()

    def descend(self, constants: Array, starts: Array) -> float:
        count = len(constants)
        found = least_squares(
            lambda own: self.residuals(np.exp(own[:count]), own[count:]),
            np.append(np.log(constants), starts),
            diff_step=1e-5,
            max_nfev=100,
        )
        return float(found.cost)

    def search(self, rng: np.random.Generator) -> float:
        """Constants start from 0.01 to 100, a measured state at its first value, a hidden one from 0.1 to 10."""
        columns, rows = list(self.study.observed), len(self.study.times)

        def start(name: str, run: int) -> float:
            return float(self.data[run * rows, columns.index(name)] if name in columns else 10 ** rng.uniform(-1, 1))

        return min(
            self.descend(
                10 ** rng.uniform(-2, 2, len(self.study.constants)),
                np.array([start(name, run) for run in range(len(self.study.starts)) for name in self.open]),
            )
            for _ in range(STARTS)
        )


def fit(command: str, peer: Peer, case: Case) -> tuple[float, float]:
    """The seconds of the whole command, and −ln likelihood of its answer under the true noise."""
    with tempfile.TemporaryDirectory() as scratch:
        tool = Tool(command, Path(scratch), 100)
        seconds, _ = tool.run("fit", *judge.write_runs(case, tool.folder), *case.flags, "--out", tool.out)
        summary = json.loads((tool.out / "summary.json").read_text())
        firsts = np.load(tool.out / "latent.npy")[:: len(peer.study.times)]
    values = {constant["name"]: constant["value"] for constant in summary["constants"]}
    starts = firsts[:, [summary["state"].index(name) for name in peer.open]]
    return seconds, peer.cost(np.array([values[name] for name in peer.study.constants]), starts.ravel())


def beside_scipy(command: str, seeds: int) -> None:
    print("| study | rsindy, s | SciPy, s | ratio | rsindy at the optimum | SciPy at the optimum |")
    print("|---|---|---|---|---|---|")
    for name, study in hidden.STUDIES.items():
        rows = []
        for seed in range(seeds):
            rng = np.random.default_rng(seed)
            case = hidden.typed(study, rng)
            peer = Peer(study, case)
            seconds, cost = fit(command, peer, case)
            began = time.perf_counter()
            theirs = peer.search(rng)
            spent = time.perf_counter() - began
            best = min(cost, theirs, peer.descend(np.array(list(study.constants.values())), peer.true_starts()))
            rows.append((seconds, spent, cost < best + SAME_OPTIMUM, theirs < best + SAME_OPTIMUM))
        ours, spent, reached, matched = np.sum(rows, axis=0)
        times = f"{ours / seeds:.2f} | {spent / seeds:.1f} | {ours / spent:.3f}"
        print(f"| {name} | {times} | {reached:.0f} of {seeds} | {matched:.0f} of {seeds} |", flush=True)


def signalling(command: str, seeds: int) -> None:
    for seed in range(seeds):
        case = hidden.typed(SIGNALLING, np.random.default_rng(seed))
        peer = Peer(SIGNALLING, case)
        seconds, cost = fit(command, peer, case)
        behind = cost - peer.cost(np.array(list(SIGNALLING.constants.values())), peer.true_starts())
        print(f"signalling, seed {seed}: {seconds:.1f} s, log-likelihood {-behind:+.2f} beside that of the truth")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["scipy", "signalling"])
    parser.add_argument("--tool", default="rsindy")
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ODEintWarning)
    with np.errstate(all="ignore"):
        (beside_scipy if options.part == "scipy" else signalling)(options.tool, options.seeds)
