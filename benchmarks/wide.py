"""Fits Lorenz-96 rings beside a NumPy sketch, which takes each equation alone in weak form and gives only terms."""

from __future__ import annotations

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from judging import Tool, many

Array = NDArray[np.floating[Any]]
Terms = set[tuple[str, ...]]

# Of the sketch's test functions, in rows, and the most terms that it adds.
HALF, STRIDE, MOST = 12, 6, 24
STEP = 0.02


def chosen(library: Array, target: Array) -> list[int]:
    """Forward by exact gain, and then backward."""
    support: list[int] = []
    basis, left, room = np.empty((len(target), 0)), target, np.ones(library.shape[1])
    price = 2 * (np.log(len(target)) + 2 * np.log(library.shape[1])) / len(target)
    for _ in range(MOST):
        gains = (left @ library) ** 2 / np.maximum(room, 1e-9)
        gains[support] = 0
        support.append(int(gains.argmax()))
        column = library[:, support[-1]] - basis @ (basis.T @ library[:, support[-1]])
        basis = np.c_[basis, column / np.linalg.norm(column)]
        room, left = room - (basis[:, -1] @ library) ** 2, left - basis[:, -1] * (basis[:, -1] @ left)

    def cost(columns: list[int]) -> float:
        return float(np.log(np.linalg.lstsq(library[:, columns], target, rcond=None)[1][0]) + price * len(columns))

    best = support
    while len(support) > 1:
        support = min((support[:k] + support[k + 1 :] for k in range(len(support))), key=cost)
        best = min(best, support, key=cost)
    return best


def sketch(rows: Array, names: tuple[str, ...]) -> list[Terms]:
    places, bump = np.arange(-HALF, HALF + 1) / HALF, Polynomial([1, 0, -1]) ** 4
    windows = np.lib.stride_tricks.sliding_window_view(np.c_[np.ones(len(rows)), rows], len(places), 0)[::STRIDE]
    first, second = np.triu_indices(windows.shape[1])
    library = np.stack([((window * bump(places)) @ window.T)[first, second] for window in windows])
    library /= np.linalg.norm(library, axis=0)
    targets = -windows[:, 1:] @ bump.deriv()(places) / (HALF * STEP)
    terms = [tuple(sorted(names[k - 1] for k in pair if k)) or ("1",) for pair in zip(first, second, strict=True)]
    return [{terms[column] for column in chosen(library, target)} for target in targets.T]


def spelt(terms: Any) -> Terms:
    return {tuple(sorted(term.split("*"))) for term in terms}


def main(options: argparse.Namespace) -> None:
    for size in options.sizes:
        rng = np.random.default_rng(options.seed)
        system = many.lorenz96(size, rng).system
        assert system
        clean = system.solve(rng.uniform(-4, 8, size), np.arange(options.rows) * STEP)
        rows = clean + options.noise * clean.std(0) * rng.normal(size=clean.shape)
        truth = [spelt(equation) for equation in system.equations]
        with tempfile.TemporaryDirectory() as scratch:
            tool, path = Tool(options.tool, Path(scratch), 900), Path(scratch, "ring.npy")
            np.save(path, rows)
            seconds, megabytes = tool.run("fit", path, "--dt", STEP, "--out", tool.out)
            summary = json.loads((tool.out / "summary.json").read_text())
        found = [spelt(term["term"] for term in equation) for equation in summary["equations"]]
        right = sum(own == true for own, true in zip(found, truth, strict=False))
        print(f"{size} variables: {right} exact, {summary['verdict']}, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
        if not options.alone:
            began = time.perf_counter()
            right = sum(own == true for own, true in zip(sketch(rows, system.variables), truth, strict=True))
            spent = time.perf_counter() - began
            print(f"  the sketch: {right} exact, {spent:.1f} s; the ratio is {seconds / spent:.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="+")
    parser.add_argument("--tool", default="rsindy")
    parser.add_argument("--rows", type=int, default=4_000)
    parser.add_argument("--noise", type=float, default=0.05)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--alone", action="store_true", help="leave out the sketch")
    main(parser.parse_args())
