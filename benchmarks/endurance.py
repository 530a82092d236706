"""What must hold on any machine, however busy: a limit on memory, and results that outlive kills."""

from __future__ import annotations

import contextlib
import hashlib
import os
import random
import signal
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import recordings
from whole_runs import HEADING, Command, by_turns, line

KILLS, LONG_ROWS = 50, 4_200_000


def memory_table(tool: list[str], folder: Path) -> Iterator[str]:
    data, out = recordings.make(folder, rows=LONG_ROWS), folder / "fit"
    ((_, peak),) = by_turns(folder, [*tool, "fit", *data.arguments, "--memory", "1GB", "--out", out], turns=1)
    exact, size = data.is_exact(out), data.paths[0].stat().st_size / 1e9
    yield HEADING
    result = f"{peak:.0f} MB at its peak, {'exact' if exact else 'not exact'}"
    yield line(f"a `.npy` of {size:.1f} GB, with `--memory 1GB`", result, "1000 MB, exact", exact and peak < 1000)


def start(command: Command) -> subprocess.Popen[bytes]:
    return subprocess.Popen([*map(str, command), "--quiet"], stdout=subprocess.DEVNULL, start_new_session=True)


def finish(command: Command) -> float:
    began = time.perf_counter()
    if start(command).wait():
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - began


def kill(process: subprocess.Popen[bytes], whole_group: bool = True) -> bool:
    """Whether it was still at work."""
    with contextlib.suppress(ProcessLookupError):
        (os.killpg if whole_group else os.kill)(process.pid, signal.SIGKILL)
    return process.wait() == -signal.SIGKILL


def contents(folder: Path) -> dict[str, str]:
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in folder.glob("[!.]*")}


def killed_fits(tool: list[str], folder: Path, chance: random.Random) -> str:
    """Two fits take turns to replace each other's results. Every second kill waits until the writing has begun."""
    data, out = recordings.make(folder), folder / "fit"
    fits = [[*tool, "fit", *data.arguments, "--rows", rows, "--out", out] for rows in (":", "2:")]
    seconds, wholes = zip(*((finish(fit), contents(out)) for fit in fits), strict=True)
    kills = damaged = 0
    while kills < KILLS:
        began, process = time.time(), start(fits[contents(out) == wholes[0]])
        while kills % 2 and process.poll() is None and out.stat().st_mtime < began:
            time.sleep(0.001)
        time.sleep(chance.uniform(0, min(seconds) * (0.15 if kills % 2 else 1)))
        kills += kill(process)
        damaged += contents(out) not in wholes
    return line(f"{KILLS} kills of `fit`", f"{damaged} left anything but one whole result", "0", not damaged)


def killed_sweeps(tool: list[str], folder: Path, chance: random.Random) -> str:
    """Every second kill spares the jobs' own processes, which the next run must then wait for."""
    data, grid = recordings.make(folder, rows=3_000, channels=3), folder / "grid.toml"
    grid.write_text(f"data = '{data.paths[0].name}'\nrecipe = 'sindy'\nseed = {{ from = 1, to = 40 }}")
    seconds = finish([*tool, "sweep", grid, "--out", folder / "whole"])
    kills = harmed = differing = sweeps = 0
    while kills < KILLS:
        out, sweeps = folder / f"sweep{sweeps}", sweeps + 1
        command, seen = [*tool, "sweep", grid, "--out", out], dict[Path, int]()
        while not (out / "ranking.csv").exists():
            process = start(command)
            if kills < KILLS:
                time.sleep(chance.uniform(0, seconds / 6))
                kills += kill(process, whole_group=kills % 2 == 0)
            process.wait()
            now = {path: path.stat().st_mtime_ns for path in out.glob("jobs/*/summary.json")}
            harmed, seen = harmed + len(seen.items() - now.items()), now
        for name in (Path("ranking.csv"), *(path.relative_to(out) for path in out.glob("jobs/*/*.npy"))):
            differing += (out / name).read_bytes() != (folder / "whole" / name).read_bytes()
    result = f"{harmed} jobs lost or redone, and {differing} files unlike those of an unbroken sweep"
    return line(f"{KILLS} kills of `sweep`", result, "0", not harmed + differing)


def kills_table(tool: list[str], folder: Path) -> Iterator[str]:
    yield HEADING
    yield killed_fits(tool, folder, random.Random(0))
    yield killed_sweeps(tool, folder, random.Random(1))
