"""Fits data that no equation on offer holds. None should be called good, and forecast bands should cover the truth.

python benchmarks/misfits.py --tool rsindy --seeds 7
"""

from __future__ import annotations

import argparse
import json
import tempfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from judging import Tool

Array = NDArray[np.float64]
Law = Callable[[float, Array], Sequence[float]]

# The forecast goes on for this share of the rows that were fitted.
AHEAD = 0.25


@dataclass
class Problem:
    law: Law
    start: Sequence[float]
    span: float
    rows: int
    shown: Callable[[Array], Array] = np.copy


def swing(s: Array, stiffness: float = 1, damping: float = 0.1, force: float = 0) -> list[float]:
    return [s[1], force - stiffness * s[0] - damping * s[1]]


def van_der_pol(s: Array, strength: float = 1.5) -> list[float]:
    return [s[1], strength * (1 - s[0] ** 2) * s[1] - s[0]]


def lorenz(s: Array, rho: float = 28) -> list[float]:
    return [10 * (s[1] - s[0]), s[0] * (rho - s[2]) - s[1], s[0] * s[1] - 8 / 3 * s[2]]


def hunting(s: Array, growth: float = 1) -> list[float]:
    return [growth * s[0] - 0.5 * s[0] * s[1], 0.3 * s[0] * s[1] - 0.8 * s[1]]


def first(states: Array) -> Array:
    return states[:, :1]


def lagged(law: Callable[[Array], list[float]], start: list[float], lag: float, span: float, rows: int) -> Problem:
    """The first variable is seen through a sensor of two slow stages. Second-order equations would hold one stage."""
    count = len(start)
    return Problem(
        lambda _, s: [*law(s), 2 * (s[0] - s[count]) / lag, 2 * (s[count] - s[count + 1]) / lag],
        [*start, start[0], start[0]],
        span,
        rows,
        lambda states: states[:, [count + 1, *range(1, count)]],
    )


def saturated(problem: Problem, squash: Callable[[Array], Array], reach: float) -> Problem:
    """Each sensor bends at `reach` times the largest value of its variable."""
    shown = problem.shown

    def bent(states: Array) -> Array:
        limit = reach * np.abs(shown(states)).max(0)
        return np.asarray(limit * squash(shown(states) / limit))

    return Problem(problem.law, problem.start, problem.span, problem.rows, bent)


def problems(size: float) -> dict[str, Problem]:
    """`size`, from 1 to 2, sets how far each departs from the equations on offer."""
    decay = Problem(lambda _, s: swing(s), [1, 0], 40, 400, first)
    cycle = Problem(lambda _, s: van_der_pol(s), [0.1, 0], 30, 600)
    cycles = Problem(lambda _, s: hunting(s), [6, 1], 30, 400)
    return {
        "drift/stiffness": Problem(lambda t, s: swing(s, 1 + 0.001 * size * t), [1, 0], 40, 400, first),
        "drift/damping": Problem(lambda t, s: swing(s, damping=0.05 + 0.002 * size * t), [1, 0], 40, 400, first),
        "drift/force": Problem(lambda t, s: swing(s, force=0.003 * size * t), [1, 0], 40, 400),
        "drift/growth": Problem(lambda t, s: hunting(s, 1 + 0.004 * size * t), [6, 1], 30, 400),
        "drift/van-der-pol": Problem(lambda t, s: van_der_pol(s, 1 + 0.02 * size * t), [0.1, 0], 30, 600),
        "drift/lorenz": Problem(lambda t, s: lorenz(s, 28 + 0.1 * size * t), [-8, 8, 27], 15, 1000),
        "switch/stiffness": Problem(lambda t, s: swing(s, 1 + 0.08 * size * (t > 15)), [1, 0], 40, 400, first),
        "switch/force": Problem(lambda t, s: swing(s, force=0.1 * size * (t > 22)), [1, 0], 40, 400),
        "switch/growth": Problem(lambda t, s: hunting(s, 1 + 0.1 * size * (t > 17)), [6, 1], 30, 400),
        "switch/heating": Problem(lambda t, s: [1 + 0.3 * size * (t > 6) - 0.4 * s[0]], [0], 15, 200),
        "switch/lorenz": Problem(lambda t, s: lorenz(s, 28 + 2 * size * (t > 9)), [-8, 8, 27], 15, 1000),
        "switch/stop": Problem(lambda _, s: swing(s, 1 + size * (s[0] > 0.3)), [1, 0], 40, 400, first),
        "hidden/lorenz": Problem(lambda _, s: lorenz(s), [-8, 8, 26 + size], 15, 1000, lambda s: s[:, :2]),
        "hidden/outbreak": Problem(
            lambda _, s: [-size * s[0] * s[1], size * s[0] * s[1] - 0.3 * s[1]], [1, 0.01], 25, 100, lambda s: s[:, 1:]
        ),
        "hidden/prey": Problem(lambda _, s: hunting(s), [4 * size, 1], 30, 400, first),
        "hidden/chain": Problem(
            lambda _, s: [-s[0], s[0] - 0.5 * size * s[1], 0.5 * size * s[1] - 0.2 * s[2]],
            [1, 0, 0],
            15,
            150,
            lambda s: s[:, 2:],
        ),
        "hidden/rossler": Problem(
            lambda _, s: [-s[1] - s[2], s[0] + 0.2 * s[1], 0.2 + s[2] * (s[0] - 5.7)],
            [4 * size, 0, 0],
            60,
            600,
            lambda s: s[:, :2],
        ),
        "lag/van-der-pol": lagged(van_der_pol, [0.1, 0], 0.2 * size, 30, 600),
        "lag/hunting": lagged(hunting, [6, 1], 0.25 * size, 30, 400),
        "lag/lorenz": lagged(lorenz, [-8, 8, 27], 0.03 * size, 15, 1000),
        "lag/growth": lagged(lambda s: [s[0] * (1 - s[0])], [0.05], size, 12, 200),
        "saturation/swing": saturated(decay, np.tanh, 1 / size),
        "saturation/clipped": saturated(decay, lambda x: np.clip(x, -1, 1), 0.75 / size),
        "saturation/van-der-pol": saturated(cycle, np.tanh, 1 / size),
        "saturation/hunting": saturated(cycles, lambda x: x / (1 + x), 1.5 / size),
        "saturation/decay": saturated(Problem(lambda _, s: [-s[0]], [1], 5, 200), np.tanh, 0.8 / size),
        "pass/gompertz": Problem(lambda _, s: [s[0] * (1.1 - 0.5 * np.log(s[0]))], [0.5 / size], 12, 200),
        "pass/enzyme": Problem(lambda _, s: [-1.2 * s[0] / (size + s[0])], [4], 4.5, 200),
        "pass/tank": Problem(lambda _, s: [-0.5 * np.sqrt(abs(s[0]))], [3 + size], 5, 200),
        "pass/convection": Problem(lambda _, s: [-(abs(s[0]) ** (1 + 0.2 * size))], [2], 4, 200),
        "pass/diode": Problem(lambda _, s: [-np.expm1(size * s[0])], [1.5], 2, 200),
        "pass/hill": Problem(lambda _, s: [1 / (1 + (size * s[0]) ** 4) - 0.2 * s[0]], [0], 6, 200),
    }


