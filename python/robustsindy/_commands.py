"""The tool's commands that need no fitted model, or several."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robustsindy import _data, _exchange, _tool
from robustsindy._data import Array
from robustsindy._dynamics import Ranges, analysis_flags
from robustsindy._estimator import RobustSindy
from robustsindy._saved import Setting, set_flags


class Denoised(NamedTuple):
    """For all rows in order. The signal and the noise add up to the data."""

    signal: Array
    noise: Array
    derivatives: Array


class Generated(NamedTuple):
    t: Array
    x: Array
    clean: Array


def denoise(x: Any, t: Any = None, **flags: Any) -> Denoised:
    """Parts data into signal and noise. The keywords are the flags of `rsindy denoise`."""
    with _tool.scratch() as folder:
        _tool.run(None, folder, "denoise", *_arguments(x, t, folder), *_tool.flags(flags), "--out=clean")
        return Denoised(*(np.load(folder / f"clean/{name}.npy") for name in ("denoised", "noise", "derivatives")))


def inspect(x: Any, t: Any = None) -> dict[str, Any]:
    """How the tool reads the data: their rows, runs, channels, step, gaps and noise."""
    with _tool.scratch() as folder:
        return dict(json.loads(_tool.run(None, folder, "inspect", *_arguments(x, t, folder), "--json")))


def generate(system: str, start: Sequence[float] | None = None, setting: Setting = None, **flags: Any) -> Generated:
    """Noisy data from typed equations or a named system. The keywords are the flags of `rsindy generate`."""
    flags |= {"start": None if start is None else ",".join(map(str, start))}
    with _tool.scratch() as folder:
        _tool.run(None, folder, "generate", system, *set_flags(setting), *_tool.flags(flags), "--out=run.csv")
        noisy, clean = (_exchange.read_table(folder / name)[1] for name in ("run.csv", "run.clean.csv"))
    return Generated(noisy[:, 0], noisy[:, 1:], clean[:, 1:])


def analyse(equations: str, setting: Setting = None, vary: Ranges = None, **flags: Any) -> dict[str, Any]:
    """The JSON of `rsindy analyse` for typed equations, as in `analyse("x' = r*x - x^3", vary={"r": (-1, 1)})`."""
    arguments = [equations, *set_flags(setting), *_tool.flags(analysis_flags(vary, flags)), "--json"]
    return dict(json.loads(_tool.run(None, Path.cwd(), "analyse", *arguments)))


def compare(
    models: Mapping[str, RobustSindy], x: Any = None, t: Any = None, *, u: Any = None, **flags: Any
) -> dict[str, dict[str, Any]]:
    """Each model's rank by evidence, and by its forecasts of `x` if that is given. The keywords are flags."""
    if len(models) < 2:
        raise ValueError("a comparison needs two models or more")
    first = next(iter(models.values()))
    with _tool.scratch() as folder:
        data = [] if x is None else first._arguments(x, t, u, folder)
        count = next((index for index, word in enumerate(data) if word.startswith("--")), len(data))
        flags |= {"data": data[:count], "json": True}
        others = [str(model._saved.folder()) for model in models.values()][1:]
        ranked = json.loads(first._saved.run(folder, "compare", *others, *data[count:], **flags))["models"]
    by_folder = {entry.pop("model"): entry for entry in ranked}
    return {name: by_folder[str(model._saved.folder())] for name, model in models.items()}


def run(*arguments: object, **flags: Any) -> str:
    """Runs any command in the current folder, as in `run("sweep", "grid.toml", out="swept")`, and gives its output."""
    return _tool.run_alone(_tool.find(None), Path.cwd(), [*map(str, arguments), *_tool.flags(flags)])


def _arguments(x: Any, t: Any, folder: Path) -> list[str]:
    file = _exchange.data_file(x)
    if file:
        return file.arguments(t)
    return _exchange.write([_exchange.with_clear_header(run, 1) for run in _data.runs_of(x, t)], folder)
