"""How well a model forecasts rows that it was not given."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from robustsindy import _exchange, _plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Validation(dict[str, Any]):
    """Each channel's `["rms"]` error and its `["fit"]` in per cent, with the rows that they come from.

    `measured` and `forecast` have those rows, and `times` and `runs` say where each is. Where the tool gives no times,
    as for a film, the rows are numbered. The validation of a field has only its figures.
    """

    def __init__(self, figures: dict[str, Any], stem: Path | None) -> None:
        super().__init__(figures)
        if stem is None:
            return
        count = len(figures["channels"])
        if stem.with_suffix(".csv").exists():
            self.runs, times, rows = _exchange.read_series(stem.with_suffix(".csv"), 2 * count)
        else:
            rows = np.load(stem.with_suffix(".npy"))
            self.runs, times = np.zeros(len(rows)), None
        self.times = np.arange(len(rows), dtype=float) if times is None else times
        self.measured = rows[:, :count]
        self.forecast = rows[:, count:]

    def plot(self, channels: Sequence[str] | None = None) -> Figure:
        """The forecast over the data that it was tested on."""
        if not hasattr(self, "times"):
            raise ValueError("the validation of a field has no rows to plot; compare forecast() with the data")
        data, model = (_plots.Series(self.times, self.runs, rows) for rows in (self.measured, self.forecast))
        return _plots.channels(self["channels"], channels, data, model, "forecast", "Validation")
