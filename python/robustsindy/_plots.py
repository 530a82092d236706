"""Plots on Matplotlib, which is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from robustsindy._data import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# More panels than these cannot be read, so by default so many channels are picked evenly.
MOST_PANELS = 6
DATA_STYLE: dict[str, Any] = {"linestyle": "", "marker": ".", "markersize": 4, "color": "0.6"}


@dataclass
class Series:
    """Rows of channels, with the time and the run of each."""

    times: Array
    runs: Array
    values: Array
    std: Array | None = None


def figure(rows: int, **layout: Any) -> tuple[Figure, Any]:
    try:
        from matplotlib import pyplot
    except ImportError as missing:
        raise ImportError("plots need Matplotlib: pip install matplotlib") from missing
    made, axes = pyplot.subplots(rows, squeeze=False, layout="constrained", **layout)
    return made, axes[:, 0]


def channels(
    names: Sequence[str], picked: Sequence[str] | None, data: Series, model: Series, label: str, title: str
) -> Figure:
    """A panel for each channel: the data as points, and the model as a line for each run, with any 95 % band."""
    if unknown := [name for name in picked or () if name not in names]:
        raise ValueError(f"the model has no channel {unknown[0]!r}")
    spread = np.linspace(0, len(names) - 1, min(len(names), MOST_PANELS)).round().astype(int).tolist()
    shown = [names.index(name) for name in picked] if picked else spread
    made, axes = figure(len(shown), sharex=True, figsize=(7, 1.2 + 1.5 * len(shown)))
    for panel, channel in zip(axes, shown, strict=True):
        panel.plot(data.times, data.values[:, channel], label="data", **DATA_STYLE)
        for run in np.unique(model.runs):
            rows = model.runs == run
            times, line = model.times[rows], model.values[rows, channel]
            panel.plot(times, line, color=f"C{int(run) % 10}", label=label if run == model.runs[0] else None)
            if model.std is not None:
                reach = 1.96 * model.std[rows, channel]
                panel.fill_between(times, line - reach, line + reach, alpha=0.25, linewidth=0, label="95 % band")
        panel.set_ylabel(names[channel], parse_math=False)
    axes[0].set_title(title, loc="left")
    axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    axes[-1].set_xlabel("time")
    return made


def portrait(names: Sequence[str], states: Series) -> Figure:
    """The path through the first two or three states."""
    count = min(len(names), 3)
    if count < 2:
        raise ValueError("a phase portrait needs two states, and the model has one")
    made, (panel,) = figure(1, figsize=(5, 4.5), subplot_kw={"projection": "3d"} if count == 3 else {})
    for run in np.unique(states.runs):
        panel.plot(*states.values[states.runs == run, :count].T, linewidth=0.8)
    panel.set(**{f"{axis}label": name for axis, name in zip("xyz", names[:count], strict=False)})
    return made


def bifurcations(header: Sequence[str], rows: Array, state: str) -> Figure:
    """From the table of `rsindy analyse --out`: stable branches are solid, and a cycle shows both of its extremes."""
    made, (panel,) = figure(1, figsize=(6, 4))
    for branch in np.unique(rows[:, 0]):
        own = rows[rows[:, 0] == branch]
        colour = "C0" if np.isnan(own[:, header.index("period")]).all() else "C1"
        for extreme in ("lowest", "highest"):
            level = own[:, header.index(f"{extreme} {state}")]
            panel.plot(own[:, 1], level, color=colour, linestyle=":")
            panel.plot(own[:, 1], np.where(own[:, header.index("stable")] > 0, level, np.nan), color=colour)
    panel.set(xlabel=header[1], ylabel=state)
    return made
