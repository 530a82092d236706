"""Times work in RobustSindy and in Python by turns, so that both meet the same noise of the machine."""

from __future__ import annotations

import subprocess
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "7f05ba3"
TURNS = 3


def built(project: str, assembly: str, root: Path = ROOT) -> list[str]:
    """Builds a project, and returns the command that runs it."""
    subprocess.run(["dotnet", "build", "--verbosity", "quiet", str(root / project)], check=True, capture_output=True)
    return ["dotnet", str(root / "artifacts" / "bin" / Path(project).name / "release" / f"{assembly}.dll")]


def built_tool(root: Path = ROOT) -> list[str]:
    """The tool through its own launcher, as users start it."""
    return [built("src/RobustSindy.Cli", "rsindy", root)[1].removesuffix(".dll")]


def built_release() -> list[str]:
    """The first release's tool, built once from the repository's history."""
    folder = ROOT / "artifacts" / RELEASE
    if not folder.exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=folder, check=True)
    return built_tool(folder)


def best_seconds(work: Callable[[], object]) -> float:
    """The same rule as the C# side has: batches of a millisecond or more, for 0.3 s."""
    best, began, repeats, rounds = float("inf"), time.perf_counter(), 1, 0
    while rounds < 4 or time.perf_counter() - began < 0.3:
        start = time.perf_counter()
        for _ in range(repeats):
            work()
        elapsed, rounds = time.perf_counter() - start, rounds + 1
        best, repeats = (best, 2 * repeats) if elapsed < 1e-3 else (min(best, elapsed / repeats), repeats)
    return best


class Workloads:
    """The C# benchmark process."""

    def __init__(self) -> None:
        command = built("benchmarks/RobustSindy.Benchmarks", "RobustSindy.Benchmarks")
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def ask(self, request: str) -> str:
        assert self.process.stdin and self.process.stdout
        print(request, file=self.process.stdin, flush=True)
        return str(self.process.stdout.readline())

    def beside(self, request: str, *peers: Callable[[], object]) -> list[float]:
        """The best seconds of the workload, then of each peer."""
        turns = [[float(self.ask(request).split()[0]), *map(best_seconds, peers)] for _ in range(TURNS)]
        return [min(column) for column in zip(*turns, strict=True)]
