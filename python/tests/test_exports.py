"""Runs the exported Python, and compares it with the tool."""

import os
import subprocess

import numpy as np
from conftest import NAMES, ROOT

SAVED = ROOT / "tests/RobustSindy.Tests/Fixtures/model-format-1.json"


def rsindy(*arguments):
    return subprocess.run([os.environ["RSINDY"], *map(str, arguments)], check=True, capture_output=True).stdout


def loaded(source):
    namespace = {}
    exec(source, namespace)
    return namespace


def test_numpy_and_sympy_compute_what_the_model_does(tmp_path):
    code, algebra = (loaded(rsindy("export", SAVED, "--format", language)) for language in ("python", "sympy"))
    states, rows, encoded = (tmp_path / f"{name}.npy" for name in ("states", "rows", "encoded"))
    rsindy("simulate", SAVED, "--steps", 3, "--dt", 1e-5, "--state", "--out", states)
    rsindy("decode", SAVED, states, "--out", rows)
    rsindy("encode", SAVED, rows, "--dt", 1, "--out", encoded)
    path = np.load(states)
    np.testing.assert_allclose(code["decode"](path), np.load(rows), rtol=1e-10)
    np.testing.assert_allclose(code["encode"](np.load(rows)), np.load(encoded), rtol=1e-10)
    rate = code["field"](0, path[1])
    np.testing.assert_allclose(rate, (path[2] - path[0]) / 2e-5, rtol=1e-4)
    symbolic = algebra["field"].subs(dict(zip(algebra["state"], path[1], strict=True)))
    np.testing.assert_allclose(np.array(symbolic, dtype=float).ravel(), rate, rtol=1e-9)


def test_names_stay_text(model):
    assert loaded(model.export("python"))["CHANNELS"] == NAMES
    assert "<script>" not in model.export("latex")


def test_a_typed_model_runs_through_its_doses_with_its_constants_by_name():
    saved = SAVED.with_name("model-format-2.json")
    code, algebra = (loaded(rsindy("export", saved, "--format", language)) for language in ("python", "sympy"))
    code["CONSTANTS"].update(ka=2.0, ke=0.5, V=10.0)
    times = np.arange(20.0)
    states = code["simulate"](times, code["start"](0, [7, 7]))
    since = np.maximum(times - np.array([[0], [12]]), 0)
    exact = (100 * 2 / 1.5 / 10 * (np.exp(-0.5 * since) - np.exp(-2 * since))).sum(0)
    np.testing.assert_allclose(code["decode"](states)[:, 0], exact, atol=1e-4)
    np.testing.assert_allclose(code["jacobian"](0, states[1]), [[-2, 0], [2, -0.5]])
    assert str(algebra["outputs"][0]) == "blood/V"
    assert algebra["named_field"].subs(algebra["constants"]).equals(algebra["field"])


def test_the_exported_simulation_applies_the_dead_time(tmp_path):
    saved = SAVED.with_name("Format1") / "input-dead-time.json"
    code = loaded(rsindy("export", saved, "--format", "python"))
    times = np.arange(400) * 0.02
    drive = np.sin(times)
    np.savetxt(tmp_path / "u.csv", drive, header="u", comments="")
    rsindy(
        "simulate", saved, "--future-inputs", tmp_path / "u.csv", "--dt", 0.02, "--state", "--out", tmp_path / "x.npy"
    )
    path = np.load(tmp_path / "x.npy")
    assert code["DEAD_TIMES"][0] > 0.1
    np.testing.assert_allclose(code["simulate"](times, path[0], drive), path, atol=2e-4)
    slope = (code["field"](0, path[9], 1e-6) - code["field"](0, path[9], -1e-6)) / 2e-6
    np.testing.assert_allclose(code["input_jacobian"](0, path[9], 0)[:, 0], slope, atol=1e-6)
