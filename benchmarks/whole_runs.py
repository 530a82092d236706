"""Times whole processes: the main job beside a PySINDy script, its growth with data and threads, and start-up."""

from __future__ import annotations

import shlex
import statistics
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import recordings
from judging import Tool
from peer import ROOT

TURNS, CSV_COPIES = 5, 42

# About a fiftieth of the paper's steps, with the same share for each of its two stages.
SHORT_TRAINING = "maxiter = 12\nwarm_up = 12\nmax_epochs = 100\nrefinement_epochs = 20\n"

HEADING = "| job | result | target | met |\n|---|---|---|---|"

Command = Sequence[object]


def by_turns(folder: Path, *commands: Command, turns: int = TURNS) -> list[tuple[float, float]]:
    """Each command's median seconds and peak megabytes. Taking turns, they meet the same noise of the machine."""
    runners = [Tool(shlex.quote(str(command[0])), folder, 3600) for command in commands]
    rounds = [
        [runner.run(*command[1:]) for runner, command in zip(runners, commands, strict=True)] for _ in range(turns)
    ]
    return [
        (statistics.median(seconds for seconds, _ in own), max(mebibytes for _, mebibytes in own) * 2**20 / 1e6)
        for own in zip(*rounds, strict=True)
    ]


def line(job: str, result: str, target: str, met: bool) -> str:
    return f"| {job} | {result} | {target} | {'yes' if met else '**no**'} |"


def speed_table(tool: list[str], release: list[str], folder: Path) -> Iterator[str]:
    paper, out = recordings.make(folder), folder / "fit"
    fit = [*tool, "fit", *paper.arguments, "--out", out]
    peer = [sys.executable, ROOT / "benchmarks/judge/pysindy_latent.py", paper.paths[0], recordings.STEP]
    yield HEADING

    (ours, memory), (theirs, peer_memory) = by_turns(folder, fit, peer)
    terms = (folder / "printed.txt").read_text().strip()
    exact = paper.is_exact(out)
    result = f"{ours:.2f} s, {memory:.0f} MB, {'exact' if exact else 'not exact'}; PySINDy {theirs:.2f} s, {peer_memory:.0f} MB, {terms}"  # noqa: E501
    yield line(
        "the paper's experiment", f"{result}; ratio {ours / theirs:.2f}", "0.33", exact and ours <= 0.33 * theirs
    )

    (larger := folder / "larger").mkdir()
    for name, size in {
        "duration": {"rows": 10 * recordings.ROWS},
        "channels": {"channels": 1280},
        "runs": {"runs": 10},
    }.items():
        data = recordings.make(larger, **size)
        (base, _), (seconds, memory) = by_turns(folder, fit, [*tool, "fit", *data.arguments, "--out", out], turns=3)
        exact = data.is_exact(out)
        result = f"{seconds / base:.1f} times the time, {memory:.0f} MB, {'exact' if exact else 'not exact'}"
        yield line(f"ten times the {name}", result, "12, exact", exact and seconds <= 12 * base)

    (config := folder / "short.toml").write_text(SHORT_TRAINING)
    longer = recordings.make(larger, rows=3 * recordings.ROWS)
    for name, command, turns in [
        ("on three times the rows", [*tool, "fit", *longer.arguments, "--out", out], TURNS),
        ("a shortened `paper` recipe", [*fit, "--recipe", "paper", "--config", config], 2),
    ]:
        (one, _), (two, _) = by_turns(folder, *([*command, "--threads", count] for count in (1, 2)), turns=turns)
        result = f"{one:.2f} s and {two:.2f} s: {one / two:.2f} times as fast"
        yield line(f"one thread and two, {name}", result, "1.6", one >= 1.6 * two)

    (ours, _), (released, _) = by_turns(folder, [*tool, "--help"], [*release, "--help"], turns=4 * TURNS)
    result = f"{1e3 * ours:.0f} ms; the first release {1e3 * released:.0f} ms; ratio {ours / released:.2f}"
    yield line("`rsindy --help`", result, "0.5", ours <= 0.5 * released)

    ((seconds, memory),) = by_turns(folder, [*tool, "fit", ROOT / "examples/lynx-hare.csv", "--out", out])
    yield line("a fit of 21 rows", f"{seconds:.2f} s, {memory:.0f} MB", "1 s", seconds <= 1)


def reading_table(tool: list[str], folder: Path) -> Iterator[str]:
    part, whole, rows, channels = folder / "part.csv", folder / "whole.csv", 30000, 40
    by_turns(folder, [*tool, "generate", "lorenz", "--sensor", "linear", "--samples", rows, "--out", part], turns=1)
    body = part.read_bytes().split(b"\n", 1)[1]
    with whole.open("wb") as file:
        for _ in range(CSV_COPIES):
            file.write(body)
    ((seconds, memory),) = by_turns(folder, [*tool, "inspect", whole, "--dt", 1], turns=1)
    size, numbers = whole.stat().st_size / 1e6, 8e-6 * CSV_COPIES * rows * (channels + 1)
    yield f"A CSV of {size:.0f} MB is read at {size / seconds:.0f} MB/s, in {memory / numbers:.2f} times the memory of its numbers."  # noqa: E501
