"""Scores fits with own terms, typed equations, a conserved sum and a late input, on data whose truth is known."""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

Array = NDArray[np.floating[Any]]
Summary = dict[str, Any]
Field = Callable[[float, Array], Sequence[float]]
Scores = dict[str, bool]

NOISE = 0.05
FUNCTIONS = {"sin": np.sin, "cos": np.cos, "cot": lambda angle: 1 / np.tan(angle), "exp": np.exp, "log": np.log}
INNER_NUMBER = re.compile(r"(?<![\w.])\d+\.\d+|(?<=\^)[3-9]")


def solve(field: Field, start: Sequence[float] | Array, times: Array, max_step: float = np.inf) -> Array:
    span = (times[0], times[-1])
    path = solve_ivp(field, span, start, "LSODA", times, rtol=1e-9, atol=1e-11, max_step=max_step).y.T
    return np.asarray(path if len(path) == len(times) else np.full((len(times), len(start)), np.nan))


def noisy(runs: list[Array], rng: np.random.Generator) -> list[Array]:
    return [run + NOISE * np.vstack(runs).std(0) * rng.normal(size=run.shape) for run in runs]


def fit(tool: str, names: Sequence[str], times: Array, runs: list[Array], *flags: str) -> Summary:
    with tempfile.TemporaryDirectory() as scratch:
        paths = [str(Path(scratch, f"run{index}.csv")) for index in range(len(runs))]
        for path, run in zip(paths, runs, strict=True):
            np.savetxt(path, np.column_stack([times, run]), delimiter=",", header=",".join(["t", *names]), comments="")
        line = [tool, "fit", *paths, *flags, "--json", "--quiet", "--out", str(Path(scratch, "fit"))]
        summary: Summary = json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)
    return summary


def shape(summary: Summary) -> list[set[str]]:
    """Each equation's terms, with # for a fitted number."""
    return [{re.sub(r"\d+\.\d+(e-?\d+)?", "#", term["term"]) for term in terms} for terms in summary["equations"]]


def constant(summary: Summary, name: str) -> tuple[float, float]:
    found = [(one["value"], one["standardError"]) for one in summary["constants"] if one["name"] == name]
    return found[0] if found else (np.nan, np.nan)


def compiled(equations: list[dict[str, float]], names: Sequence[str]) -> Field:
    sums = ["+".join(f"({value!r})*({term})" for term, value in terms.items()) or "0" for terms in equations]
    source = f"lambda {','.join(names)}: ({','.join(sums)},)".replace("^", "**")
    rates = eval(source, {"__builtins__": {}, "abs": abs, **FUNCTIONS})
    return lambda _, state: np.nan_to_num(rates(*state)).tolist()


def fitted_field(summary: Summary) -> Field:
    equations = [{term["term"]: term["coefficient"] for term in terms} for terms in summary["equations"]]
    return compiled(equations, summary["state"])


def predator_prey(tool: str, rng: np.random.Generator) -> Scores:
    def field(_: float, state: Array) -> list[float]:
        x, y = state
        return [x - 0.3 * x * x - x * y / (0.8 + x), 0.7 * x * y / (0.8 + x) - 0.4 * y]

    times = np.arange(800) * 0.05
    runs = [solve(field, rng.uniform(0.3, 3, 2), times) for _ in range(2)]
    summary = fit(tool, "xy", times, noisy(runs, rng), "--terms", "x*y/(K+x)")
    value, error = constant(summary, "K")
    exact = shape(summary) == [{"x", "x^2", "x*y/(#+x)"}, {"y", "x*y/(#+x)"}]
    return {"exact": exact, "covered": abs(value - 0.8) <= 2 * error, "good": summary["verdict"] == "good"}


def duffing(tool: str, rng: np.random.Generator) -> Scores:
    frequency, times = rng.uniform(1, 1.4), np.arange(2000) * 0.05

    def field(t: float, state: Array) -> list[float]:
        x, v = state
        return [v, x - 0.3 * v - x**3 + 0.5 * np.cos(frequency * t)]

    run = solve(field, rng.uniform(-1, 1, 2), times)[:, :1]
    summary = fit(tool, "x", times, noisy([run], rng), "--terms", "cos(w*t)")
    close = abs(abs(constant(summary, "w")[0]) / frequency - 1) < 1e-3
    exact = shape(summary) == [{"x", "dx", "x^3", "cos(#*t)"}]
    return {"exact": exact, "frequency": close, "good": summary["verdict"] == "good"}


