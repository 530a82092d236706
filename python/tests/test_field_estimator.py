"""Fields, against closed solutions."""

import numpy as np
import pytest
import sympy

import robustsindy
from robustsindy import RobustSindy

T = 2 + 0.05 * np.arange(80)
X = np.arange(48) * 2 * np.pi / 48


def heat(t):
    """A solution of u_t = 0.1 u_xx, and its rate."""
    modes = [(k, np.exp(-0.1 * k**2 * (t[:, None] - T[0])) * np.sin(k * X + k * k)) for k in range(1, 6)]
    return sum(mode for _, mode in modes), sum(-0.1 * k**2 * mode for k, mode in modes)


def with_noise(clean):
    return clean + 0.01 * np.random.default_rng(0).normal(size=clean.shape)


@pytest.fixture(scope="module")
def diffusing():
    return RobustSindy(dx=X).fit({"c": with_noise(heat(T)[0])}, T)


def test_a_field_is_fitted_run_and_tested(diffusing):
    clean, rate = heat(T)
    assert diffusing.get_feature_names() == ["c_xx"]
    np.testing.assert_allclose(diffusing.times_, T)
    np.testing.assert_allclose(diffusing.simulate(-clean[0], T), -clean, atol=0.02)
    np.testing.assert_allclose(diffusing.predict(clean), rate, atol=0.03)
    np.testing.assert_allclose(diffusing.forecast(with_noise(clean[:50]), 30), clean[50:], atol=0.02)
    assert diffusing.validate({"c": with_noise(clean)}, T)["rms"][0] < 0.015
    t, x = sympy.symbols("t x", real=True)
    (equation,), c = diffusing.sympy(), sympy.Function("c")(t, x)
    assert equation.lhs == c.diff(t) and float(equation.rhs / c.diff(x, 2)) == pytest.approx(0.1, rel=0.01)


def test_a_field_is_saved_shown_and_plotted(diffusing, tmp_path, capsys):
    diffusing.save(tmp_path)
    model = robustsindy.load(tmp_path)
    model.print(precision=2)
    assert capsys.readouterr().out.startswith("c_t = 0.10*c_xx\n") and "{c}_{xx}" in model._repr_markdown_()
    np.testing.assert_allclose(model.plot().axes[1].collections[0].get_array(), heat(T)[0].T, atol=0.03)


def test_two_fields_on_a_plane_go_by_name():
    x, y, t = X[::2, None], X[::3], T[:40, None, None] - T[0]
    waves = [(1, 0), (0, 1), (1, 2), (2, -1), (3, 1)]

    def spread(rate):
        return sum(np.exp(-rate * (k * k + m * m) * t) * np.sin(k * x + m * y + k + 9 * rate) for k, m in waves)

    model = RobustSindy(dx=[X[2], X[3]], fields=["a", "b"])
    model.fit({"b": with_noise(spread(0.3)), "a": with_noise(spread(0.1))}, 0.05)
    assert model.equations(precision=1) == ["0.1*a_xx + 0.1*a_yy", "0.3*b_xx + 0.3*b_yy"]
    run = model.simulate({"b": spread(0.3)[0], "a": spread(0.1)[0]}, T[:40])
    np.testing.assert_allclose(run, np.stack([spread(0.1), spread(0.3)], axis=-1), atol=0.03)
    assert model.plot(["b"]).axes[0].collections[0].get_array().shape == (16, 24)


def test_what_a_field_cannot_do_is_refused(diffusing):
    clean = heat(T)[0]
    mistakes = {
        "evenly spaced": lambda: diffusing.simulate(clean[0], [0, 1, 3]),
        "fitted grid": lambda: diffusing.predict(clean[:, :9]),
        "has none": lambda: diffusing.transform(clean),
        "no field 'c'": lambda: diffusing.validate({"d": clean}),
        "does not go with a field": lambda: RobustSindy(dx=0.1, latent=2).fit(clean),
    }
    for words, call in mistakes.items():
        with pytest.raises(ValueError, match=words):
            call()
