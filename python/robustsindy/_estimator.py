"""The estimator, with the habits of scikit-learn and PySINDy."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustsindy import _data, _exchange, _fields, _progress, _tool
from robustsindy._data import Array, Run
from robustsindy._dynamics import Dynamics
from robustsindy._validation import Validation

# Data with up to so many columns go to the tool as a table where their times must come back.
TABLE_COLUMNS = 64


class RobustSindy(Dynamics):
    """Finds short equations in noisy measurements. Every argument is a hint, and none is needed.

    Each is named after its flag of `rsindy fit`, except that `known_equations` is `--equations`, `start` is `--from`
    and `inputs` is `--input`. `flags` takes any other by name. `progress` is True, False, or a function of a line.

    Data `x` are an array with rows as times, a data frame, a path or `DataFile`, or a list with one for each run. NaN
    and masked values are missing. `t` is a step, the times, a list of times for each run, or the name of a column. A
    frame's index serves where `t` is None. `u` has the inputs, by name if it is a frame or a dictionary. A `setting`
    gives the value of each control parameter, and of any constant that is to change, by its name.

    With `dx`, the data are a field on a grid: an array, or a dictionary with one for each field.
    """

    def set_params(self, **params: Any) -> RobustSindy:
        if unknown := params.keys() - self.get_params().keys():
            raise ValueError(f"there is no parameter {sorted(unknown)[0]!r}")
        vars(self).update(params)
        vars(self).pop("_saved", None)
        return self

    def fit(
        self,
        x: Any,
        t: Any = None,
        feature_names: Sequence[str] | None = None,
        parameters: Mapping[str, ArrayLike] | None = None,
        *,
        u: Any = None,
        x_dot: Any = None,
    ) -> RobustSindy:
        """Sets `verdict_`, `reasons_`, `summary_`, and `latent_`, `denoised_` and `noise_` for all rows in order.

        `parameters` has, for each control parameter, its value in each run. `x_dot` are derivatives for plain sparse
        regression. Unless a recipe is named, its equations are then the start of the usual fit.
        """
        flags = self._as_flags()
        with _tool.scratch() as folder, _progress.shown(self.progress) as listener:
            runs: list[Run] = []
            if self.dx is not None:
                _fields.refuse(u=u)
                flags |= _fields.fit_flags(x, self.dx, feature_names or self.fields or None, folder)
                data = _fields.arguments(x, t, folder, flags["fields"] and flags["fields"].replace(" ", "").split(","))
            elif file := _exchange.data_file(x):
                if u is not None or feature_names is not None:
                    raise ValueError("a file has its own names; name its inputs with inputs=")
                data = file.arguments(t)
            else:
                runs, input_names = _driven_runs(x, t, u, feature_names)
                runs = [_exchange.with_clear_header(run, self.dt or 1) for run in runs]
                flags["input"] = list(dict.fromkeys([*flags["input"], *input_names]))
                is_narrow = runs[0].values.ndim == 2 and runs[0].values.shape[1] <= TABLE_COLUMNS
                data = _exchange.write(runs, folder, as_table=is_narrow and self.hold_out is not None)
            if t is not None or (runs and runs[0].times is not None):
                flags["dt"] = None
            if parameters is not None:
                flags["parameters"] = _exchange.write_parameters(parameters, folder)
            if x_dot is not None:
                flags |= _derivative_flags(x_dot, self.recipe, folder)
            arguments = [*data, *_tool.flags(flags), "--out", "fit"]
            printed = _tool.run(self.tool, folder, "fit", *arguments, listener=listener)
            self._read(folder / "fit", runs)
        self._printed = printed
        self._names = runs[0].names if runs and feature_names is not None and self._picks_columns(flags) else None
        self._warn_if_failed()
        return self

    def fit_transform(self, x: Any, t: Any = None, **fitting: Any) -> Array | list[Array]:
        """Fits, and gives the state at each row, as a step in the middle of a pipeline must."""
        return self.fit(x, t, **fitting).transform(x, t, u=fitting.get("u"))

    @classmethod
    def load(cls, path: str | os.PathLike[str], tool: str | None = None) -> RobustSindy:
        """Opens a model.json, or a folder that `save` or `rsindy fit` wrote."""
        model = cls(tool=tool)
        model._open(Path(path).absolute())
        model._warn_if_failed()
        return model

    def validate(
        self,
        x: Any,
        t: Any = None,
        warm_up: int | None = None,
        ahead: int | None = None,
        setting: Mapping[str, float] | None = None,
        *,
        u: Any = None,
    ) -> Validation:
        """Tests a free run on each run of the data after `warm_up` rows, or forecasts so many rows `ahead`."""
        if self._saved.is_field:
            _fields.refuse(u=u)
            return _fields.validate(self._saved, x, t, warm_up=warm_up, ahead=ahead, setting=setting)
        with _tool.scratch() as folder:
            data = self._arguments(x, t, u, folder, as_table=len(self._saved.json["channels"]) <= TABLE_COLUMNS)
            flags: dict[str, Any] = {"warm_up": warm_up, "ahead": ahead, "json": True, "out": "tested"}
            printed = self._saved.run(folder, "validate", *data, setting=setting, **flags)
            return Validation(json.loads(printed), folder / "tested" / "validation")

    def score(
        self, x: Any, t: Any = None, x_dot: Any = None, setting: Mapping[str, float] | None = None, *, u: Any = None
    ) -> float:
        """1 less the relative squared error of the channels' derivatives, averaged over the runs."""
        errors = []
        with _tool.scratch() as folder:
            for index, data in enumerate(self._each_run(x, t, u, folder)):
                rates = None
                if x_dot is not None:
                    rates = _exchange.write_array(self._channel_rows(_data.runs_of(x_dot)[index]), folder, "rates")
                printed = self._saved.run(folder, "score", *data, setting=setting, derivatives=rates, json=True)
                errors.append(json.loads(printed)["decoderSindyError"])
        return float(1 - np.mean(np.array(errors, dtype=float)))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "summary_")

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags, TransformerTags

        return Tags(
            estimator_type=None,
            target_tags=TargetTags(required=False),
            transformer_tags=TransformerTags(),
            input_tags=InputTags(allow_nan=True),
        )

    @staticmethod
    def _picks_columns(flags: Mapping[str, Any]) -> bool:
        """Whether some columns are no channels, so that later arrays need the same names."""
        return any(flags[name] for name in ("input", "parameter", "noise"))


