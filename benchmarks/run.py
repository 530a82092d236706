"""Measures rsindy beside PySINDy and PyTorch, and prints the tables of docs/benchmarks.md."""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import accuracy
import endurance
import whole_runs
from peer import ROOT, built_tool

PAGE = ROOT / "docs/benchmarks.md"


def networks_table() -> list[str]:
    """In a process of its own, so that the other parts need no PyTorch."""
    script = [sys.executable, str(ROOT / "benchmarks/torch_peer.py")]
    return subprocess.run(script, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()


def write(part: str, table: str) -> None:
    before, mark, rest = PAGE.read_text("utf-8").partition(f"<!-- {part} -->")
    _, end, after = rest.partition("<!-- end -->")
    if not end:
        raise SystemExit(f"{PAGE} has no place for the part {part}")
    PAGE.write_text(f"{before}{mark}\n\n{table}\n\n{end}{after}", "utf-8")


def main() -> None:
    parts: dict[str, Callable[[list[str], Path], Iterable[str]]] = {
        "speed": whole_runs.speed_table,
        "networks": lambda _tool, _folder: networks_table(),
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
