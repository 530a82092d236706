"""Equations as plain text, and as a notebook shows them."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

# The tool rounds by these too.
DIGITS_WITHOUT_ERROR = 5
MOST_DIGITS = 7

# A notebook takes seconds to typeset more lines than these.
MOST_TYPESET = 40


@dataclass(repr=False)
class Report:
    """The fit's report. A notebook shows it in a frame."""

    page: str

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts allow-downloads" style="width: 100%; height: 40rem; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.page)}"></iframe>'


def rounded(value: float, error: float | None) -> str:
    """The value down to the first digit of its error, with at least two digits."""
    if not error or value == 0:
        return _tidy(f"{value:.{DIGITS_WITHOUT_ERROR}g}")
    exponent = math.floor(math.log10(abs(value)))
    digits = min(max(exponent - math.floor(math.log10(error)) + 1, 2), MOST_DIGITS)
    scientific = f"{value:.{digits - 1}e}"
    return f"{float(scientific):.{max(0, digits - 1 - exponent)}f}" if -4 <= exponent <= 5 else _tidy(scientific)


def right_side(terms: Sequence[dict[str, Any]], precision: int | None) -> str:
    text = ""
    for term in terms:
        value = abs(term["coefficient"])
        size = rounded(value, term["standardError"]) if precision is None else f"{value:.{precision}f}"
        name = re.sub(r"(?<![\w.])\d+\.\d{7,}(e[+-]?\d+)?", lambda long: rounded(float(long[0]), None), term["term"])
        sign = (" - " if text else "-") if term["coefficient"] < 0 else (" + " if text else "")
        product = size + name[1:] if name == "1" or name.startswith("1/") else f"{size}*{name}"
        text += sign + (name if size == "1" else product)
    return text or "0"


def left_sides(summary: dict[str, Any]) -> list[str]:
    if summary.get("kind") == "map":
        return [f"next({name})" for name in summary["variables"]]
    if "grid" in summary:
        return [f"{name}_{'t' * summary['order']}" for name in summary["variables"]]
    return [name + "'" * summary["order"] for name in summary["variables"]]


def verdict(summary: dict[str, Any]) -> str:
    return "\n".join([f"Verdict: {summary['verdict']}", *(f"- {reason}" for reason in summary["reasons"])])


def typeset(latex: str) -> str:
    """The first block of the LaTeX export, in the form that MathJax and KaTeX both take."""
    lines = latex.split("\\begin{align}\n")[1].split("\n\\end{align}")[0].replace(" \\nonumber", "").splitlines()
    shown = lines if len(lines) <= MOST_TYPESET else [*lines[:MOST_TYPESET], "&\\vdots"]
    return "$$\\begin{aligned}\n" + "\n".join(shown) + "\n\\end{aligned}$$"


def markdown(latex: str, summary: dict[str, Any], constants: Sequence[tuple[str, float, float, float]]) -> str:
    parts = [typeset(latex)]
    if constants:
        rows = [f"| {_literal(name)} | {value:.4g} | {low:.4g} to {high:.4g} |" for name, value, low, high in constants]
        parts.append("\n".join(["| constant | value | 95 % interval |", "|---|---|---|", *rows]))
    parts.append(f"**Verdict: {_literal(summary['verdict'])}**")
    parts.append("\n".join(f"- {_literal(reason)}" for reason in summary["reasons"]))
    return "\n\n".join(parts).rstrip()


def _literal(text: str) -> str:
    """Text that neither Markdown nor HTML takes for anything else."""
    return re.sub(r"[\\`*_\[\]<>|$&~#\n]", lambda mark: f"&#{ord(mark[0])};", text)


def _tidy(number: str) -> str:
    digits, _, exponent = number.partition("e")
    return f"{digits}e{int(exponent)}" if exponent else digits
