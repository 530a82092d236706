"""Times whole processes: the main job beside a PySINDy script on the same file, and the reading of a large CSV."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from peer import ROOT, built

TURNS, CSV_COPIES = 5, 42


def measured(*command: object) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    began = time.perf_counter()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6


def main_job(tool: list[str], folder: Path) -> None:
    data, step = folder / "paper.npy", 20 / 29999
    measured(*tool, "generate", "lorenz", "--sensor", "legendre", "--samples", 30000, "--dt", step, "--out", data)
    ours = [*tool, "fit", data, "--dt", step, "--out", folder / "fit"]
    theirs = [sys.executable, ROOT / "benchmarks/judge/pysindy_latent.py", data, step]
    turns = [(*measured(*ours), *measured(*theirs)) for _ in range(TURNS)]
    own, memory, peer, _ = (statistics.median(column) for column in zip(*turns, strict=True))
    print(f"main job: {own:.2f} s and {memory:.0f} MB; PySINDy {peer:.2f} s; ratio {own / peer:.2f}")


def large_table(tool: list[str], folder: Path) -> None:
    part, whole, rows, channels = folder / "part.csv", folder / "whole.csv", 30000, 40
    measured(*tool, "generate", "lorenz", "--sensor", "linear", "--samples", rows, "--out", part)
    body = part.read_bytes().split(b"\n", 1)[1]
    with whole.open("wb") as file:
        for _ in range(CSV_COPIES):
            file.write(body)
    seconds, memory = measured(*tool, "inspect", whole, "--dt", 1)
    size, numbers = whole.stat().st_size / 1e6, 8e-6 * CSV_COPIES * rows * (channels + 1)
    print(f"CSV of {size:.0f} MB: {size / seconds:.0f} MB/s, in {memory / numbers:.2f} times the memory of its numbers")


if __name__ == "__main__":
    rsindy = built("src/RobustSindy.Cli", "rsindy")
    with tempfile.TemporaryDirectory() as scratch:
        main_job(rsindy, Path(scratch))
        large_table(rsindy, Path(scratch))
