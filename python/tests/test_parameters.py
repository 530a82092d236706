"""Fits across a parameter, against the closed solution of x' = m x - x^3 with m = log(knob / 5)."""

import numpy as np
import pytest

from robustsindy import RobustSindy

TIMES = np.arange(100) * 0.05


def path(start, knob):
    rate = np.log(knob / 5)
    return (start * np.exp(rate * TIMES) / np.sqrt(1 + start**2 * np.expm1(2 * rate * TIMES) / rate))[:, None]


@pytest.fixture(scope="module")
def swept():
    rng = np.random.default_rng(0)
    starts, knobs = np.tile([-1.2, 0.2, 1.3], 6), np.repeat([2.0, 3, 4, 6, 9, 13], 3)
    runs = [path(start, knob) + 0.01 * rng.normal(size=(100, 1)) for start, knob in zip(starts, knobs, strict=True)]
    return RobustSindy().fit(runs, t=0.05, parameters={"knob": knobs})


def test_the_bifurcation_is_named_and_placed(swept):
    (found,) = swept.analyse()["bifurcations"]
    assert (found["kind"], found["criticality"], found["parameter"]) == ("pitchfork", "supercritical", "knob")
    assert abs(found["value"] - 5) < 3 * found["standardError"] < 0.1
    points = np.vstack([line.get_xydata() for line in swept.plot_bifurcations().axes[0].lines[1::2]])
    knob, stable = points[np.isfinite(points[:, 1])].T
    np.testing.assert_allclose(stable**2, np.maximum(np.log(knob / 5), 0), atol=0.02)


def test_a_new_setting_is_simulated_and_exported(swept):
    truth = path(0.3, 7.5)
    np.testing.assert_allclose(swept.simulate([0.3], TIMES, setting={"knob": 7.5}), truth, atol=0.01)
    np.testing.assert_allclose(swept.simulate([0.3], TIMES, setting={"beta": np.log(1.5)}), truth, atol=0.01)
    rates = swept.predict(truth, t=0.05, setting={"knob": 7.5})
    np.testing.assert_allclose(rates, np.log(1.5) * truth - truth**3, atol=0.005)
    algebra = {}
    exec(swept.export("sympy"), algebra)
    symbolic = algebra["field"].subs({algebra["state"][0]: 0.3, algebra["drivers"][0]: 7.5})
    assert float(symbolic[0]) == pytest.approx(rates[0, 0])
    with pytest.raises(ValueError, match="knob"):
        swept.predict(truth, t=0.05)
