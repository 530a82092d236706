"""The command under test, run as its own process."""

from __future__ import annotations

import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np

# A child starts with its parent's peak memory, so a small process in between does the measuring.
LAUNCHER = """
import os, signal, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[3:], stdout=open(sys.argv[2], "w"), start_new_session=True)
for number in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda *_: os.killpg(child.pid, signal.SIGKILL))
signal.alarm(int(sys.argv[1]))
_, status, usage = os.wait4(child.pid, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - began, usage.ru_maxrss / 1024)
"""


class ToolFailed(Exception):
    pass


class Tool:
    def __init__(self, command: str, folder: Path, timeout: int):
        self.command, self.folder, self.timeout = shlex.split(command), folder, timeout
        self.out, self.printed = folder / "out", folder / "printed.txt"
        self.model = self.out / "model.json"

    def run(self, *arguments) -> tuple[float, float]:
        """Returns seconds and peak megabytes. Standard output goes to `printed`."""
        line = [sys.executable, "-S", "-c", LAUNCHER, self.timeout, self.printed, *self.command, *arguments]
        done = subprocess.run(list(map(str, line)), capture_output=True, text=True, errors="replace")
        status, seconds, megabytes = map(float, done.stdout.split() or ["1", "0", "0"])
        if status:
            raise ToolFailed(f"{arguments[0]} ended with {status:.0f} after {seconds:.0f} s: {done.stderr[-200:]!r}")
        return seconds, megabytes

    def written(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        """An array that `fit` wrote."""
        values = np.load(self.out / name)
        if values.shape != shape or not np.isfinite(values).all():
            raise ToolFailed(f"{name} must be finite and of shape {shape}; its shape is {values.shape}")
        return values

    def apply(self, verb: str, values: np.ndarray, *flags) -> np.ndarray:
        """Runs a command of the form `verb MODEL INPUT --out OUTPUT`."""
        given, result = self.folder / "given.npy", self.folder / "result.npy"
        np.save(given, values)
        result.unlink(missing_ok=True)
        self.run(verb, self.model, given, "--out", result, *flags)
        return np.load(result).astype(float)
