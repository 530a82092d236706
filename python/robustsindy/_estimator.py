"""The estimator, with the habits of scikit-learn and PySINDy."""

from __future__ import annotations

import builtins
import csv
import inspect
import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustsindy import _data, _tool
from robustsindy._data import Array

Texts = str | Sequence[str]
Setting = Mapping[str, float] | None


class RobustSindy:
    """Every argument is a hint, named after its flag of `rsindy fit`, and none is needed.

    Data are an array with rows as times, a data frame, or a list of either with one for each run. `t` is a step,
    the times, a list of times for each run, or the name of a frame's column. A frame's index of floats or dates
    serves where `t` is None. `known_equations` is `--equations`, `start` is `--from`, and `inputs` names columns.
    A `setting` gives the value of each control parameter, and of any constant that is to change, by its name.
    """

    def __init__(
        self,
        *,
        recipe: str | None = None,
        direct: bool = False,
        latent: int | None = None,
        order: int | None = None,
        degree: int | None = None,
        trig: bool = False,
        terms: Texts = (),
        known_equations: Texts = (),
        require: Texts = (),
        forbid: Texts = (),
        constraint: Texts = (),
        conserve: Texts = (),
        constants: Texts = (),
        inputs: Texts = (),
        observe: Texts = (),
        initial: Texts = (),
        event: Texts = (),
        per_run: Texts = (),
        derive: Texts = (),
        noise: Texts = (),
        parameter: Texts = (),
        replicates: bool = False,
        objective: str | None = None,
        linear: bool = False,
        dead_time: Texts = (),
        start: str | Path | None = None,
        rival: int | None = None,
        normal_form: str | None = None,
        threshold: float | None = None,
        polish: bool = False,
        time_limit: float | None = None,
        config: str | Path | None = None,
        seed: int | None = None,
        threads: int | None = None,
        tool: str | None = None,
    ) -> None:
        self.recipe, self.direct, self.latent, self.order, self.degree = recipe, direct, latent, order, degree
        self.trig, self.threshold, self.polish, self.config = trig, threshold, polish, config
        self.terms, self.known_equations, self.require, self.forbid = terms, known_equations, require, forbid
        self.constraint, self.conserve, self.constants, self.inputs = constraint, conserve, constants, inputs
        self.normal_form, self.seed, self.threads, self.tool = normal_form, seed, threads, tool
        self.observe, self.initial, self.event, self.per_run, self.derive = observe, initial, event, per_run, derive
        self.noise, self.parameter, self.replicates, self.objective = noise, parameter, replicates, objective
        self.linear, self.dead_time, self.start, self.rival = linear, dead_time, start, rival
        self.time_limit = time_limit

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(RobustSindy).parameters}

    def set_params(self, **params: Any) -> RobustSindy:
        if unknown := params.keys() - self.get_params().keys():
            raise ValueError(f"there is no parameter {sorted(unknown)[0]!r}")
        vars(self).update(params)
        return self

    def fit(
        self,
        x: Any,
        t: Any = None,
        feature_names: Sequence[str] | None = None,
        parameters: Mapping[str, ArrayLike] | None = None,
    ) -> RobustSindy:
        """Sets `verdict_`, `reasons_`, `summary_`, and `latent_`, `denoised_` and `noise_` for all rows in order.

        `parameters` has, for each control parameter, its value in each run.
        """
        flags, self._names = self._flags(), feature_names if self.inputs or self.parameter or self.noise else None
        with tempfile.TemporaryDirectory() as scratch:
            folder, out = Path(scratch), Path(scratch, "fit")
            data = _data.write(_data.runs_of(x, t, feature_names), folder)
            flags += _table(folder, parameters)
            self._printed = _tool.run(self.tool, folder, "fit", *data, *flags, "--out", "fit")
            self._files = {name: (out / name).read_bytes() for name in ("model.json", "summary.json", "report.html")}
            self.summary_: dict[str, Any] = json.loads((out / "summary.json").read_bytes())
            self.latent_: Array = np.load(out / "latent.npy")
            self.denoised_: Array = np.load(out / "denoised.npy")
            self.noise_: Array = np.load(out / "noise.npy")
        self.verdict_: str = self.summary_["verdict"]
        self.constants_: dict[str, float] = {one["name"]: one["value"] for one in self.summary_["constants"]}
        self.intervals_: dict[str, tuple[float | None, float | None]] = {
            one["name"]: tuple(one["interval"]) for one in self.summary_["constants"] + self.summary_["derived"]
        }
        self.reasons_: list[str] = self.summary_["reasons"]
        return self

    def print(self) -> None:
        """Prints the equations, the verdict and its reasons."""
        self._check_fitted()
        builtins.print(self._printed, end="")

    def equations(self) -> list[str]:
        """The right side of each equation, with its coefficients rounded to their errors."""
        self._check_fitted()
        return [line.split(" = ", 1)[1] for line in self._printed.splitlines()[: len(self.summary_["variables"])]]

    def get_feature_names(self) -> list[str]:
        """The terms that the equations use."""
        self._check_fitted()
        return list(dict.fromkeys(term["term"] for terms in self.summary_["equations"] for term in terms))

    def coefficients(self) -> Array:
        """One row for each equation, and one column for each of `get_feature_names()`."""
        names = self.get_feature_names()
        rows = [{term["term"]: term["coefficient"] for term in terms} for terms in self.summary_["equations"]]
        return np.array([[row.get(name, 0.0) for name in names] for row in rows], dtype=float)

    def simulate(self, x0: ArrayLike, t: ArrayLike, u: ArrayLike | None = None, setting: Setting = None) -> Array:
        """The state at the times `t`, from the state `x0` at the first, under the inputs `u` at those times."""
        start = ",".join(map(repr, np.asarray(x0, dtype=float).ravel().tolist()))
        with self._folder() as folder:
            np.save(folder / "times.npy", np.asarray(t, dtype=float))
            flags = [f"--start={start}", "--times", "times.npy", "--state", *self._future(folder, u)]
            return self._array(folder, "simulate", *flags, *_set(setting))

    def predict(self, x: Any, t: Any = None, u: Any = None, setting: Setting = None) -> Array | list[Array]:
        """As in PySINDy, each equation's right side at each row, under the inputs `u`. `forecast` gives the future."""
        namespace: dict[str, Any] = {}
        exec(self.export("python"), namespace)  # written by the tool, which keeps users' text out of the code
        count, states = len(self.summary_["variables"]), self.transform(x, t)
        runs = states if isinstance(states, list) else [states]
        if self.summary_["inputs"] and u is None:
            raise ValueError("the model has inputs, so give their values as u")
        if missing := [name for name in self.summary_["parameters"] if name not in (setting or {})]:
            raise ValueError(f"the model has the parameter {missing[0]!r}, so give its value in setting")
        knobs = [(setting or {})[name] for name in self.summary_["parameters"]]
        inputs = [[]] * len(runs) if u is None else [list(run.values.T) for run in _data.runs_of(u, None)]
        times = [0.0 if run.times is None else run.times for run in _data.runs_of(x, t)]
        rates: list[Array] = [
            namespace["field"](when, run.T, *knobs, *own)[-count:].T
            for when, run, own in zip(times, runs, inputs, strict=True)
        ]
        return rates if isinstance(states, list) else rates[0]

    def forecast(self, x: Any, steps: int, t: Any = None, u: ArrayLike | None = None, setting: Setting = None) -> Array:
        """The next rows of clean signal after the noisy run `x`, under the inputs `u` at those rows."""
        with self._folder() as folder:
            data = _data.write(_data.runs_of(x, t, self._names), folder)
            return self._array(folder, "forecast", *data, "--steps", steps, *self._future(folder, u), *_set(setting))

    def transform(self, x: Any, t: Any = None) -> Array | list[Array]:
        """The state at each row, from the encoder alone."""
        self._check_fitted()
        runs = _data.runs_of(x, t, self._names)
        with self._folder() as folder:
            states = [self._array(folder, "encode", *_data.write([run], folder)) for run in runs]
        return states if _data.is_several(x) else states[0]

    def inverse_transform(self, z: Any) -> Array | list[Array]:
        """The channels for each row of state."""
        if _data.is_several(z):
            return [np.asarray(self.inverse_transform(run)) for run in z]
        with self._folder() as folder:
            np.save(folder / "state.npy", np.asarray(z, dtype=float))
            return self._array(folder, "decode", "state.npy")

    def score(self, x: Any, t: Any = None, x_dot: Any = None, setting: Setting = None) -> float:
        """1 less the relative squared error of the channels' derivatives, averaged over the runs."""
        self._check_fitted()
        runs, errors = _data.runs_of(x, t, self._names), []
        rates = [None] * len(runs) if x_dot is None else [run.values for run in _data.runs_of(x_dot, None)]
        with self._folder() as folder:
            for run, rate in zip(runs, rates, strict=True):
                flags = ["--json", *_set(setting)]
                if rate is not None:
                    np.save(folder / "rates.npy", rate)
                    flags += ["--derivatives", "rates.npy"]
                printed = _tool.run(self.tool, folder, "score", "model.json", *_data.write([run], folder), *flags)
                errors.append(json.loads(printed)["decoderSindyError"])
        return float(1 - np.mean(np.array(errors, dtype=float)))

    def validate(
        self, x: Any, t: Any = None, warm_up: int | None = None, ahead: int | None = None, setting: Setting = None
    ) -> dict[str, Any]:
        """The JSON of `rsindy validate`: each channel's `rms` and `fit`. The data hold any inputs too."""
        flags = [f"--{name}={rows}" for name, rows in (("warm-up", warm_up), ("ahead", ahead)) if rows is not None]
        with self._folder() as folder:
            data = _data.write(_data.runs_of(x, t, self._names), folder)
            printed = _tool.run(self.tool, folder, "validate", "model.json", *data, "--json", *flags, *_set(setting))
        return dict(json.loads(printed))

    def analyse(self, setting: Setting = None) -> dict[str, Any]:
        """The JSON of `rsindy analyse`: bifurcations over the fitted ranges, or equilibria and cycles at a setting."""
        with self._folder() as folder:
            printed = _tool.run(self.tool, folder, "analyse", "model.json", "--json", *_set(setting))
        return dict(json.loads(printed))

    def export(self, language: str) -> str:
        """The model as "latex", "python", "sympy", "matlab" or "csharp"."""
        with self._folder() as folder:
            return _tool.run(self.tool, folder, "export", "model.json", "--format", language)

    def save(self, folder: str | Path) -> None:
        """Writes model.json, summary.json and report.html."""
        self._check_fitted()
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, content in self._files.items():
            Path(folder, name).write_bytes(content)

    def _flags(self) -> list[str]:
        hints: dict[str, Any] = self.get_params() | {
            "tool": None,
            "config": self.config and Path(self.config).resolve(),
        }
        lines = hints.pop("known_equations")
        hints |= {"equations": (lines if isinstance(lines, str) else "\n".join(lines)) or None}
        hints["input"], start = hints.pop("inputs"), hints.pop("start")
        hints["from"] = start and Path(start).resolve()
        given = [(name.replace("_", "-"), one) for name, value in hints.items() for one in _data.each(value)]
        return [f"--{name}" if value is True else f"--{name}={value}" for name, value in given]

    def _future(self, folder: Path, u: ArrayLike | None) -> list[str]:
        if u is None:
            return []
        np.save(folder / "inputs.npy", np.asarray(u, dtype=float))
        return ["--future-inputs", "inputs.npy"]

    def _check_fitted(self) -> None:
        if not hasattr(self, "summary_"):
            raise ValueError("call fit first")

    @contextmanager
    def _folder(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as scratch:
            self.save(scratch)
            yield Path(scratch)

    def _array(self, folder: Path, command: str, *arguments: object) -> Array:
        _tool.run(self.tool, folder, command, "model.json", *arguments, "--out", "result.npy")
        return np.asarray(np.load(folder / "result.npy"), dtype=float)


def _set(setting: Setting) -> list[str]:
    return [f"--set={name}={float(value)!r}" for name, value in (setting or {}).items()]


def _table(folder: Path, parameters: Mapping[str, ArrayLike] | None) -> list[str]:
    if parameters is None:
        return []
    columns = [np.asarray(parameters[name], dtype=float).ravel().tolist() for name in parameters]
    if len(set(map(len, columns))) != 1:
        raise ValueError("each parameter needs one value for each run")
    with open(folder / "parameters.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(parameters), *zip(*columns, strict=True)])
    return ["--parameters", "parameters.csv"]
