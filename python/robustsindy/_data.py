"""Turns arrays, lists of arrays and data frames into files for the tool."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Run:
    values: Array
    times: Array | None
    names: list[str] | None


def is_several(x: Any) -> bool:
    """A list of arrays or frames is several runs. A list of plain rows is one."""
    return (
        isinstance(x, (list, tuple))
        and len(x) > 0
        and (hasattr(x[0], "shape") and np.ndim(x[0]) > 0 or np.ndim(x[0]) > 1)
    )


def each(hint: Any) -> list[Any]:
    """The values of a flag: none, one, or one for each time that it is given."""
    return list(hint) if isinstance(hint, (list, tuple)) else [] if hint is None or hint is False else [hint]


def seconds(times: Any) -> Array:
    given = np.asarray(times.tz_convert(None) if getattr(times, "tz", None) else times)
    if given.dtype.kind in "mM":
        given = (given - given[0]) / np.timedelta64(1, "s")
    return given.astype(float)


def one_run(x: Any, t: Any, names: Sequence[str] | None) -> Run:
    if isinstance(t, str):
        x, t = x.drop(columns=t), x[t]
    if hasattr(x, "columns"):
        names = names or ([str(name) for name in x.columns] if any(isinstance(n, str) for n in x.columns) else None)
        if t is None and x.index.dtype.kind in "fmM":
            t = x.index
    if np.iscomplexobj(x):
        raise ValueError("give the real and imaginary parts as separate columns")
    values = np.asarray(x, dtype=float)
    values = values[:, None] if values.ndim == 1 else values
    times = None if t is None else seconds(np.arange(len(values)) * float(t) if np.ndim(t) == 0 else t)
    if times is not None and times.shape != values.shape[:1]:
        raise ValueError(f"there are {len(values)} rows, but the times have the shape {times.shape}")
    if names is not None and values.shape[1:] != (len(names),):
        raise ValueError(f"there are {len(names)} feature names, but the rows have the shape {values.shape[1:]}")
    return Run(values, times, None if names is None else list(names))


def runs_of(x: Any, t: Any, names: Sequence[str] | None = None) -> list[Run]:
    if not is_several(x):
        return [one_run(x, t, names)]
    times = t if is_several(t) else [t] * len(x)
    return [one_run(run, own, names) for run, own in zip(x, times, strict=True)]


def write(runs: list[Run], folder: Path) -> list[str]:
    """Writes the runs into `folder`, and returns the arguments that read them back with nothing left to guess."""
    first, steps = runs[0], [np.diff(run.times) for run in runs if run.times is not None and len(run.times) > 1]
    even = not steps or steps[0][0] > 0 and np.allclose(np.concatenate(steps), steps[0][0], rtol=1e-9, atol=0)
    if even and first.names is None:
        files = [f"run{index}.npy" for index in range(len(runs))]
        for name, run in zip(files, runs, strict=True):
            np.save(folder / name, run.values)
        return [*files, *(["--dt", repr(float(steps[0][0]))] if steps else ["--columns", ":"])]

    files = [f"run{index}.csv" for index in range(len(runs))]
    for name, run in zip(files, runs, strict=True):
        values = run.values.reshape(len(run.values), -1)
        with open(folder / name, "w", newline="", encoding="utf-8") as file:
            if run.names is not None:
                csv.writer(file, quoting=csv.QUOTE_ALL).writerow(["time"] * bool(steps) + run.names)
            np.savetxt(
                file, values if run.times is None or not steps else np.column_stack([run.times, values]), "%.17e", ","
            )
    return [*files, *(["--time", "1", "--columns", "2:"] if steps else ["--columns", ":"])]
