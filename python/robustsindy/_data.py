"""Takes arrays, data frames and lists of them apart into runs of plain numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Run:
    """Rows of values, where NaN is missing. `epoch` is the date from which the times count, if they were dates."""

    values: Array
    times: Array | None
    names: list[str] | None
    epoch: np.datetime64 | None = None

    @property
    def rows(self) -> Array:
        """The values with each frame flattened."""
        return self.values.reshape(len(self.values), int(np.prod(self.values.shape[1:])))

    def beside(self, inputs: Array, own_names: Sequence[str], input_names: Sequence[str]) -> Run:
        """The run with inputs as further columns. They replace any of its own that have their names."""
        if len(inputs) != len(self.values):
            raise ValueError(f"there are {len(self.values)} rows of data, but {len(inputs)} rows of inputs")
        if len(own_names) != self.rows.shape[1]:
            raise ValueError(f"the data have {self.rows.shape[1]} columns, and {len(own_names)} are needed")
        kept = [index for index, name in enumerate(own_names) if name not in input_names]
        names = [*(own_names[index] for index in kept), *input_names]
        return Run(np.column_stack([self.rows[:, kept], inputs]), self.times, names, self.epoch)


def is_several(x: Any) -> bool:
    """A list of arrays or frames is several runs. A list of plain rows is one."""
    return (
        isinstance(x, (list, tuple))
        and len(x) > 0
        and (hasattr(x[0], "shape") and np.ndim(x[0]) > 0 or np.ndim(x[0]) > 1)
    )


def numbers(x: Any) -> Array:
    """Masked values, and those that pandas calls missing, become NaN."""
    if np.iscomplexobj(x):
        raise ValueError("give the real and imaginary parts as separate columns")
    if hasattr(x, "iloc"):
        x = x.to_numpy(dtype=float, na_value=np.nan)
    return np.asarray(np.ma.filled(np.ma.asarray(x, dtype=np.float64), np.nan), dtype=np.float64)


def seconds(times: Any, epoch: np.datetime64 | None = None) -> tuple[Array, np.datetime64 | None]:
    """Numbers stay as they are, and durations become seconds. Dates count from `epoch`, or else from the first."""
    if np.ma.is_masked(times):
        raise ValueError("a time is masked; leave its row out")
    dates = getattr(times, "dt", times)
    given = np.asarray(dates.tz_convert(None) if getattr(dates, "tz", None) else times)
    if given.dtype.kind == "O" and given.size and hasattr(given.flat[0], "isoformat"):
        given = given.astype("datetime64[ns]")
    if given.dtype.kind == "M":
        epoch = given[0] if epoch is None else epoch
        return (given - epoch) / np.timedelta64(1, "s"), epoch
    return (given / np.timedelta64(1, "s") if given.dtype.kind == "m" else given.astype(float)), None


def names_of(x: Any) -> list[str] | None:
    """The names of a frame's columns, unless they are only its numbering."""
    if isinstance(x, Mapping):
        return [str(name) for name in x]
    labels = getattr(x, "columns", [])
    return [str(label) for label in labels] if any(isinstance(label, str) for label in labels) else None


def index_times(x: Any) -> Any:
    """A frame's index where it is the time: floats, dates, durations, periods, or named whole numbers that rise."""
    if not hasattr(x, "iloc"):
        return None
    if hasattr(x.index, "to_timestamp") and hasattr(x.index, "asi8"):
        return x.index.asi8  # periods, counted in their own unit
    kind = x.index.dtype.kind
    is_count = kind in "iu" and x.index.name is not None and x.index.is_monotonic_increasing and x.index.is_unique
    return x.index if kind in "fmM" or is_count else None


def apart_from_times(x: Any, t: Any) -> tuple[Any, Any]:
    """The data without a column of times, and the times. A column of dates is never a signal."""
    dated = [name for name, kind in x.dtypes.items() if kind.kind == "M"] if hasattr(x, "columns") else []
    t = dated[0] if t is None and len(dated) == 1 else t
    if others := [name for name in dated if not (isinstance(t, str) and name == t)]:
        raise ValueError(f"the column {others[0]!r} holds dates; name it as t, or leave it out")
    if not isinstance(t, str):
        return x, index_times(x) if t is None else t
    if t not in (names_of(x) or []):
        raise ValueError(f"the data have no column {t!r} to take the times from")
    return {name: x[name] for name in x if name != t} if isinstance(x, Mapping) else x.drop(columns=t), x[t]


def one_run(x: Any, t: Any, names: Sequence[str] | None, epoch: np.datetime64 | None) -> Run:
    x, t = apart_from_times(x, t)
    names = names_of(x) if names is None or len(names) == 0 else [str(name) for name in names]
    values = np.column_stack([numbers(x[name]) for name in x]) if isinstance(x, Mapping) else numbers(x)
    values = values.reshape(-1, 1) if values.ndim < 2 else values
    if values.size == 0:
        raise ValueError("the data are empty")
    if names is not None and values.shape[1:] != (len(names),):
        raise ValueError(f"there are {len(names)} feature names, but the rows have the shape {values.shape[1:]}")
    if t is None:
        return Run(values, None, names)
    if np.ndim(t) == 0 and not float(t) > 0:
        raise ValueError(f"the time step must be positive, not {t}")
    times, epoch = seconds(np.arange(len(values)) * float(t) if np.ndim(t) == 0 else t, epoch)
    if times.shape != values.shape[:1]:
        raise ValueError(f"there are {len(values)} rows, but the times have the shape {times.shape}")
    return Run(values, times, names, epoch)


def for_each_run(given: Any, count: int, what: str) -> list[Any]:
    """One value for each run, from a list of them or from one that all share."""
    if not is_several(given):
        return [given] * count
    if len(given) != count:
        raise ValueError(f"there are {count} runs, but {what} for {len(given)}")
    return list(given)


def runs_of(x: Any, t: Any = None, names: Sequence[str] | None = None, epoch: np.datetime64 | None = None) -> list[Run]:
    if not is_several(x):
        return [one_run(x, t, names, epoch)]
    # A plain list as long as the runs are many has their steps or their times, unless it could be the times of each.
    is_for_each = isinstance(t, (list, tuple)) and len(t) == len(x) != len(x[0])
    times = t if is_for_each else for_each_run(t, len(x), "times")
    return [one_run(run, own, names, epoch) for run, own in zip(x, times, strict=True)]


def inputs_at(u: Any, times: Array | None) -> Run:
    """Rows of inputs. As in PySINDy, `u` may be a function of the time. A series keeps its name."""
    if callable(u):
        if times is None:
            raise ValueError("inputs that are a function of the time need t")
        u = np.array([u(time) for time in times]).reshape(len(times), -1)
    name = getattr(u, "name", None) if np.ndim(u) == 1 else None
    return one_run(u, None, [name] if isinstance(name, str) else None, None)


def in_order(run: Run, wanted: Sequence[Sequence[str]], what: str) -> Array:
    """The columns that a model wants, each of which may go by several names. Without names, their places count."""
    own = run.names
    if own is None:
        if run.rows.shape[1] != len(wanted):
            listed = ", ".join(spellings[0] for spellings in wanted[:8])
            raise ValueError(f"{what} need {len(wanted)} columns ({listed}), and have {run.rows.shape[1]}")
        return run.rows
    for spellings in wanted:
        if not set(spellings) & set(own):
            raise ValueError(f"{what} have no column {spellings[0]!r}; they have {', '.join(own[:8])}")
    return run.rows[:, [next(own.index(name) for name in spellings if name in own) for spellings in wanted]]