def _driven_runs(x: Any, t: Any, u: Any, names: Sequence[str] | None) -> tuple[list[Run], list[str]]:
    """The runs with any inputs as further columns, and the inputs' names. As in PySINDy, `names` may go on to those."""
    if u is None:
        return _data.runs_of(x, t, names), []
    runs = _data.runs_of(x, t)
    given = _data.for_each_run(u, len(runs), "inputs") if _data.is_several(x) else [u]
    inputs = [_data.inputs_at(own, run.times) for own, run in zip(given, runs, strict=True)]
    width, count = runs[0].rows.shape[1], inputs[0].rows.shape[1]
    listed = [] if names is None else [str(name) for name in names]
    if len(listed) not in (0, width, width + count):
        raise ValueError(f"there are {len(listed)} feature names, for {width} columns and {count} inputs")
    numbered = ["u"] if count == 1 else [f"u{index + 1}" for index in range(count)]
    input_names = listed[width:] or inputs[0].names or numbered
    wanted = [[name] for name in inputs[0].names or input_names]
    joined = []
    for run, own in zip(runs, inputs, strict=True):
        own_names = listed[:width] or run.names or [f"x{index + 1}" for index in range(width)]
        if inputs[0].names is None and (shared := set(own_names) & set(input_names)):
            raise ValueError(f"a column of the data is called {min(shared)!r} too; give the inputs names of their own")
        joined.append(run.beside(_data.in_order(own, wanted, "the inputs"), own_names, input_names))
    return joined, input_names


def _derivative_flags(x_dot: Any, recipe: str | None, folder: Path) -> dict[str, Any]:
    files = [
        _exchange.write_array(run.values, folder, f"rates{index}") for index, run in enumerate(_data.runs_of(x_dot))
    ]
    return {"derivatives": files} | ({"recipe": "sindy", "polish": True} if recipe is None else {})


load = RobustSindy.load
