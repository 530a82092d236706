"""Prints docs/reference.md from the tool's own help, so that the two cannot differ: reference.py PATH-TO-RSINDY."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

OPENING = """# Reference

| for | see |
|---|---|
| every flag | this page, which has the same words as `rsindy COMMAND --help` |
| output, exit statuses, and how equations are typed | [Commands](commands.md) |
| the files that are read | [Formats](formats.md#what-is-read), with their [limits](formats.md#limits) |
| the files that are written, and each member of `summary.json` | [What a fit writes](formats.md#what-a-fit-writes) |
| exported code | [Exports](formats.md#exports) |
| the Python API | [Python](python.md#the-estimator) |
| the C# API | [The C# library](library.md#where-to-find-what) |

Every command takes `--quiet`, which leaves out the notes and the progress."""


def helped(*command: str) -> str:
    return subprocess.check_output([sys.argv[1], *command, "--help"], encoding="utf-8")


def section(text: str, name: str) -> list[str]:
    found = re.search(rf"^{name}:\n((?:  .*\n)+)", text, re.MULTILINE)
    return [line.strip() for line in found[1].splitlines()] if found else []


def entries(text: str, name: str) -> list[tuple[str, str]]:
    pairs = [re.split(r"\s{2,}", line, maxsplit=1) for line in section(text, name)]
    return [(left, right) for left, right in pairs if not left.startswith(("-?", "--quiet"))]


def table(rows: list[tuple[str, str]]) -> str:
    def cell(text: str) -> str:
        return text.replace("|", "\\|")

    def prose(text: str) -> str:
        return cell(text).replace("*", "\\*").replace("<", "&lt;")

    lines = [f"| `{cell(re.sub('[<>]', '', left))}` | {prose(right)} |" for left, right in rows]
    return "\n".join(["| argument | meaning |", "|---|---|", *lines])


commands = [usage.split()[0] for usage, _ in entries(helped(), "Commands")]
with ThreadPoolExecutor() as pool:
    helps = dict(zip(commands, pool.map(helped, commands), strict=True))

# The flags that read data are those that a fit shares with a forecast and with an inspection.
options = {command: entries(text, "Options") for command, text in helps.items()}
reading = [row for row in options["inspect"] if row in options["fit"] and row in options["forecast"]]

parts = [OPENING]
for command, text in helps.items():
    reads = all(row in options[command] for row in reading)
    own = [row for row in options[command] if not (reads and row in reading)]
    parts += [
        f"## {command}",
        " ".join(section(text, "Description")) + (" It takes the [reading flags](#reading-flags)." if reads else ""),
        "\n".join(["```sh", *section(text, "Example"), "```"]),
        table(entries(text, "Arguments") + own),
    ]
print(*parts, "## Reading flags", table(reading), sep="\n\n")
