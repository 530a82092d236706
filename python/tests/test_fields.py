"""Fields in the files that Python and MATLAB write, and their exports."""

import json
import os
import runpy
import subprocess

import numpy as np
import pytest
import scipy.io
import sympy
from conftest import ROOT

SAVED = ROOT / "tests/RobustSindy.Tests/Fixtures/model-format-2-field.json"
T, X = np.arange(60) * 0.04, np.arange(80) * 2 * np.pi / 80


def rsindy(*arguments):
    done = subprocess.run([os.environ["RSINDY"], *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def fitted(folder, *arguments):
    summary = json.loads(rsindy("fit", *arguments, "--out", folder / "fit", "--json"))
    return [{term["term"]: term["coefficient"] for term in terms} for terms in summary["equations"]]


def waves(rate, t=T, x=X):
    """A solution of the linear equation whose wave exp(ikx) grows at rate(k)."""
    sizes = np.random.default_rng(0).normal(size=(9, 2)) @ [1, 1j]
    return sum(size * np.outer(np.exp(rate(k) * t), np.exp(1j * k * x)) for k, size in enumerate(sizes, -4))


def noisy(clean, seed=1):
    return clean + 0.02 * clean.std() * np.random.default_rng(seed).normal(size=clean.shape)


HEAT = noisy(waves(lambda k: -0.1 * k * k - 0.5j * k).real)
HEAT_TERMS = [pytest.approx({"u_x": -0.5, "u_xx": 0.1}, rel=0.02)]


def test_a_complex_field_is_two(tmp_path):
    psi = waves(lambda k: -0.5j * k * k)
    np.savez(tmp_path / "psi.npz", psi=noisy(psi.real) + 1j * noisy(psi.imag, 2), t=T, x=X)
    found = fitted(tmp_path, tmp_path / "psi.npz", "--dx", "x")
    assert found == [pytest.approx({"v_xx": -0.5}, rel=0.01), pytest.approx({"u_xx": 0.5}, rel=0.01)]
    assert np.load(tmp_path / "fit/denoised.npy") @ [1, 1j] == pytest.approx(psi, abs=0.1)


def test_matlab_keeps_time_along_the_columns(tmp_path):
    scipy.io.savemat(tmp_path / "heat.mat", {"usol": HEAT.T + 1e-12j, "t": T[:, None], "x": X})
    assert fitted(tmp_path, tmp_path / "heat.mat", "--dx", "x") == HEAT_TERMS


def test_a_table_has_a_row_for_each_frame(tmp_path):
    header = ",".join(["t", *(f"probe{place}" for place in range(len(X)))])
    np.savetxt(tmp_path / "heat.csv", np.c_[T, HEAT], delimiter=",", header=header, comments="")
    assert fitted(tmp_path, tmp_path / "heat.csv", "--dx", X[1]) == HEAT_TERMS


def test_a_field_larger_than_the_memory_is_streamed(tmp_path):
    t, x = np.arange(6400) * 0.0005, np.arange(4000) * 2 * np.pi / 4000
    clean = np.cos(x - t[:, None]) + np.sin(2 * x - 8 * t[:, None])
    np.save(tmp_path / "large.npy", np.asfortranarray(noisy(clean)))
    assert (tmp_path / "large.npy").stat().st_size > 200e6
    flags = ["--dt", t[1], "--dx", x[1], "--memory", "200MB", "--equations", "u_t = a*u_xxx"]
    assert fitted(tmp_path, tmp_path / "large.npy", *flags) == [pytest.approx({"u_xxx": 1}, rel=0.01)]
    assert np.abs(np.load(tmp_path / "fit/denoised.npy") - clean).mean() < 0.002


def test_the_exports_hold_the_equation(tmp_path):
    terms = {term["term"]: term["coefficient"] for term in json.loads(SAVED.read_text())["equations"][0]}
    rsindy("export", SAVED, "--out", tmp_path / "model.py")
    code = runpy.run_path(str(tmp_path / "model.py"))
    x = code["GRID"][0]
    expected = terms["u*u_x"] * np.sin(x) * np.cos(x) - terms["u_xx"] * np.sin(x)
    assert code["field"](0, [np.sin(x)])[0] == pytest.approx(expected, abs=1e-9)

    rsindy("export", SAVED, "--format", "sympy", "--out", tmp_path / "symbols.py")
    code = runpy.run_path(str(tmp_path / "symbols.py"))
    right = code["equations"][0].rhs.subs(code["u"], sympy.sin(code["x"])).doit()
    assert sympy.lambdify(code["x"], right)(x) == pytest.approx(expected, abs=1e-9)
