"""What a fit is told. A new flag of `rsindy fit` is one more field."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from dataclasses import fields as fields_of
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robustsindy._progress import Progress

if TYPE_CHECKING:
    from robustsindy._estimator import RobustSindy

Texts = str | Sequence[str]


@dataclass(kw_only=True, eq=False, repr=False)
class Hints:
    recipe: str | None = None
    kind: str | None = None
    direct: bool = False
    latent: int | None = None
    order: int | None = None
    degree: int | None = None
    trig: bool = False
    terms: Texts = ()
    known_equations: Texts | Path = ()
    require: Texts = ()
    forbid: Texts = ()
    constraint: Texts = ()
    conserve: Texts = ()
    constants: Texts = ()
    inputs: Texts = ()
    observe: Texts = ()
    initial: Texts = ()
    event: Texts = ()
    per_run: Texts = ()
    derive: Texts = ()
    noise: Texts = ()
    parameter: Texts = ()
    replicates: bool = False
    objective: str | None = None
    linear: bool = False
    dead_time: Texts | float = ()
    start: str | Path | RobustSindy | None = None
    rival: int | None = None
    normal_form: str | None = None
    threshold: float | None = None
    lasso: bool = False
    polish: bool = False
    restarts: int | None = None
    hold_out: int | float | str | None = None
    dt: float | None = None
    dx: Any = None
    fields: Texts = ()
    time_limit: float | None = None
    memory: str | None = None
    config: str | Path | None = None
    seed: int | None = None
    threads: int | None = None
    flags: Mapping[str, Any] | None = None
    progress: Progress = None
    tool: str | None = None

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields_of(Hints)}

    def __repr__(self) -> str:
        given = [field.name for field in fields_of(Hints) if repr(getattr(self, field.name)) != repr(field.default)]
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    def _as_flags(self) -> dict[str, Any]:
        """Each flag's value by its name."""
        given = Hints.get_params(self)
        for name in ("known_equations", "inputs", "start", "flags", "progress", "tool"):
            del given[name]
        lines, start, share = self.known_equations, self.start, self.hold_out
        if start is not None and not isinstance(start, (str, os.PathLike)):
            start = start._saved.folder()
        return given | {
            "equations": (lines if isinstance(lines, (str, Path)) else "\n".join(lines)) or None,
            "input": [self.inputs] if isinstance(self.inputs, (str, int)) else list(self.inputs or ()),
            "from": start and Path(start),
            "config": self.config and Path(self.config),
            "hold_out": f"{100 * share:g}%" if isinstance(share, float) and share < 1 else share,
            **(self.flags or {}),
        }
