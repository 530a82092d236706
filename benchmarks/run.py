"""Measures rsindy beside PySINDy, PyTorch, MKL and its first release, and prints the tables of docs/benchmarks.md."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import accuracy
import endurance
import suites
import whole_runs
from peer import ROOT, built_release, built_tool

PAGE = ROOT / "docs/benchmarks.md"


def printed_by(script: str, tool: list[str]) -> list[str]:
    """In a process of its own, which has its own threads, and whose packages the other parts do not need."""
    command = [sys.executable, str(ROOT / "benchmarks" / script)]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "python"), "RSINDY": tool[0]}
    return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()


def write(part: str, table: str) -> None:
    before, mark, rest = PAGE.read_text("utf-8").partition(f"<!-- {part} -->")
    _, end, after = rest.partition("<!-- end -->")
    if not end:
        raise SystemExit(f"{PAGE} has no place for the part {part}")
    PAGE.write_text(f"{before}{mark}\n\n{table}\n\n{end}{after}", "utf-8")


def main() -> None:
    parts: dict[str, Callable[[list[str], Path], Iterable[str]]] = {
        "suites": lambda tool, folder: suites.table(tool, built_release(), folder, options.first_seed),
        "speed": lambda tool, folder: whole_runs.speed_table(tool, built_release(), folder),
        "kernels": lambda tool, _: printed_by("kernels.py", tool),
        "networks": lambda tool, _: printed_by("torch_peer.py", tool),
        "python": lambda tool, _: printed_by("python_calls.py", tool),
        "reading": whole_runs.reading_table,
        "accuracy": lambda tool, _: accuracy.table(tool, range(options.first_seed, options.first_seed + options.seeds)),
        "memory": endurance.memory_table,
        "kills": endurance.kills_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--write", action="store_true", help="put the tables into the page")
    parser.add_argument("--tool", help="the rsindy to measure; by default the checkout is built")
    parser.add_argument("--seeds", type=int, default=3, help="how many, for accuracy")
    parser.add_argument("--first-seed", type=int, default=900)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {' '.join(unknown)}")

    tool = [options.tool] if options.tool else built_tool()
    for part in options.parts or parts:
        print(f"\n## {part}\n")
        lines = []
        with tempfile.TemporaryDirectory() as scratch:
            for line in parts[part](tool, Path(scratch)):
                print(line, flush=True)
                lines.append(line)
        if options.write:
            write(part, "\n".join(lines))


if __name__ == "__main__":
    main()
