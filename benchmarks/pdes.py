"""Scores `fit --dx`: the judge's eight media, five others, published simulations, and the time beside PySINDy."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from judging import Case, System, Tool, fields, judge

U, UV = ("u",), ("u", "v")
PEER_CASES = ["burgers", "kdv", "kuramoto-sivashinsky", "fisher", "porous"]
SWIFT_HOHENBERG = {"u": -0.6, "u^3": -1, "u_xx": -2, "u_yy": -2, "u_xxxx": -1, "u_xxyy": -2, "u_yyyy": -1}


def speckle(x: Any, y: Any, rng: np.random.Generator) -> list[Any]:
    """Random plane waves that fit a box of 32."""
    waves = rng.integers(-6, 7, (30, 2)) * 2 * np.pi / 32
    return [sum(0.15 * np.cos(k * x + m * y + rng.uniform(0, 2 * np.pi)) for k, m in waves)]


# None of these five was used to design the method.
OTHERS = {
    "kawahara": fields.Medium(
        System(U, ({"u*u_x": -1, "u_xxx": -1, "u_xxxxx": 0.5},)),
        *(60, (192,), 300, 0.04, 20),
        lambda x, rng: [fields.bumps(x, rng, (3, 1.5, 2.2), 2.5)],
    ),
    "cahn-hilliard": fields.Medium(
        System(U, ({"u_xx": -1, "u_xxxx": -0.8, "u*u_x^2": 6, "u^2*u_xx": 3},)),
        *(64, (192,), 200, 0.1, 25),
        lambda x, rng: [0.4 * fields.ripples(x, rng, 14)],
    ),
    "fitzhugh-nagumo": fields.Medium(
        System(UV, ({"u_xx": 0.4, "u": 1, "u^3": -1, "v": -1}, {"u": 0.4, "v": -0.2})),
        *(60, (320,), 250, 0.12, 4),
        lambda x, rng: [fields.ripples(x, rng, 10), 0.4 * fields.ripples(x, rng, 6)],
        slice(40, 280),
    ),
    "damped-phi-four": fields.Medium(
        System(U, ({"u_xx": 1, "u": 1, "u^3": -1, "du": -0.1},), order=2),
        *(40, (256,), 300, 0.08, 4),
        lambda x, rng: [0.9 * fields.ripples(x, rng, 7), 0 * x],
    ),
    "swift-hohenberg": fields.Medium(System(U, (SWIFT_HOHENBERG,)), 32, (64, 64), 60, 0.15, 6, speckle),
}

# The examples of PDE-FIND (Rudy et al. 2017): the file, its arrays, and the equation.
PUBLISHED: list[tuple[str, str, str, dict[str, float]]] = [
    ("burgers.mat", "usol", "t", {"u*u_x": -1, "u_xx": 0.1}),
    ("kuramoto_sivishinky.mat", "uu", "tt", {"u*u_x": -1, "u_xx": -1, "u_xxxx": -1}),
]


def scores(case: Case, summary: dict[str, Any]) -> dict[str, Any]:
    """The judge's scores, and the share of an exact fit's coefficients within two standard errors."""
    figures: dict[str, Any] = fields.field_scores(case, summary)
    if figures["exact"] and case.system:
        truths = [{frozenset(term.split("*")): c for term, c in own.items()} for own in case.system.equations]
        figures["covered"] = np.mean(
            [
                abs(term["coefficient"] - truth[frozenset(term["term"].split("*"))]) <= 2 * term["standardError"]
                for terms, truth in zip(summary["equations"], truths, strict=True)
                for term in terms
            ]
        )
    return figures


def scored(maker: Any, rng: np.random.Generator) -> Case:
    case: Case = maker(rng)
    return replace(case, scorer=scores)


def accuracy(options: argparse.Namespace) -> None:
    others = {name.replace("pde-", "other-"): maker for name, maker in fields.field_cases(OTHERS).items()}
    cases = {name: partial(scored, maker) for name, maker in (fields.CASES | others).items()}
    for suite in options.suites:
        judge.main(dict(cases), [suite, "--tool", options.tool, "--seeds", str(options.seeds), "--quick"])


def published(tool: Tool, options: argparse.Namespace) -> None:
    """Each file as it is stored, with 20 % noise added to its field."""
    for name, array, times, truth in PUBLISHED:
        stored = {key: value for key, value in scipy.io.loadmat(options.data / name).items() if key[0] != "_"}
        case, results = Case([], System(U, (truth,))), []
        for seed in range(options.seeds):
            noise = 0.2 * stored[array].std() * np.random.default_rng(seed).normal(size=stored[array].shape)
            scipy.io.savemat(tool.folder / name, stored | {array: stored[array] + noise})
            tool.run("fit", tool.folder / name, "--time", times, "--dx", "x", "--out", tool.out)
            summary = json.loads((tool.out / "summary.json").read_text())
            results.append(scores(case, summary) | {"good": summary["verdict"] == "good"})
        print(judge.summarise(name, results), flush=True)


def seconds(tool: Tool, case: Case) -> tuple[float, float]:
    """The least time of two whole commands, with its peak memory."""
    arguments = ["fit", *judge.write_runs(case, tool.folder), *case.flags, "--out", tool.out]
    return min(tool.run(*arguments) for _ in range(2))


def beside_pysindy(tool: Tool) -> None:
    for name in (f"pde-10/{own}" for own in PEER_CASES):
        ours, _ = seconds(tool, fields.CASES[name](np.random.default_rng([0, zlib.crc32(name.encode())])))
        line = [sys.executable, str(Path(fields.__file__).with_name("pysindy_fields.py")), "1", name]
        theirs = float(subprocess.run(line, capture_output=True, text=True, check=True).stdout.split()[-1])
        print(f"{name:32} {ours:.2f} s; PySINDy's library {theirs:.1f} s; ratio {ours / theirs:.2f}", flush=True)


def scaling(tool: Tool) -> None:
    """Kuramoto–Sivashinsky in its usual box, and in one ten times as long."""
    usual, times = fields.MEDIA["kuramoto-sivashinsky"], []
    long = replace(usual, length=1000, points=(2560,), start=lambda x, rng: [fields.ripples(x, rng, 140)])
    for medium in (usual, long):
        time, megabytes = seconds(tool, fields.measured(medium, 0.1, np.random.default_rng(0)))
        times.append(time)
        verdict = json.loads((tool.out / "summary.json").read_text())["verdict"]
        cells = medium.frames * medium.points[0]
        print(f"{cells} cells: {verdict}, {time:.2f} s, {megabytes:.0f} MB, ratio {time / times[0]:.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "published", "peer", "scaling"])
    parser.add_argument("suites", nargs="*", default=["pde-10", "pde-50", "pde-100", "other-10", "other-50"])
    parser.add_argument("--tool", default="rsindy")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--data", type=Path, default=Path(), help="the folder of PDE-FIND's .mat files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tool = Tool(options.tool, Path(folder), 600)
        parts = {
            "accuracy": partial(accuracy, options),
            "published": partial(published, tool, options),
            "peer": partial(beside_pysindy, tool),
            "scaling": partial(scaling, tool),
        }
        parts[options.part]()


if __name__ == "__main__":
    main()
