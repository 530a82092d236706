"""What a fitted model gives: files, bands, formulas, plots and warnings."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import sympy
from conftest import MATRIX, NAMES, ROOT, TIMES, spiral

import robustsindy
from robustsindy import FailedFitWarning, RobustSindy

SAVED = sorted((ROOT / "tests/RobustSindy.Tests/Fixtures").glob("model-format-*.json"))


def test_a_saved_folder_opens_whole(model, tmp_path, capsys):
    model.save(tmp_path)
    whole, bare = (
        robustsindy.load(tmp_path),
        robustsindy.load(shutil.copy(tmp_path / "model.json", tmp_path / "m.json")),
    )
    assert whole.summary_ == model.summary_ and whole.report().page == model.report().page
    np.testing.assert_array_equal(whole.times_, model.times_)
    np.testing.assert_array_equal(bare.simulate([1, 0], TIMES), model.simulate([1, 0], TIMES))
    model.print()
    bare.print()
    printed = capsys.readouterr().out.splitlines()
    assert printed[:2] == printed[-4:-2] and printed[-1] == "Verdict: good"
    with pytest.raises(ValueError, match="load the folder"):
        bare.plot()
    with pytest.raises(ValueError, match="report.html"):
        robustsindy.load(tmp_path / "report.html")


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_every_format_opens(path):
    model = robustsindy.load(path)
    assert len(model.equations()) == len(model.summary_["variables"]) and "aligned" in model._repr_markdown_()


def test_held_out_rows_and_bands(noisy, tmp_path):
    model = RobustSindy(hold_out=0.25).fit(noisy, 3 + TIMES)
    np.testing.assert_allclose(np.concatenate([model.times_, model.hold_out_.times]), 3 + TIMES)
    np.testing.assert_allclose(model.hold_out_.measured, noisy[450:])
    np.testing.assert_allclose(model.hold_out_["rms"], 0.005, rtol=0.15)
    signal, std = model.forecast(noisy[:450], 150, 0.05, return_std=True)
    np.testing.assert_allclose(signal, spiral(TIMES)[450:], atol=0.001)
    model.save(tmp_path)
    np.save(tmp_path / "past.npy", noisy[:450])
    files = {"out": tmp_path / "future.npy", "std": tmp_path / "std.npy"}
    robustsindy.run("forecast", tmp_path, tmp_path / "past.npy", dt=0.05, steps=150, **files)
    np.testing.assert_array_equal(std, np.load(files["std"]))


def test_constants_by_value_and_by_name(noisy):
    model = RobustSindy(known_equations="x' = -a*x - y; y' = x - a*y", derive="life = 1/a")
    model.fit(noisy, 0.05, ["x", "y"])
    low, high = model.intervals_["life"]
    assert 9.9 < low < model.derived_["life"] < high < 10.1 and "| life | " in model._repr_markdown_()
    t, a = sympy.symbols("t a", real=True)
    x, y = sympy.Function("x")(t), sympy.Function("y")(t)
    assert model.sympy(named=True)[0] == sympy.Eq(x.diff(t), -a * x - y)
    assert float(model.sympy()[0].rhs.coeff(x)) == pytest.approx(-0.1, rel=0.02)
    np.testing.assert_allclose(model.predict([[1, 0]], setting={"a": 2}), [[-2, 1]])
    np.testing.assert_allclose(model.predict([[1, 0]]), [[-0.1, 1]], atol=0.002)
    np.testing.assert_allclose(model.simulate([1, 0], [0, 1], setting={"a": 0})[1], [np.cos(1), np.sin(1)], atol=1e-6)


def test_plots_show_the_numbers(model, noisy):
    points, line = model.plot().axes[1].lines
    np.testing.assert_allclose(points.get_xydata(), np.c_[TIMES, noisy[:, 1]], atol=1e-12)
    np.testing.assert_allclose(line.get_ydata(), spiral(TIMES)[:, 1], atol=0.005)
    np.testing.assert_allclose(model.plot_phase().axes[0].lines[0].get_xydata(), spiral(TIMES), atol=0.005)
    (panel,) = model.plot_forecast(noisy[:300], 300, 0.05, channels=NAMES[:1]).axes
    np.testing.assert_allclose(panel.lines[1].get_xydata(), np.c_[TIMES, spiral(TIMES)[:, 0]][300:], atol=0.005)
    tested = model.validate(noisy, 0.05, warm_up=100).plot().axes[0].lines[1]
    np.testing.assert_allclose(tested.get_xydata(), np.c_[TIMES, spiral(TIMES)[:, 0]][100:], atol=0.005)


def test_a_failed_fit_warns_at_the_callers_line_and_its_text_stays_text():
    with pytest.warns(FailedFitWarning) as caught:
        model = RobustSindy().fit(np.random.default_rng(0).normal(size=(200, 2)), 1, NAMES)
    assert caught[0].filename == __file__
    model.summary_["reasons"] = NAMES
    assert "<script>" not in model._repr_markdown_() + model.report()._repr_html_()


def test_the_tool_alone_gives_what_its_host_does(model, tmp_path):
    tool = Path(os.environ["RSINDY"])
    shutil.copytree(tool.parent, tmp_path / "tool", ignore=shutil.ignore_patterns("rsindy-host*"))
    model.save(tmp_path / "fit")
    alone = robustsindy.load(tmp_path / "fit", tool=str(tmp_path / "tool" / tool.name))
    paths = []
    for each in (model, alone):
        with pytest.warns(RuntimeWarning, match="well outside the range"):
            paths.append(each.simulate([9, 0], TIMES))
        with pytest.raises(ValueError, match="2 .*numbers"):
            each.simulate([1], TIMES)
    np.testing.assert_array_equal(*paths)


def test_the_other_commands(model, noisy):
    t, x, clean = robustsindy.generate(
        "x' = -0.1*x - y; y' = x - 0.1*y", start=[1, 0], dt=0.05, samples=600, noise=0.02
    )
    np.testing.assert_allclose(clean, spiral(t), atol=1e-5)
    np.testing.assert_allclose(robustsindy.denoise(x, t).derivatives, clean @ MATRIX.T, atol=0.01)
    (found,) = robustsindy.analyse("x' = r*x - x^3", vary={"r": (-1, 1)})["bifurcations"]
    assert found["kind"] == "pitchfork" and abs(found["value"]) < 1e-6
    undamped = RobustSindy(recipe="sindy", degree=1, threshold=0.5).fit(noisy, 0.05, NAMES)
    damped = RobustSindy(start=model, degree=1).fit(noisy, 0.05, NAMES)
    ranks = robustsindy.compare({"undamped": undamped, "damped": damped}, noisy, 0.05)
    assert (ranks["damped"]["rankByValidation"], ranks["undamped"]["rankByValidation"]) == (1, 2)
    assert robustsindy.run("--version").startswith("0.")
