"""Runs the rsindy command."""

from __future__ import annotations

import os
import shutil
import subprocess
import warnings
from pathlib import Path


class ToolError(RuntimeError):
    """The tool is missing, or failed for another cause than bad input, which raises ValueError."""


def run(tool: str | None, folder: Path, *arguments: object) -> str:
    """Runs a command in `folder`, without a shell, and returns what it prints."""
    found = shutil.which(tool or os.environ.get("RSINDY", "rsindy"))
    if found is None:
        raise ToolError("rsindy was not found; install it, or name it with tool= or the RSINDY environment variable")
    line = [os.path.abspath(found), *map(str, arguments), "--quiet"]
    done = subprocess.run(line, cwd=folder, capture_output=True, encoding="utf-8", stdin=subprocess.DEVNULL)
    if done.returncode:
        raise (ValueError if done.returncode == 2 else ToolError)(done.stderr.strip().removeprefix("rsindy: "))
    for warning in done.stderr.splitlines():
        warnings.warn(warning.removeprefix("warning: "), RuntimeWarning, stacklevel=4)
    return done.stdout
