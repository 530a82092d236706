"""The paper's experiment at any size, made with the judge's own system and sensor, and scored by the judge's rule."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from judging import LORENZ, judge, scoring, sensors

ROWS, CHANNELS, STEP, NOISE = 30_000, 128, 20 / 29_999, 0.1


@dataclass(frozen=True)
class Recording:
    paths: list[Path]
    state: np.ndarray

    @property
    def arguments(self) -> list[object]:
        return [*self.paths, "--dt", STEP]

    def is_exact(self, out: Path) -> bool:
        """Whether the fit in `out` has the Lorenz system, in some affine coordinates and with no more terms."""
        fitted = scoring.read_system(json.loads((out / "summary.json").read_text()))
        error, form_error = scoring.latent_errors(fitted, np.load(out / "latent.npy"), LORENZ, self.state, 1)
        short = scoring.first_order_terms(fitted) <= scoring.first_order_terms(LORENZ)
        return short and form_error < judge.EXACT_FORM_ERROR and error < judge.EXACT_FIELD_ERROR


def make(folder: Path, rows: int = ROWS, channels: int = CHANNELS, runs: int = 1, seed: int = 0) -> Recording:
    """Writes one .npy for each run, a block at a time."""
    random, times = np.random.default_rng(seed), np.arange(rows) * STEP
    states = [LORENZ.solve((5 + run, 5, 25), times) for run in range(runs)]
    sigma = NOISE * sensors.legendre(states[0][:: 1 + rows // 30_000], channels).std(0)
    paths = [folder / f"run{run}.npy" for run in range(runs)]
    for path, state in zip(paths, states, strict=True):
        with path.open("wb") as file:
            np.lib.format.write_array_header_1_0(
                file, {"descr": "<f8", "fortran_order": False, "shape": (rows, channels)}
            )
            for first in range(0, rows, 5_000):
                clean = sensors.legendre(state[first : first + 5_000], channels)
                file.write((clean + sigma * random.normal(size=clean.shape)).astype("<f8").tobytes())
    return Recording(paths, np.concatenate(states))
