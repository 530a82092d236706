"""Hands data to the tool as files, and reads its tables back."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from robustsindy import _tool
from robustsindy._data import Array, Run, numbers

# Steps that differ by less than this share are one step, with rounding.
EVEN = 1e-9
NUMBER = r"[-+]?[\d.,]+(e[-+]?\d+)?"


class DataFile:
    """Data that the tool reads itself, in any of its formats: `DataFile("book.xlsx:Run 1", run_column="subject")`.

    The keywords are its reading flags, such as `time`, `dt`, `rows`, `columns`, `runs` and `layout`.
    """

    def __init__(self, *paths: str | os.PathLike[str], **reading: Any) -> None:
        self.paths = [os.path.abspath(path) for path in paths]
        self.reading = reading

    def arguments(self, t: Any) -> list[str]:
        if np.ndim(t) > 0:
            raise ValueError("for a file, t is a step or the name of a column")
        return [*self.paths, *_tool.flags({"time" if isinstance(t, str) else "dt": t} | self.reading)]


def data_file(x: Any) -> DataFile | None:
    """What `x` names, if it is a path, a list of paths or a `DataFile`."""
    paths = x if isinstance(x, (list, tuple)) else [x]
    if paths and all(isinstance(path, (str, os.PathLike)) for path in paths):
        return DataFile(*paths)
    return x if isinstance(x, DataFile) else None


def write(runs: list[Run], folder: Path, as_table: bool = False) -> list[str]:
    """Writes the runs into `folder`, and returns the arguments that read them back with nothing left to guess."""
    if len({run.times is None for run in runs}) > 1:
        raise ValueError("some runs have times and others have none")
    stems = [f"run{index + 1}" for index in range(len(runs))]
    if as_table or runs[0].names is not None:
        # The time goes by a name of its own, since a column may be called "time", or "1".
        time_name = "time"
        while any(time_name == name.strip().lower() for name in runs[0].names or ()):
            time_name += "_"
        for stem, run in zip(stems, runs, strict=True):
            _write_table(run, time_name, folder / f"{stem}.csv")
        is_named = all(run.names is not None for run in runs)
        timing = [] if runs[0].times is None else ["--time", time_name if is_named else "1"]
        return [*(f"{stem}.csv" for stem in stems), *timing, "--columns", ":"]

    # A plain array can be read in blocks, so it is kept wherever a step says all about its times.
    step = _step_from_zero(runs)
    if runs[0].times is None or step is not None:
        for stem, run in zip(stems, runs, strict=True):
            np.save(folder / f"{stem}.npy", run.values)
        return [*(f"{stem}.npy" for stem in stems), *(["--dt", repr(step)] if step else ["--columns", ":"])]
    for stem, run in zip(stems, runs, strict=True):
        np.savez(folder / f"{stem}.npz", x=run.values, t=np.asarray(run.times))
    return [*(f"{stem}.npz:x" for stem in stems), "--time", "t"]


def with_clear_header(run: Run, step: float) -> Run:
    """Names such as wavelengths would pass for a row of data, unless the name of a time column stands among them."""
    names = [name.strip().lower() for name in run.names or ()]
    if run.times is not None or {"t", "time"} & set(names) or not any(re.fullmatch(NUMBER, name) for name in names):
        return run
    return replace(run, times=step * np.arange(len(run.values), dtype=np.float64))


def write_array(values: Array, folder: Path, name: str) -> Path:
    np.save(folder / f"{name}.npy", values)
    return folder / f"{name}.npy"


def write_parameters(parameters: Mapping[str, Any], folder: Path) -> Path:
    columns = [numbers(parameters[name]).ravel().tolist() for name in parameters]
    if len(set(map(len, columns))) != 1:
        raise ValueError("each parameter needs one value for each run")
    with open(folder / "parameters.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(parameters), *zip(*columns, strict=True)])
    return folder / "parameters.csv"


def read_table(path: Path) -> tuple[Sequence[str], Array]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    return header, np.array([[cell or "nan" for cell in row] for row in rows], dtype=float).reshape(-1, len(header))


def read_series(path: Path, width: int) -> tuple[Array, Array | None, Array]:
    """The run of each row counted from 0, the times, and the last `width` columns, of a table that the tool wrote."""
    header, rows = read_table(path)
    leading = len(header) - width
    has_runs = leading > 0 and header[0] == "run"
    runs = rows[:, 0] - 1 if has_runs else np.zeros(len(rows))
    return runs, rows[:, leading - 1] if leading > has_runs else None, rows[:, leading:]


def _write_table(run: Run, time_name: str, path: Path) -> None:
    timed = run.times is not None
    with open(path, "w", newline="", encoding="utf-8") as file:
        if run.names is not None:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerow([time_name] * timed + run.names)
        np.savetxt(file, run.rows if run.times is None else np.column_stack([run.times, run.rows]), "%.17e", ",")


def _step_from_zero(runs: list[Run]) -> float | None:
    times = [run.times for run in runs if run.times is not None]
    if not times or any(len(own) < 2 or own[0] != 0 for own in times):
        return None
    step = float(times[0][1])
    return step if step > 0 and all(np.allclose(np.diff(own), step, rtol=EVEN, atol=0) for own in times) else None
