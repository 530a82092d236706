"""What a fit leaves behind: its equations, its arrays and its files, to read, plot and save."""

from __future__ import annotations

import builtins
import hashlib
import json
import math
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from robustsindy import _algebra, _exchange, _fields, _plots, _text, _tool
from robustsindy._data import Array, Run
from robustsindy._errors import FailedFitWarning, warn
from robustsindy._hints import Hints
from robustsindy._saved import MODEL, REPORT, SUMMARY, SavedModel
from robustsindy._validation import Validation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What Python knows of a fit beyond the tool's files: the rows' times, the arrays' names, and the first date.
EXTRAS = "estimator.npz"


class Result(Hints):
    summary_: dict[str, Any]
    kind_: str
    verdict_: str
    reasons_: list[str]
    constants_: dict[str, float]
    derived_: dict[str, float]
    intervals_: dict[str, tuple[float | None, float | None]]
    hold_out_: Validation | None
    latent_: Array
    denoised_: Array
    noise_: Array
    times_: Array
    runs_: Array

    _files: dict[str, bytes]
    _printed: str | None = None
    _names: Sequence[str] | None = None
    _epoch: np.datetime64 | None = None

    def print(self, lhs: Sequence[str] | None = None, precision: int | None = None) -> None:
        """Prints the equations, the verdict and its reasons. `lhs` and `precision` are as in PySINDy."""
        self._check_fitted()
        if lhs is None and precision is None and self._printed is not None:
            builtins.print(self._printed, end="")
            return
        left = _text.left_sides(self.summary_) if lhs is None else lhs
        lines = [f"{name} = {side}" for name, side in zip(left, self.equations(precision), strict=True)]
        maps = [f"{own['name']} = {own['formula']}" for own in self.summary_.get("mapped", {}).get("maps", [])]
        kicks = zip(self.summary_["variables"], self.variances(precision), strict=False)
        builtins.print(
            *lines,
            *maps,
            *(f"variance({name}) = {side}" for name, side in kicks),
            "",
            _text.verdict(self.summary_),
            sep="\n",
        )

    def equations(self, precision: int | None = None) -> list[str]:
        """Each equation's right side, with its coefficients rounded to their errors, or to so many decimals."""
        self._check_fitted()
        return [_text.right_side(terms, precision) for terms in self.summary_.get("mapped", self.summary_)["equations"]]

    def variances(self, precision: int | None = None) -> list[str]:
        """Of a diffusion: the variance that each variable gains in a unit of time, in Itô's sense. Otherwise none."""
        self._check_fitted()
        return [_text.right_side(terms, precision) for terms in self.summary_.get("diffusion") or []]

    def get_feature_names(self) -> list[str]:
        """The terms that the equations use."""
        self._check_fitted()
        return list(dict.fromkeys(term["term"] for terms in self.summary_["equations"] for term in terms))

    def coefficients(self) -> Array:
        """One row for each equation, and one column for each of `get_feature_names()`."""
        return self._by_term("coefficient")

    def standard_errors(self) -> Array:
        """Of `coefficients()`. NaN where the recipe gives none."""
        return self._by_term("standardError")

    def sympy(self, named: bool = False) -> list[Any]:
        """A SymPy equation for each state. With `named`, typed constants keep their names in place of their values."""
        return _algebra.equations(self._saved, named)

    def export(self, language: str, path: str | os.PathLike[str] | None = None) -> str:
        """The model as "latex", "python", "sympy", "matlab" or "csharp". A `path` takes the text, or "onnx" too."""
        if path is None:
            return self._saved.export(language)
        self._saved.run(self._saved.folder(), "export", format=language, out=Path(path))
        return "" if language == "onnx" else Path(path).read_text(encoding="utf-8")

    def report(self) -> _text.Report:
        """The report, which a notebook shows. `save` writes it as a file."""
        if REPORT not in self._saved.files:
            raise ValueError("the model was opened without its report; load the folder of its fit")
        return _text.Report(self._files[REPORT].decode("utf-8"))

    def plot(self, channels: Sequence[str] | None = None) -> Figure:
        """The data, with the fitted path through them."""
        clean = self._series("denoised")
        if self._saved.is_field:
            grid = self.summary_["grid"]
            first_run = (own[self.runs_ == 0] for own in (self.denoised_, self.noise_))
            axes = [("t", self.times_[self.runs_ == 0]), *((axis["axis"], _fields.places(axis)) for axis in grid[1:])]
            return _plots.heat_maps(self.summary_["channels"], channels, axes, *first_run)
        data = _plots.Series(clean.times, clean.runs, clean.values + self._series("noise").values)
        return _plots.channels(self.summary_["channels"], channels, data, clean, "fit", f"Verdict: {self.verdict_}")

    def plot_phase(self) -> Figure:
        """The fitted path through the first two or three states."""
        self._check_no_field()
        states = self._series("latent")
        return _plots.portrait(self.summary_["state"], states)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes model.json, summary.json, report.html and the arrays, for `load` and for the tool."""
        self._check_fitted()
        target = Path(folder)
        target.mkdir(parents=True, exist_ok=True)
        for name, content in self._files.items():
            (target / name).write_bytes(content)
        if hasattr(self, "times_"):
            for name in self._array_names():
                np.save(target / f"{name}.npy", getattr(self, f"{name}_"))
            epoch = None if self._epoch is None else str(self._epoch)
            notes = {"model": self._digest(), "printed": self._printed, "names": self._names, "epoch": epoch}
            np.savez(target / EXTRAS, notes=json.dumps(notes), times=self.times_, runs=self.runs_)

    def _repr_markdown_(self) -> str | None:
        if not hasattr(self, "summary_"):
            return None
        values = self.constants_ | self.derived_
        constants = [
            (name, values[name], -math.inf if low is None else low, math.inf if high is None else high)
            for name, (low, high) in self.intervals_.items()
        ]
        return _text.markdown(self.export("latex"), self.summary_, constants)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_saved"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """What follows from the summary is worked out again, so that a pickle of any release has it all."""
        if "summary_" in state:
            self._summarise(state["summary_"])
        vars(self).update(state)

    @cached_property
    def _saved(self) -> SavedModel:
        self._check_fitted()
        return SavedModel(self._files, self.tool)

    def _check_fitted(self) -> None:
        if not hasattr(self, "summary_"):
            raise ValueError("call fit first")

    def _check_no_field(self) -> None:
        if self._saved.is_field:
            raise ValueError("this needs a model with a state of a few variables, and that of a field has none")

    def _array_names(self) -> list[str]:
        return ["denoised", "noise"] if self._saved.is_field else ["latent", "denoised", "noise"]

    def _warn_if_failed(self) -> None:
        if self.verdict_ == "failed":
            warn(
                " ".join(["The fit failed, so its equations are not to be trusted.", *self.reasons_]), FailedFitWarning
            )

    def _read(self, folder: Path, runs: Sequence[Run] = ()) -> None:
        """Takes up the folder of a fit. `runs` are its data, where they came from Python."""
        self._adopt(
            {name: (folder / name).read_bytes() for name in (MODEL, SUMMARY, REPORT) if (folder / name).exists()}
        )
        self._epoch = runs[0].epoch if len(runs) == 1 else None
        if not all((folder / f"{name}.npy").exists() for name in self._array_names()):
            return
        for name in self._array_names():
            setattr(self, f"{name}_", np.load(folder / f"{name}.npy"))
        if self._saved.is_field:
            frames = _fields.places(self.summary_["grid"][0])
            self.times_ = np.resize(frames, len(self.denoised_))
            self.runs_ = (np.arange(len(self.denoised_)) // len(frames)).astype(float)
            return
        self.runs_, times = _places(folder, runs, self.latent_)
        row_in_run = np.arange(len(self.runs_)) - np.searchsorted(self.runs_, self.runs_)
        self.times_ = row_in_run * self._saved.json["layout"]["step"] if times is None else times
        if "holdOut" in self.summary_ and any(folder.glob("held-out.*")):
            self.hold_out_ = Validation(self.summary_["holdOut"], folder / "held-out")

    def _open(self, path: Path) -> None:
        model = path / MODEL if path.is_dir() else path
        if not model.is_file():
            raise FileNotFoundError(f"there is no model at {path}")
        _tool.run(self.tool, model.parent, "export", model, "--format=latex")  # the tool says what is wrong with a file
        self._adopt({MODEL: model.read_bytes()})
        summary = model.with_name(SUMMARY)
        is_of_this_fit = (
            summary.exists() and json.loads(summary.read_bytes())["equations"] == self.summary_["equations"]
        )
        if model.name == MODEL and is_of_this_fit:
            self._read(model.parent)
            self._read_extras(model.with_name(EXTRAS))

    def _read_extras(self, path: Path) -> None:
        if not path.exists():
            return
        with np.load(path) as extras:
            notes = json.loads(str(extras["notes"]))
            if notes["model"] == self._digest():
                self.times_, self.runs_ = extras["times"], extras["runs"]
                self._printed, self._names = notes["printed"], notes["names"]
                self._epoch = notes["epoch"] and np.datetime64(notes["epoch"])

    def _adopt(self, files: dict[str, bytes]) -> None:
        for name in ("_saved", "latent_", "denoised_", "noise_", "times_", "runs_"):
            vars(self).pop(name, None)
        self._files = files
        self._summarise(json.loads(files.get(SUMMARY, files[MODEL])))

    def _summarise(self, summary: dict[str, Any]) -> None:
        self.summary_ = summary
        self.kind_ = "field" if "grid" in summary else summary.get("kind", "flow")
        self.verdict_ = summary["verdict"]
        self.reasons_ = summary["reasons"]
        constants, derived = summary.get("constants", []), summary.get("derived", [])
        self.constants_ = {one["name"]: one["value"] for one in constants}
        self.derived_ = {one["name"]: one["value"] for one in derived}
        self.intervals_ = {one["name"]: _interval(one) for one in constants + derived}
        self.hold_out_ = None

    def _digest(self) -> str:
        return hashlib.sha256(self._files[MODEL]).hexdigest()

    def _by_term(self, member: str) -> Array:
        names = self.get_feature_names()
        rows = [{term["term"]: term[member] for term in terms} for terms in self.summary_["equations"]]
        return np.array([[row.get(name, 0.0) for name in names] for row in rows], dtype=float)

    def _series(self, name: str) -> _plots.Series:
        self._check_fitted()
        if not hasattr(self, "times_"):
            raise ValueError("the model was opened without its fitted path; load the folder of its fit")
        return _plots.Series(self.times_, self.runs_, getattr(self, f"{name}_").reshape(len(self.times_), -1))


def _places(folder: Path, runs: Sequence[Run], states: Array) -> tuple[Array, Array | None]:
    """The run and the time of each fitted row, as far as the tool's table or the data tell them."""
    lengths = [len(run.values) for run in runs]
    times = [np.sort(run.times) for run in runs if run.times is not None]  # the tool turns falling times round
    if (folder / "latent.csv").exists():
        return _exchange.read_series(folder / "latent.csv", states.shape[1])[:2]
    if sum(lengths) != len(states):
        return np.zeros(len(states)), times[0][: len(states)] if len(times) == 1 else None
    return np.repeat(np.arange(len(runs), dtype=float), lengths), np.concatenate(times) if times else None


def _interval(constant: dict[str, Any]) -> tuple[float | None, float | None]:
    """A model.json leaves out an interval that follows from the standard error."""
    value, error = constant["value"], constant["standardError"]
    low, high = constant.get("interval") or ((None, None) if error is None else value + np.array([-1.96, 1.96]) * error)
    return low, high
