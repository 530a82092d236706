"""Fields on a grid, whose arrays have the axes time, space, and then the fields where there are several."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from robustsindy import _data, _exchange, _tool
from robustsindy._data import Array
from robustsindy._saved import SavedModel
from robustsindy._validation import Validation

# A list that is longer than this cannot have a step for each axis, so it holds the coordinates along one.
MOST_AXES = 3


def places(axis: Mapping[str, Any]) -> Array:
    """The coordinates along one axis of a model's grid."""
    return np.array(axis.get("places") or axis["first"] + axis["step"] * np.arange(axis["count"]), dtype=float)


def values(x: Any, names: Sequence[str] | None) -> Any:
    """One array. A dictionary gives its fields by name, and the tool takes a complex array as two."""
    if not isinstance(x, Mapping):
        return np.ma.filled(x, np.nan) if np.iscomplexobj(x) else _data.numbers(x)
    if missing := [name for name in names or () if name not in x]:
        raise ValueError(f"the data have no field {missing[0]!r}")
    fields = [_data.numbers(x[name]) for name in names or x]
    return fields[0] if len(fields) == 1 else np.stack(fields, axis=-1)


def is_several(x: Any) -> bool:
    return _data.is_several(x) or (isinstance(x, (list, tuple)) and len(x) > 0 and isinstance(x[0], Mapping))


def arguments(x: Any, t: Any, folder: Path, names: Sequence[str] | None) -> list[str]:
    if file := _exchange.data_file(x):
        return file.arguments(t)
    if np.ndim(t) > 1 or _data.is_several(t):
        raise ValueError("the runs of a field share one step, or one array of times")
    runs = x if is_several(x) else [x]
    files = [
        _exchange.write_array(values(run, names), folder, f"run{index + 1}").name for index, run in enumerate(runs)
    ]
    timing = {"dt": t} if np.ndim(t) == 0 else {"time": _exchange.write_array(_data.seconds(t)[0], folder, "times")}
    return [*files, *_tool.flags(timing)]


def fit_flags(x: Any, dx: Any, names: Sequence[str] | str | None, folder: Path) -> dict[str, Any]:
    """`dx` has a step or the coordinates for each axis. For a file, it may name arrays in it."""
    is_one_axis = isinstance(dx, str) or not hasattr(dx, "__len__") or len(dx) > MOST_AXES
    axes = [
        str(axis) if np.ndim(axis) == 0 else _exchange.write_array(_data.numbers(axis), folder, f"axis{index + 1}").name
        for index, axis in enumerate([dx] if is_one_axis else dx)
    ]
    first = x[0] if is_several(x) else x
    names = names or (list(first) if isinstance(first, Mapping) else None)
    return {"dx": ",".join(axes), "fields": names if isinstance(names, str | None) else ",".join(names)}


def refuse(**given: Any) -> None:
    if names := [name for name, value in given.items() if value is not None]:
        raise ValueError(f"a field takes no {names[0]}; a measured input is one of the fields, named by inputs=")


def names_of(saved: SavedModel) -> list[str]:
    return list(saved.json["channels"])


def simulate(saved: SavedModel, start: Any, times: Array, **flags: Any) -> Array:
    steps = np.diff(times)
    if len(steps) == 0 or not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        raise ValueError("a field is simulated at two or more evenly spaced times")
    first = saved.json["grid"][0]["first"]
    if saved.holds_time and not np.isclose(times[0], first):
        raise ValueError(f"the equations hold the time, so a simulation starts where the data did, at {first}")
    with _tool.scratch() as folder:
        file = None if start is None else _exchange.write_array(values(start, names_of(saved)), folder, "start")
        return saved.array(folder, "simulate", start=file, steps=len(times), dt=float(steps[0]), **flags)


def validate(saved: SavedModel, x: Any, t: Any, **flags: Any) -> Validation:
    with _tool.scratch() as folder:
        data = arguments(x, t, folder, names_of(saved))
        return Validation(json.loads(saved.run(folder, "validate", *data, json=True, **flags)), None)


def rates(saved: SavedModel, x: Any, t: Any) -> Array:
    """The right sides in each frame. Derivatives are taken of `x` as it stands, so it should be a clean field."""
    time, *space = saved.json["grid"]
    frames = values(x, names_of(saved))
    frames = np.stack([frames.real, frames.imag], axis=-1) if np.iscomplexobj(frames) else frames
    frames = frames[..., None] if frames.ndim == 1 + len(space) else frames
    shape = (*(axis["count"] for axis in space), len(names_of(saved)))
    if frames.shape[1:] != shape:
        raise ValueError(f"each frame needs the shape {shape} of the fitted grid and fields, not {frames.shape[1:]}")
    step = time["step"] if t is None else t
    times = time["first"] + step * np.arange(len(frames)) if np.ndim(step) == 0 else _data.seconds(t)[0]
    states = [np.moveaxis(frames, -1, 1)]
    if saved.json["order"] == 2:
        states.append(np.gradient(states[0], times, axis=0, edge_order=2))
    sides = np.array([saved.python["field"](*own) for own in zip(times, *states, strict=True)])
    return np.asarray(sides[:, 0] if sides.shape[1] == 1 else np.moveaxis(sides, 1, -1))
