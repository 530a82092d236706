"""The judge's direct cases, fitted by rsindy without settings and by PySINDy with the best ones."""

from __future__ import annotations

import argparse
import shlex
import statistics
import zlib
from collections.abc import Iterator

import numpy as np

import pysindy_direct
from judging import CASES, judge

SUITES = ("direct", "scarce", "rough", "odebench")


def row(label: str, names: list[str], tool: list[str], seeds: range) -> str:
    options = argparse.Namespace(tool=shlex.join(tool), flags="", timeout=600, quick=True, keep=None)
    ours, theirs = [], []
    for name in names:
        for seed in seeds:
            result = judge.run_case(name, CASES[name], seed, options)
            ours.append((result.get("exact", False), result.get("fieldError", np.inf)))
            theirs.append(
                pysindy_direct.scores(CASES[name](np.random.default_rng([seed, zlib.crc32(name.encode())])), seed)
            )
    exact = [f"{sum(exact for exact, _ in side)}/{len(side)}" for side in (ours, theirs)]
    errors = [f"{statistics.median(error for _, error in side):.2g}" for side in (ours, theirs)]
    return f"| {' | '.join([label, *exact, *errors])} |"


def table(tool: list[str], seeds: range) -> Iterator[str]:
    yield f"Seeds {seeds[0]} to {seeds[-1]}.\n"
    yield "| case | exact: rsindy | PySINDy | field error: rsindy | PySINDy |\n|---|---|---|---|---|"
    for suite in SUITES:
        names = [name for name in CASES if name.startswith(f"{suite}/")]
        if suite == "odebench":
            yield row(f"`{suite}`, {len(names)} systems", names, tool, seeds)
        else:
            yield from (row(f"`{name}`", [name], tool, seeds) for name in names)
