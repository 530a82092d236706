"""The exported code of maps, delay equations and diffusions, beside the tool's own runs."""

import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
TOOL = ROOT / "artifacts" / "bin" / "RobustSindy.Cli" / "release" / "rsindy"


def saved(kind):
    return ROOT / "tests" / "RobustSindy.Tests" / "Fixtures" / f"model-format-2-{kind}.json"


def exported(kind, form, folder):
    subprocess.run([TOOL, "export", saved(kind), "--format", form, "--out", folder / "model.py"], check=True)
    return runpy.run_path(folder / "model.py")


@pytest.mark.parametrize(("kind", "rows"), [("map", 12), ("delay", 200)])
def test_the_exported_run_is_the_tools(kind, rows, tmp_path):
    flags = ["--start", "0.6", "--steps", str(rows), "--out", tmp_path / "path.npy"]
    subprocess.run([TOOL, "simulate", saved(kind), *flags], check=True)
    path = exported(kind, "python", tmp_path)["simulate"](rows, [0.6])
    np.testing.assert_allclose(path, np.load(tmp_path / "path.npy"), atol=0.005)


def test_the_exported_diffusion_has_its_spread_at_rest(tmp_path):
    assert exported("diffusion", "python", tmp_path)["simulate"](3000, [0]).var() == pytest.approx(0.15, rel=0.25)


def test_sympy_holds_the_lag_as_a_symbol(tmp_path):
    model = exported("delay", "sympy", tmp_path)
    (state, time), *_ = model["lags"]
    assert time == pytest.approx(1.83, abs=0.01)
    assert float(model["field"][0].diff(state, model["symbols"][-1])) == pytest.approx(-1, abs=0.01)
