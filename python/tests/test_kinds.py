"""Maps, delay equations and diffusions, against the rules that made their data."""

import numpy as np
import pytest
import sympy

import robustsindy
from robustsindy import RobustSindy

t = sympy.Symbol("t", real=True)
x = sympy.Function("x")


def with_noise(clean, size):
    return np.asarray(clean) + size * np.random.default_rng(0).normal(size=np.shape(clean))


def test_a_map_that_looks_two_rows_back(tmp_path, capsys):
    rows = [0.1, 0.2]
    for _ in range(298):
        rows.append(1 - 1.4 * rows[-1] ** 2 + 0.3 * rows[-2])
    RobustSindy(kind="map").fit(with_noise(rows, 0.002), 0.1, ["x"]).save(tmp_path)
    model = robustsindy.load(tmp_path / "model.json")
    predicted = model.predict(rows, 7 + 0.1 * np.arange(300))[:, 0]
    assert model.kind_ == "map" and np.isnan(predicted[0])
    np.testing.assert_allclose(predicted[1:-1], rows[2:], atol=0.005)
    np.testing.assert_allclose(model.forecast(rows[:200], 3)[:, 0], rows[200:203], atol=0.02)
    np.testing.assert_allclose(model.simulate([0], [0, 0.1, 0.2])[:, 0], [0, 1, -0.4], atol=0.005)
    (equation,) = model.sympy()
    (later,), (earlier,) = equation.lhs.args, {own.args[0] for own in equation.rhs.atoms(x)} - {t}
    assert [float(later - t), float(earlier - t)] == pytest.approx([0.1, -0.1])
    model.print(precision=1)
    assert capsys.readouterr().out.startswith("next(x) = 1.0 ") and "aligned" in model._repr_markdown_()


def test_a_delay_equation():
    """x' = -x(t - 1.5), from a level past."""
    path = [1.0] * 1501
    for _ in range(30_000):
        path.append(path[-1] - 0.001 * path[-1501])
    clean = np.array(path[1500::50])
    model = RobustSindy(kind="delay").fit(with_noise(clean, 0.01), 0.05, ["x"])
    predicted = model.predict(clean, 0.05)[:, 0]
    assert np.isnan(predicted[:29]).all()
    np.testing.assert_allclose(predicted[31:], -clean[1:-30], atol=0.02)
    np.testing.assert_allclose(model.simulate([1], 0.05 * np.arange(200))[:, 0], clean[:200], atol=0.03)
    (lagged,) = model.sympy()[0].rhs.atoms(x)
    assert float(t - lagged.args[0]) == pytest.approx(1.5, abs=0.01)


def test_a_diffusion():
    """An Ornstein–Uhlenbeck process, whose variance tends to 0.5 / 2, sampled exactly."""
    path = [0.0]
    for kick in np.random.default_rng(0).normal(0, np.sqrt(0.25 * (1 - np.exp(-0.2))), 4000):
        path.append(np.exp(-0.1) * path[-1] + kick)
    model = RobustSindy(kind="diffusion").fit(path, 0.1, ["x"])
    drift, variance = model.sympy()
    assert float(drift.rhs / x(t)) == pytest.approx(-1, abs=0.2) and float(variance.rhs) == pytest.approx(0.5, abs=0.05)
    assert model.variances(precision=1) == ["0.5"] and model.predict([[2.0]]) == pytest.approx(-2, abs=0.4)

    times = 0.1 * np.arange(3000)
    first, again, other = (model.simulate([0], times, seed=seed) for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any() and first.std() == pytest.approx(0.5, abs=0.08)
    low, high = model.forecast_quantiles(path, 60, [0.16, 0.84])
    assert (low[-1, 0], high[-1, 0]) == pytest.approx((-0.5, 0.5), abs=0.12)
