"""A positioning stage under feedback, with viscous and dry friction and a rounding encoder. The fit gets no hint."""

from __future__ import annotations

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from judging import Tool

TRUTH = {"u": 0.37, "dx": -2.1, "sign(dx)": -0.21}
STEP, ROWS, SUBSTEPS = 4e-3, 2_500, 40


def record(rng: np.random.Generator) -> np.ndarray:
    """The reference is one to three sines. The encoder's step is from 10 to 200 µm, in a travel of 0.2 m."""
    times, quantum, count = np.arange(ROWS) * STEP, 1e-5 * 20 ** rng.random(), rng.integers(1, 4)
    rates = 2 * np.pi * rng.uniform(0.8, 1.2, 3) * (0.3, 0.8, 2.1)
    sines = np.sin(np.outer(times, rates) + rng.uniform(0, 2 * np.pi, 3)) * (0.1, 0.02, 0.004)
    reference = sines[:, :count].sum(1)
    position, velocity, rows = reference[0], 0.0, []
    before = round(position / quantum) * quantum
    for time, wanted in zip(times, reference, strict=True):
        reading = round(position / quantum) * quantum
        force = np.clip(120 * (20 * (wanted - reading) - (reading - before) / STEP), -10, 10)
        rows.append((time, force, reading))
        before = reading
        for _ in range(SUBSTEPS):
            push = TRUTH["u"] * force + TRUTH["dx"] * velocity + TRUTH["sign(dx)"] * np.sign(velocity)
            position += STEP / SUBSTEPS * (velocity + push * STEP / SUBSTEPS / 2)
            velocity += STEP / SUBSTEPS * push
    return np.array(rows)


def main(command: str, seeds: int) -> None:
    held = 0
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as scratch:
            tool, path = Tool(command, Path(scratch), 120), Path(scratch, "stage.csv")
            np.savetxt(path, record(np.random.default_rng(seed)), delimiter=",", header="t,u,x", comments="")
            seconds, _ = tool.run("fit", path, "--input", "u", "--out", tool.out)
            summary = json.loads((tool.out / "summary.json").read_text())
        terms = {term["term"]: term["coefficient"] for term in summary["equations"][-1]}
        holds = all(abs(terms.get(name, 0) / value - 1) < 0.1 for name, value in TRUTH.items())
        held += holds
        found = ", ".join(f"{value:.3g} {name}" for name, value in terms.items())
        print(
            f"seed {seed}: {'holds' if holds else 'FAILS'}, {summary['verdict']}, {seconds:.1f} s: {found}", flush=True
        )
    print(f"the input and both frictions are within 10 % in {held} of {seeds}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", default="rsindy")
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    main(options.tool, options.seeds)
