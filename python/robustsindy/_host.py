"""Keeps the tool loaded in another process, rsindy-host, so that a call costs no start-up."""

from __future__ import annotations

import atexit
import json
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from robustsindy._errors import ToolError

# A host takes a few hundredths of a second to end.
CLOSING_SECONDS = 2


class Host:
    """One process, which answers one request at a time."""

    def __init__(self, program: Path) -> None:
        # A session of its own keeps a terminal's Ctrl-C from an idle host. It ends when its input does.
        self.process = subprocess.Popen(
            [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=program.parent, start_new_session=True
        )

    def ask(self, request: dict[str, Any], listen: Callable[[str], None]) -> tuple[int, str]:
        assert self.process.stdin and self.process.stdout
        with suppress(BrokenPipeError):  # the end of the output tells of it
            self.process.stdin.write(json.dumps(request).encode() + b"\n")
            self.process.stdin.flush()
        for line in self.process.stdout:
            reply = json.loads(line)
            listen(reply.get("error") or "")
            if "status" in reply:
                return reply["status"], reply.get("output", "")
        raise ToolError(f"the tool ended with the status {self.process.wait()}; it may have run out of memory")

    def close(self) -> None:
        """Ends its input, so that it ends and tidies up, even in the middle of a fit."""
        try:
            self.process.communicate(timeout=CLOSING_SECONDS)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.communicate()


_idle: defaultdict[Path, list[Host]] = defaultdict(list)


def beside(tool: Path) -> Path | None:
    """The host that comes with a tool. A wheel has one, and so has a build from source."""
    program = tool.with_name("rsindy-host.exe" if sys.platform == "win32" else "rsindy-host")
    return program if program.exists() else None


def ask(program: Path, request: dict[str, Any], listen: Callable[[str], None], keep: bool = True) -> tuple[int, str]:
    """The status and the output. Each thread gets a host of its own, and an interrupt ends it with its work."""
    host = _take(program)
    try:
        answer = host.ask(request, listen)
    except BaseException:
        host.close()
        raise
    if keep:
        _idle[program].append(host)
    else:
        host.close()
    return answer


def _take(program: Path) -> Host:
    with suppress(IndexError):
        while (host := _idle[program].pop()).process.poll() is not None:
            host.close()
        return host
    return Host(program)


@atexit.register
def _close_all() -> None:
    for hosts in _idle.values():
        while hosts:
            hosts.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_idle.clear)  # two processes must not share a host's pipes
