"""What a fitted model does with states and with new data."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from robustsindy import _data, _exchange, _fields, _plots, _tool
from robustsindy._data import Array, Run
from robustsindy._errors import warn
from robustsindy._result import Result
from robustsindy._saved import Setting, checked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Ranges = Mapping[str, tuple[float, float] | None] | None


class Dynamics(Result):
    def simulate(
        self, x0: Any, t: Any, u: Any = None, setting: Setting = None, *, channels: bool = False, **flags: Any
    ) -> Array:
        """The state, or the `channels`, at the times `t`, under the inputs `u` at those times.

        `x0` is the state at the first time, by name if it is a dictionary or a series. None is that of the fit. It
        stands for all earlier times of a delay equation too. `seed=` picks the path of a diffusion.
        """
        if np.ndim(t) == 0:
            raise ValueError("a simulation needs the times of its rows, not a step")
        times = _data.seconds(t, self._shared_epoch())[0].ravel()
        if self._saved.is_field:
            _fields.refuse(u=u)
            return _fields.simulate(self._saved, x0, times, setting=setting, **flags)
        start = None if x0 is None else self._start(x0)
        return self._saved.simulate(start, times, self._inputs(u, times), setting, not channels, **flags)

    def predict(self, x: Any, t: Any = None, u: Any = None, setting: Setting = None) -> Array | list[Array]:
        """As in PySINDy, each equation's right side at each row, under the inputs `u`. `forecast` gives the future.

        That of a map is the next row. It is NaN where a lag reaches back before the first row.
        """
        if _exchange.data_file(x):
            raise ValueError("predict takes arrays and frames, not files")
        if self._saved.is_field:
            _fields.refuse(u=u, setting=setting)
            if _fields.is_several(x):
                return [_fields.rates(self._saved, run, t) for run in x]
            return _fields.rates(self._saved, x, t)
        runs = self._runs(x, t, u)
        rates = [self._rates(run, checked(setting)) for run in runs]
        return rates if _data.is_several(x) else rates[0]

    @overload
    def forecast(
        self,
        x: Any,
        steps: int,
        t: Any = ...,
        u: Any = ...,
        setting: Setting = ...,
        *,
        past_u: Any = ...,
        return_std: Literal[False] = ...,
    ) -> Array: ...

    @overload
    def forecast(
        self,
        x: Any,
        steps: int,
        t: Any = ...,
        u: Any = ...,
        setting: Setting = ...,
        *,
        past_u: Any = ...,
        return_std: Literal[True],
    ) -> tuple[Array, Array]: ...

    def forecast(
        self,
        x: Any,
        steps: int,
        t: Any = None,
        u: Any = None,
        setting: Setting = None,
        *,
        past_u: Any = None,
        return_std: bool = False,
    ) -> Array | tuple[Array, Array]:
        """The next rows of clean signal after the noisy run `x`, under the inputs `u` at those rows.

        The inputs until then are columns of `x`, or `past_u`. `return_std` adds each value's standard deviation.
        """
        with _tool.scratch() as folder:
            signal = self._forecast(folder, x, steps, t, u, setting, past_u, std="std.npy" if return_std else None)
            return (signal, np.load(folder / "std.npy")) if return_std else signal

    def forecast_quantiles(
        self,
        x: Any,
        steps: int,
        shares: Sequence[float] = (0.025, 0.975),
        t: Any = None,
        u: Any = None,
        setting: Setting = None,
        *,
        past_u: Any = None,
    ) -> list[Array]:
        """For each share, the level that so many of the possible forecasts stay below. It suits a skewed band."""
        levels = {f"level{index}.npy": float(share) for index, share in enumerate(shares)}
        with _tool.scratch() as folder:
            quantiles = [f"{share!r}={name}" for name, share in levels.items()]
            self._forecast(folder, x, steps, t, u, setting, past_u, quantile=quantiles)
            return [np.load(folder / name) for name in levels]

    def plot_forecast(
        self, x: Any, steps: int, t: Any = None, *, channels: Sequence[str] | None = None, **forecasting: Any
    ) -> Figure:
        """The run `x`, and its `forecast` with a 95 % band."""
        self._check_no_field()
        if _exchange.data_file(x):
            raise ValueError("plot_forecast takes an array or a frame, not a file")
        signal, std = self.forecast(x, steps, t, return_std=True, **forecasting)
        (run,) = self._runs(x, t, None)
        past = self._times(run)
        step = np.median(np.diff(past)) if len(past) > 1 else self._saved.json["layout"]["step"]
        data = _plots.Series(past, np.zeros(len(past)), self._channel_rows(run))
        times = past[-1] + step * np.arange(1, steps + 1)
        future = _plots.Series(times, np.zeros(steps), signal.reshape(steps, -1), std.reshape(steps, -1))
        return _plots.channels(self.summary_["channels"], channels, data, future, "forecast", "Forecast")

    def transform(self, x: Any, t: Any = None, *, u: Any = None, setting: Setting = None) -> Array | list[Array]:
        """The state at each row, from the encoder alone. Hidden states of typed equations come from a whole run."""
        with _tool.scratch() as folder:
            states = [
                self._saved.array(folder, "encode", *data, setting=setting) for data in self._each_run(x, t, u, folder)
            ]
        return states if _data.is_several(x) or len(states) > 1 else states[0]

    def inverse_transform(self, z: Any) -> Array | list[Array]:
        """The channels for each row of state."""
        self._check_no_field()
        if _data.is_several(z):
            return [np.asarray(self.inverse_transform(run)) for run in z]
        names, (run,) = self._saved.json["state"], _data.runs_of(z)
        is_named = set(names) <= set(run.names or ())
        states = _data.in_order(run, [[name] for name in names], "the states") if is_named else run.values
        with _tool.scratch() as folder:
            return self._saved.array(folder, "decode", str(_exchange.write_array(states, folder, "state")))

    def analyse(self, setting: Setting = None, vary: Ranges = None, **flags: Any) -> dict[str, Any]:
        """The JSON of `rsindy analyse`: bifurcations over the ranges, or equilibria and cycles at a setting."""
        flags = analysis_flags(vary, flags)
        return dict(json.loads(self._saved.run(Path.cwd(), "analyse", setting=setting, json=True, **flags)))

    def plot_bifurcations(self, state: str | None = None, vary: Ranges = None, setting: Setting = None) -> Figure:
        """One state's equilibria and cycles over the range of one parameter. Unstable branches are dotted."""
        self._check_no_field()
        names = self._saved.json["state"]
        if state is not None and state not in names:
            raise ValueError(f"the model has no state {state!r}")
        with _tool.scratch() as folder:
            self.analyse(setting, vary, out=folder / "diagram.csv")
            return _plots.bifurcations(*_exchange.read_table(folder / "diagram.csv"), state or names[0])

    def _forecast(
        self, folder: Path, x: Any, steps: int, t: Any, u: Any, setting: Setting, past_u: Any, **flags: Any
    ) -> Array:
        future = self._inputs(u, None)
        inputs = None if future is None else _exchange.write_array(future, folder, "inputs")
        data = self._arguments(x, t, past_u, folder)
        return self._saved.array(folder, "forecast", *data, steps=steps, setting=setting, future_inputs=inputs, **flags)

    def _shared_epoch(self) -> np.datetime64 | None:
        """Equations that hold the time must count new dates from where the fitted ones began."""
        return self._epoch if self._saved.holds_time else None

    def _runs(self, x: Any, t: Any, u: Any) -> list[Run]:
        """New data, with the names that the fit had, and with any inputs as further columns."""
        self._check_no_field()
        model, columns = self._saved.json, [column for column, _ in self._saved.inputs]
        runs = _data.runs_of(x, t, None, self._shared_epoch())
        runs = [_exchange.with_clear_header(run, model["layout"]["step"]) for run in runs]
        for run in runs:
            has_own_names = set(run.names or ()) >= set(model["channels"])
            if self._names is not None and not has_own_names and run.values.shape[1:] == (len(self._names),):
                run.names = list(self._names)
        if u is None:
            return runs
        given = _data.for_each_run(u, len(runs), "inputs") if _data.is_several(x) else [u]
        return [
            run.beside(np.asarray(self._inputs(own, run.times)), run.names or self._column_names(run), columns)
            for run, own in zip(runs, given, strict=True)
        ]

    def _column_names(self, run: Run) -> list[str]:
        """Of an array that has the channels, and perhaps the inputs after them."""
        channels = list(self._saved.json["channels"])
        return channels + [column for column, _ in self._saved.inputs if run.rows.shape[1] > len(channels)]

    def _arguments(self, x: Any, t: Any, u: Any, folder: Path, as_table: bool = False) -> list[str]:
        if self._saved.is_field:
            _fields.refuse(u=u)
            return _fields.arguments(x, t, folder, _fields.names_of(self._saved))
        if file := _exchange.data_file(x):
            if u is not None:
                raise ValueError("a file holds its own inputs")
            return file.arguments(t)
        runs = self._runs(x, t, u)
        return _exchange.write(runs, folder, as_table and runs[0].values.ndim == 2)

    def _each_run(self, x: Any, t: Any, u: Any, folder: Path) -> Iterator[list[str]]:
        """The arguments of each run in turn, for a command that reads one file."""
        if file := _exchange.data_file(x):
            yield from (self._arguments(_exchange.DataFile(path, **file.reading), t, u, folder) for path in file.paths)
        else:
            yield from (_exchange.write([run], folder) for run in self._runs(x, t, u))

    def _inputs(self, u: Any, times: Array | None) -> Array | None:
        if u is None:
            return None
        if self._saved.is_field or not self._saved.inputs:
            raise ValueError("the model has no inputs, so it takes no u")
        run = _data.inputs_at(u, times)
        is_unmistakable = len(run.names or ()) == len(self._saved.inputs) == 1
        if is_unmistakable and not set(run.names or ()) & set(self._saved.json["channels"]):
            return run.rows
        return _data.in_order(run, self._saved.inputs, "the inputs")

    def _start(self, x0: Any) -> Array:
        """A start may name its values as the state does, or as the channels do where they are the variables."""
        model = self._saved.json
        labels = list(x0.keys()) if hasattr(x0, "keys") else []
        if not any(isinstance(label, str) for label in labels):
            return _data.numbers(x0).ravel()
        columns = dict(zip(model["variables"], model["channels"], strict=False)) if self._is_direct() else {}
        wanted = [[name, columns.get(name, name)] for name in model["state"]]
        present = [label for label in labels if any(label in spellings for spellings in wanted)]
        run = Run(np.array([[float(np.squeeze(x0[label])) for label in present]]), None, present)
        if not present and not isinstance(x0, Mapping):
            return _data.numbers(x0).ravel()
        return _data.in_order(run, wanted, "the start's values").ravel()

    def _is_direct(self) -> bool:
        return bool(self._saved.json["encoder"]["kind"] == "identity")

    def _times(self, run: Run) -> Array:
        """As the tool reads them: from a column of that name, or else at the model's step."""
        if run.times is not None:
            return run.times
        for index, name in enumerate(run.names or ()):
            if name.lower() in ("t", "time") and name not in self._saved.json["channels"]:
                return run.rows[:, index]
        if self._saved.holds_time:
            warn("the equations hold the time, and the data have none, so they are taken to start at 0; give t")
        return np.arange(len(run.values), dtype=np.float64) * float(self._saved.json["layout"]["step"])

    def _channel_rows(self, run: Run) -> Array:
        model = self._saved.json
        if run.names is None and self._saved.inputs:
            run = replace(run, names=self._column_names(run))
        is_by_name = model["layout"]["named"] or len(run.names or ()) > len(model["channels"])
        named = run if is_by_name else replace(run, names=None)
        return _data.in_order(named, [[name] for name in model["channels"]], "the data")

    def _states(self, rows: Array, inputs: Array, times: Array, setting: Setting) -> Array:
        """Exported code gives the state where rows hold it. Velocities, hidden states and gaps need the tool."""
        model = self._saved.json
        if self.kind_ != "flow":
            return rows
        if model["order"] == 1 and model["encoder"]["kind"] != "path" and np.isfinite(rows).all():
            return np.asarray(self._saved.python["encode"](rows))
        return self._saved.encode(np.column_stack([rows, inputs]), times, setting)

    def _rates(self, run: Run, setting: dict[str, float]) -> Array:
        model, code = self._saved.json, self._saved.python
        known = [*model["parameters"], *code.get("CONSTANTS", {})]
        if unknown := setting.keys() - set(known):
            raise ValueError(f"predict cannot set {min(unknown)!r}; it can set {', '.join(known) or 'nothing'}")
        if missing := [name for name in model["parameters"] if name not in setting]:
            raise ValueError(f"the model has the parameter {missing[0]!r}, so give its value in setting")
        if constants := {name: value for name, value in setting.items() if name not in model["parameters"]}:
            code = self._saved.execute("python")
            code["CONSTANTS"].update(constants)
        times, inputs = self._times(run), self._input_rows(run)
        states = self._states(self._channel_rows(run), inputs, times, setting)
        acting = [_acting(*own, times) for own in zip(inputs.T, model.get("inputRules", []), strict=True)]
        lagged = [_earlier(states[:, state], lag, times) for state, lag in code.get("LAGS", [])]
        right_sides = code["next_state" if self.kind_ == "map" else "field"]
        rates = right_sides(times, states.T, *(setting[name] for name in model["parameters"]), *acting, *lagged)
        return np.asarray(rates[-len(model["variables"]) :].T)

    def _input_rows(self, run: Run) -> Array:
        if not self._saved.inputs:
            return run.rows[:, :0]
        run = replace(run, names=run.names or self._column_names(run))
        if not all(set(spellings) & set(run.names or ()) for spellings in self._saved.inputs):
            raise ValueError("the model has inputs, so give their values as u")
        return _data.in_order(run, self._saved.inputs, "the data")


def _earlier(values: Array, lag: float, times: Array) -> Array:
    """A lag of a whole number of rows must reach the first row, however the times were rounded."""
    is_recorded = (times - times[0] >= lag) | np.isclose(times - times[0], lag)
    return np.where(is_recorded, np.interp(times - lag, times, values), np.nan)


def _acting(values: Array, rule: dict[str, Any], times: Array) -> Array:
    """The value of an input that acts at each time, which is that of a dead time earlier."""
    if rule["between"] == "held":
        return np.asarray(values[np.maximum(np.searchsorted(times, times - rule["delay"], "right") - 1, 0)])
    return np.asarray(np.interp(times - rule["delay"], times, values))


def analysis_flags(vary: Ranges, flags: dict[str, Any]) -> dict[str, Any]:
    """A state such as `at` or `start` is one list of numbers, and each range is a flag of its own."""
    lists = {name: ",".join(map(str, value)) for name, value in flags.items() if np.ndim(value) == 1}
    ranges = [name if ends is None else f"{name}={ends[0]}:{ends[1]}" for name, ends in (vary or {}).items()]
    return flags | lists | {"vary": ranges}