def epidemic(tool: str, rng: np.random.Generator) -> Scores:
    def field(_: float, state: Array) -> list[float]:
        infections, recoveries = 5e-4 * state[0] * state[1], 0.15 * state[1]
        return [-infections, infections - recoveries, recoveries]

    ill, times = rng.uniform(5, 20), np.arange(600) * 0.1
    run = solve(field, [1000 - ill, ill, 0], times)
    summary = fit(tool, "SIR", times, noisy([run], rng), "--conserve", "S + I + R")
    rates = np.array([fitted_field(summary)(0, state) for state in run])
    conserved = abs(rates.sum(1)).max() < 1e-13 * abs(rates).max()
    exact = shape(summary) == [{"S*I"}, {"S*I", "I"}, {"I"}]
    return {"exact": exact, "conserved": conserved, "good": summary["verdict"] == "good"}


def lag(tool: str, rng: np.random.Generator) -> Scores:
    step, late = 0.1, 7.4
    times, steps = np.arange(1500) * step, np.repeat(rng.uniform(-1, 1, 100), rng.integers(20, 80, 100))[:1500]

    def field(t: float, state: Array) -> list[float]:
        return [-0.5 * state[0] + 1.2 * steps[max(0, int(np.floor(t / step - late)))]]

    run = np.column_stack([noisy([solve(field, [0.0], times, max_step=step)], rng)[0], steps])
    summary = fit(tool, "xu", times, [run], "--input", "u")
    close = abs(constant(summary, "delay_u")[0] / step - late) < 0.5
    return {"exact": shape(summary) == [{"x", "u"}], "dead time": close, "good": summary["verdict"] == "good"}


def typed(equations: list[dict[str, float]]) -> str:
    """Every coefficient and every number inside a term becomes an unknown constant. Only 1 and squares stay."""
    inner: dict[str, str] = {}
    lines = []
    for index, terms in enumerate(equations, 1):
        named = [INNER_NUMBER.sub(lambda number: inner.setdefault(number[0], f"k{len(inner)}"), term) for term in terms]
        lines.append(f"x{index}' = " + " + ".join(f"c{index}_{place}*({term})" for place, term in enumerate(named)))
    return "; ".join(lines)


def chi_square(field: Field, times: Array, runs: list[Array], starts: list[Array], sigma: Array) -> float:
    """With each run's best start, sought from the given one."""

    def least(run: Array, start: Array) -> float:
        def residuals(moves: Array) -> Array:
            misses = (solve(field, start + moves * sigma, times) - run) / sigma
            return np.asarray(np.nan_to_num(misses, nan=1e3).clip(-1e3, 1e3).ravel())

        def slopes(moves: Array) -> Array:
            centre = residuals(moves)
            return np.column_stack([(residuals(moves + nudge) - centre) / 1e-5 for nudge in 1e-5 * np.eye(len(start))])

        return float(2 * least_squares(residuals, np.zeros(len(start)), slopes, max_nfev=30).cost)

    return sum(least(run, start) for run, start in zip(runs, starts, strict=True))


def odebench(tool: str, entry: dict[str, Any], rng: np.random.Generator) -> Scores:
    names, times = [f"x{index + 1}" for index in range(len(entry["equations"]))], np.linspace(0, 10, 512)
    truth = compiled(entry["equations"], names)
    clean = [solve(truth, start, times) for start in entry["starts"]]
    runs, sigma, starts = noisy(clean, rng), NOISE * np.vstack(clean).std(0), [run[0] for run in clean]
    summary = fit(tool, names, times, runs, "--equations", typed(entry["equations"]))
    own, true = (chi_square(field, times, runs, starts, sigma) for field in (fitted_field(summary), truth))
    print(
        f"  {entry['id']}: chi-square {own:.1f}, with the true constants {true:.1f}; {summary['verdict']}", flush=True
    )
    return {"as likely": own <= true}


def main() -> None:
    cases = {"predator-prey": predator_prey, "duffing": duffing, "epidemic": epidemic, "lag": lag}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*cases, "odebench"], help=f"of {', '.join(cases)} and odebench")
    parser.add_argument("--tool", default="rsindy")
    parser.add_argument("--seeds", type=int, default=20, help="how many; ODEBench takes only the first")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    entries = json.loads((Path(__file__).parent / "judge" / "odebench.json").read_text())
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for name in options.cases:
        with np.errstate(all="ignore"):
            if name == "odebench":
                others = [entry for entry in entries if not entry["polynomial"]]
                scores = [odebench(options.tool, one, np.random.default_rng([seeds[0], one["id"]])) for one in others]
            else:
                scores = [cases[name](options.tool, np.random.default_rng(seed)) for seed in seeds]
        counts = Counter(key for score in scores for key, passed in score.items() if passed)
        print(f"{name:15}" + "  ".join(f"{key} {counts[key]}/{len(scores)}" for key in scores[0]), flush=True)


if __name__ == "__main__":
    main()
