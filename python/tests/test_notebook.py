"""Runs the example notebook in a real kernel."""

import runpy
import shutil

import nbformat
import numpy as np
from conftest import ROOT
from nbclient import NotebookClient


def test_the_notebook_goes_from_a_frame_to_an_exported_model(tmp_path, monkeypatch):
    shutil.copy(ROOT / "examples/lynx-hare.csv", tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "examples/lynx-hare.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell('assert all(tested["rms"] < pelts.std() / 2)'))
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()

    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    found, named = (data["text/markdown"] for data in shown if "text/markdown" in data)
    assert "\\dot{\\mathrm{Lynx}}" in found and "Verdict: approximate" in found and "| period | " in named
    assert sum("image/png" in data for data in shown) == 4
    rates = runpy.run_path(str(tmp_path / "pelts_model.py"))["field"](0, [20, 30])
    np.testing.assert_allclose(rates, [-0.90 * 20 + 0.027 * 600, 0.49 * 30 - 0.025 * 600], atol=0.6)