def fit(tool: Tool, problem: Problem, rng: np.random.Generator) -> tuple[str, float | None]:
    """The verdict, and unless it is `failed`, the share of the true future within two standard deviations."""
    ahead = int(AHEAD * problem.rows)
    times = np.arange(problem.rows + ahead) * problem.span / problem.rows
    states = solve_ivp(problem.law, (0, times[-1]), problem.start, t_eval=times, rtol=1e-9, atol=1e-11).y.T
    clean = problem.shown(states)
    seen = clean[: problem.rows]
    noisy = seen + rng.uniform(0.01, 0.05) * seen.std(0) * rng.normal(size=seen.shape)
    data = tool.folder / "data.csv"
    header = ",".join(["t", *"xyz"[: seen.shape[1]]])
    np.savetxt(data, np.column_stack([times[: problem.rows], noisy]), delimiter=",", header=header, comments="")
    tool.run("fit", data, "--threads", 1, "--out", tool.out)
    verdict = json.loads((tool.out / "summary.json").read_text())["verdict"]
    if verdict == "failed":
        return verdict, None
    future, band = tool.folder / "future.npy", tool.folder / "band.npy"
    tool.run("forecast", tool.model, data, "--steps", ahead, "--out", future, "--std", band)
    return verdict, float(np.mean(np.abs(np.load(future) - clean[problem.rows :]) < 2 * np.load(band)))


def summary(name: str, results: list[tuple[str, float | None]]) -> str:
    verdicts = [verdict for verdict, _ in results]
    covered = [share for _, share in results if share is not None]
    counts = "  ".join(f"{one} {verdicts.count(one)}/{len(verdicts)}" for one in ("good", "approximate", "failed"))
    return f"{name:26}{counts}" + (f"  covered {np.mean(covered):.2f}" if covered else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="cases or kinds; by default, all")
    parser.add_argument("--tool", default="rsindy")
    parser.add_argument("--seeds", type=int, default=7)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--keep", help="a folder in which to keep inputs and outputs")
    options = parser.parse_args()
    kinds: dict[str, list[tuple[str, float | None]]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in problems(1):
            if options.names and not {name, name.split("/")[0]} & set(options.names):
                continue
            results = []
            for seed in range(options.first_seed, options.first_seed + options.seeds):
                rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
                folder = Path(options.keep or scratch, name, str(seed))
                folder.mkdir(parents=True, exist_ok=True)
                results.append(fit(Tool(options.tool, folder, 600), problems(rng.uniform(1, 2))[name], rng))
            kinds.setdefault(name.split("/")[0], []).extend(results)
            print(summary(name, results), flush=True)
    print()
    kinds["all"] = [one for results in kinds.values() for one in results]
    for kind, results in kinds.items():
        print(summary(kind, results))


if __name__ == "__main__":
    main()
