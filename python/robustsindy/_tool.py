"""Finds the rsindy tool and runs its commands, never through a shell."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import robustsindy_tool
from robustsindy import _host
from robustsindy._errors import ToolError, warn
from robustsindy._progress import Listener

BAD_INPUT = 2


class Messages:
    """Sorts the tool's standard error into progress, warnings and the cause of a failure."""

    def __init__(self, listener: Listener | None = None) -> None:
        self.listener = listener
        self.lines: list[str] = []

    def add(self, text: str) -> None:
        """Progress is a line that is redrawn, or in a log one that starts with the time that has passed."""
        progress = re.match(r"(?:\r|After \d+ s: )(.*)", text, re.DOTALL)
        if progress is None:
            self.lines += text.splitlines()
        elif self.listener and progress[1].strip():
            self.listener(progress[1].strip())

    def settle(self, status: int) -> None:
        if status:
            cause = "\n".join(self.lines).split("rsindy: ", 1)[-1] or f"the tool ended with the status {status}"
            raise (ValueError if status == BAD_INPUT else ToolError)(cause)
        for line in self.lines:
            if line.startswith("warning: "):
                warn(line.removeprefix("warning: "))


def find(tool: str | None) -> Path:
    """The tool that is named, or else the wheel's own, or else the one on the path."""
    own = str(robustsindy_tool.TOOL) if robustsindy_tool.TOOL.exists() else "rsindy"
    found = shutil.which(tool or os.environ.get("RSINDY") or own)
    if found is None:
        raise ToolError("rsindy was not found; install it, or name it with tool= or the RSINDY environment variable")
    return Path(found).absolute()


def flags(values: Mapping[str, Any]) -> list[str]:
    """Keywords as flags. None and False give none, True gives the bare flag, and a list repeats it."""
    given = [
        (name.replace("_", "-"), one.resolve() if isinstance(one, Path) else one)
        for name, value in values.items()
        for one in (value if isinstance(value, (list, tuple)) else [value])
        if one is not None and one is not False
    ]
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in given]


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="rsindy-") as folder:
        yield Path(folder)


def run(tool: str | None, folder: Path, *arguments: object, listener: Listener | None = None) -> str:
    """Runs a command in `folder`, and returns what it prints."""
    program, words = find(tool), [str(argument) for argument in arguments]
    host = _host.beside(program)
    if host is None:
        return run_alone(program, folder, words, listener)
    messages = Messages(listener)
    limits_process = any(word.startswith("--memory") for word in words)
    request = {"folder": str(folder), "arguments": words}
    status, printed = _host.ask(host, request, messages.add, keep=not limits_process)
    messages.settle(status)
    return printed


def run_alone(program: Path, folder: Path, words: list[str], listener: Listener | None = None) -> str:
    """The same in a process of its own."""
    if program.suffix.lower() in (".cmd", ".bat") and re.search(r'[\^<>&|%!"\n]', "".join(words)):
        raise ToolError(f"{program} runs through a shell, which would change these arguments; name rsindy.exe instead")
    messages = Messages(listener)
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as printed,
        subprocess.Popen(
            [program, *words], cwd=folder, stdin=subprocess.DEVNULL, stdout=printed, stderr=subprocess.PIPE
        ) as process,
    ):
        try:
            for line in process.stderr or []:
                messages.add(line.decode("utf-8", "replace"))
        except BaseException:
            process.terminate()
            process.communicate()
            raise
        messages.settle(process.wait())
        printed.seek(0)
        return printed.read()
