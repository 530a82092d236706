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


def heat_maps(
    names: Sequence[str], picked: Sequence[str] | None, axes: Sequence[tuple[str, Array]], clean: Array, noise: Array
) -> Figure:
    """Each field's data, fit and residual: over time and x on a line, and else over x and y, midway along the rest."""
    if unknown := [name for name in picked or () if name not in names]:
        raise ValueError(f"the model has no field {unknown[0]!r}")
    shown = list(picked or names)
    plane = (0, 1) if len(axes) == 2 else (1, 2)
    cut = tuple(slice(None) if axis in plane else len(own) // 2 for axis, (_, own) in enumerate(axes))
    (across, columns), (up, rows) = (axes[axis] for axis in plane)
    made, _ = figure(len(shown), ncols=3, sharex=True, sharey=True, figsize=(9, 0.4 + 2.4 * len(shown)))
    for name, panels in zip(shown, np.reshape(np.array(made.axes), (-1, 3)), strict=True):
        fit, rest = (own.reshape(*own.shape[: len(axes)], -1)[(*cut, names.index(name))].T for own in (clean, noise))
        limits = {"vmin": fit.min(), "vmax": fit.max()}
        reach = np.nanmax(np.abs(rest))
        panels[0].pcolormesh(columns, rows, fit + rest, **limits)
        made.colorbar(panels[1].pcolormesh(columns, rows, fit, **limits))
        made.colorbar(panels[2].pcolormesh(columns, rows, rest, cmap="RdBu_r", vmin=-reach, vmax=reach))
        panels[0].set_ylabel(up)
        for panel, title in zip(panels, ("data", "fit", "residual"), strict=True):
            panel.set(title=f"{name}: {title}", xlabel=across)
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
