"""Every suite of the judge once: its accuracy, its time beside the first release, and its slowest small fits."""

from __future__ import annotations

import argparse
import shlex
import statistics
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import recordings
from judging import judge
from whole_runs import HEADING, by_turns, line

# The share of the first release's median time that a suite may take.
SHARES = {
    **dict.fromkeys(["curved", "wavy", "chaos-clean", "lawless"], 0.5),
    **dict.fromkeys(["direct", "chaos", "scarce", "odebench"], 1.0),
}

# A fit of fewer values than this may take so many times the paper's experiment, and so many megabytes.
SMALL, MOST_TIMES, MOST_MEGABYTES = 20_000, 40, 1000
TIMEOUT = 300


@dataclass(frozen=True)
class Fit:
    """A fit that crashed or ran out of time counts with the whole timeout."""

    case: str
    seconds: float
    megabytes: float
    counts: dict[str, bool]


def fitted(case: str, seed: int, tool: list[str]) -> Fit:
    options = argparse.Namespace(tool=shlex.join(tool), flags="", timeout=TIMEOUT, quick=True, keep=None)
    result = judge.run_case(case, judge.ALL_CASES[case], seed, options)
    counts = {key: bool(result[key]) for key in judge.COUNTS if key in result}
    return Fit(case, result.get("seconds", TIMEOUT), result.get("megabytes", 0) * 2**20 / 1e6, counts)


def is_small(case: str, seed: int) -> bool:
    made = judge.ALL_CASES[case](np.random.default_rng([seed, zlib.crc32(case.encode())]))
    return bool(sum(run.noisy.size for run in made.runs) < SMALL)


def median_seconds(fits: list[Fit]) -> float:
    return statistics.median(fit.seconds for fit in fits)


def suite_row(suite: str, fits: list[Fit], released: list[Fit]) -> str:
    counts = [
        str(sum(fit.counts.get(key, False) for fit in fits)) if any(key in fit.counts for fit in fits) else ""
        for key in ("exact", "good", "misled", "crashed")
    ]
    cells = [f"`{suite}`", str(len(fits)), *counts, f"{median_seconds(fits):.2f}"]
    if released:
        share = median_seconds(fits) / median_seconds(released)
        cells += [f"{share:.2f}", f"{SHARES[suite]:g}" + ("" if share <= SHARES[suite] else ", **missed**")]
    else:
        cells += ["", ""]
    return f"| {' | '.join(cells)} |"


def corner_rows(fits: list[Fit], seed: int, paper_seconds: float) -> Iterator[str]:
    yield HEADING
    slowest = next(fit for fit in sorted(fits, key=lambda fit: -fit.seconds) if is_small(fit.case, seed))
    times = slowest.seconds / paper_seconds
    result = f"`{slowest.case}`, {slowest.seconds:.0f} s: {times:.0f} times the paper's experiment"
    yield line(f"the slowest fit of under {SMALL:,} values", result, str(MOST_TIMES), times <= MOST_TIMES)
    largest = next(fit for fit in sorted(fits, key=lambda fit: -fit.megabytes) if is_small(fit.case, seed))
    result = f"`{largest.case}`, {largest.megabytes:.0f} MB"
    yield line("the most memory of such a fit", result, f"{MOST_MEGABYTES} MB", largest.megabytes <= MOST_MEGABYTES)


def table(tool: list[str], release: list[str], folder: Path, seed: int) -> Iterator[str]:
    yield f"Seed {seed}.\n"
    yield "| suite | fits | exact | good | misled | crashed | median, s | share of the first release's | target |"
    yield "|---|---|---|---|---|---|---|---|---|"
    everything = []
    for suite in dict.fromkeys(case.split("/")[0] for case in judge.ALL_CASES):
        fits, released = [], []
        for case in (case for case in judge.ALL_CASES if case.startswith(f"{suite}/")):
            fits.append(fitted(case, seed, tool))
            released += [fitted(case, seed, release)] if suite in SHARES else []
        everything += fits
        yield suite_row(suite, fits, released)

    misled = ", ".join(f"`{fit.case}`" for fit in everything if fit.counts.get("misled"))
    yield f"\nMisled: {misled or 'none'}.\n"
    paper = recordings.make(folder)
    ((paper_seconds, _),) = by_turns(folder, [*tool, "fit", *paper.arguments, "--out", folder / "fit"])
    yield from corner_rows(everything, seed, paper_seconds)
