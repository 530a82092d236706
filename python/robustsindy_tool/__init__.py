"""Holds the rsindy tool in a wheel. It stands apart from robustsindy so that the command starts without NumPy."""

import os
import signal
import subprocess
import sys
from pathlib import Path

TOOL = Path(__file__).parent / "bin" / ("rsindy.exe" if sys.platform == "win32" else "rsindy")


def main() -> None:
    """The `rsindy` command."""
    line = [str(TOOL), *sys.argv[1:]]
    if sys.platform == "win32":
        # Windows cannot replace a process. Ctrl-C reaches the tool too, which tidies up and ends.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(line))
    os.execv(TOOL, line)
