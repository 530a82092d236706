import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import MATRIX, NAMES, TIMES, spiral

from robustsindy import RobustSindy, ToolError, generate


def test_fit_gives_the_equations_and_the_noise(model, noisy, capsys):
    assert model.verdict_ == "good" and model.summary_["channels"] == NAMES
    np.testing.assert_allclose(model.coefficients(), MATRIX, atol=0.01)
    np.testing.assert_allclose(model.denoised_ + model.noise_, noisy, atol=1e-12)
    model.print()
    assert model.equations()[1] in capsys.readouterr().out


def test_the_model_runs_and_survives_pickling(model, noisy):
    model, clean = pickle.loads(pickle.dumps(model)), spiral(TIMES)
    np.testing.assert_allclose(model.simulate([-1, 0], TIMES), -clean, atol=0.01)
    np.testing.assert_allclose(model.predict(clean), clean @ MATRIX.T, atol=0.01)
    np.testing.assert_allclose(model.forecast(noisy[:300], 300), clean[300:], atol=0.005)
    np.testing.assert_allclose(model.inverse_transform(model.transform([clean, clean[:5]]))[1], clean[:5])
    assert model.score(clean, x_dot=clean @ MATRIX.T) > 0.999
    assert model.score(clean, t=0.1) < 0.1


def test_frames_lists_and_uneven_times(noisy):
    kept = np.random.default_rng(1).random(600) < 0.7
    frame = pd.DataFrame(noisy, columns=["u", "day"], index=pd.to_datetime(TIMES, unit="s"))[kept]
    fitted = RobustSindy().fit([frame[:200], frame[200:]])
    assert fitted.get_feature_names() == ["u", "day"]
    np.testing.assert_allclose(fitted.coefficients(), MATRIX, atol=0.01)
    np.testing.assert_allclose(fitted.transform(frame[["day", "u"]].reset_index(drop=True)), noisy[kept])


def test_many_channels_go_through_hidden_coordinates():
    random = np.random.default_rng(2)
    clean = spiral(TIMES) @ random.normal(size=(2, 20))
    fitted = RobustSindy(latent=2).fit(clean + 0.01 * random.normal(size=clean.shape), t=TIMES)
    np.testing.assert_allclose(fitted.inverse_transform(fitted.transform(clean)), clean, atol=0.02)


def test_mistakes_raise_with_their_cause(noisy):
    with pytest.raises(ValueError, match="too few rows"):
        RobustSindy().fit(noisy[:3], t=1)
    with pytest.raises(ValueError, match="call fit first"):
        RobustSindy().coefficients()
    with pytest.raises(ToolError, match="not found"):
        RobustSindy(tool="no-such-tool").fit(noisy)


def test_typed_equations_and_an_input():
    t = np.arange(500) * 0.05
    u = np.sin(1.3 * t)
    clean = (2 * np.sin(1.3 * t) - 1.3 * np.cos(1.3 * t)) * 3 / (4 + 1.3**2) + np.exp(-2 * t)
    x = np.column_stack([clean + 0.01 * np.random.default_rng(0).normal(size=500), u])
    model = RobustSindy(known_equations="x' = -k*x + g*u", constraint=["k > 0"], inputs=["u"])
    model.fit(x[:400], t[:400], feature_names=["x", "u"])
    assert model.constants_ == pytest.approx({"k": 2, "g": 3}, rel=0.02)
    assert np.allclose(model.forecast(x[:400], 100, t[:400], u=u[400:])[:, 0], clean[400:], atol=0.01)
    assert np.allclose(model.simulate(clean[:1], t, u=u)[:, 0], clean, atol=0.01)
    assert np.allclose(model.predict(x, t, u=u)[:, 0], 3 * u - 2 * clean, atol=0.1)


def test_the_exported_encoder_reads_delayed_rows():
    t = np.arange(2000) * 0.03
    x = np.exp(-0.02 * t) * np.cos(3 * t) + np.exp(-0.03 * t) * np.sin(8 * t)
    x = (x + 0.02 * np.random.default_rng(0).normal(size=2000))[:, None]
    model, exported = RobustSindy().fit(x, t), {}
    exec(model.export("python"), exported)
    assert len(exported["STATE"]) == 4
    assert np.allclose(exported["encode"](x), model.transform(x, t))


def test_a_time_limit_gives_a_model_that_says_so():
    times = np.arange(2000) * 0.02
    swing = np.column_stack([np.cos(times), np.sin(times)]) * np.exp(-0.1 * times)[:, None]
    model = RobustSindy(time_limit=0.001).fit(swing + 0.02 * np.random.default_rng(0).normal(size=swing.shape), t=0.02)
    assert "--time-limit" in model.reasons_[0]
    assert model.denoised_.shape == swing.shape


def test_a_hidden_state_and_its_interval():
    times = np.arange(40) * 0.25
    made = 5 * (1 - np.exp(-0.7 * times)) + 0.02 * np.random.default_rng(0).normal(size=40)
    model = RobustSindy(known_equations="a' = -k*a; b' = k*a", initial="b = 0", derive="life = 1/k")
    model.fit(made[:, None], t=times, feature_names=["b"])
    low, high = model.intervals_["life"]
    assert 1.38 < low < high < 1.48
    np.testing.assert_allclose(model.latent_[:, 0], 5 * np.exp(-0.7 * times), atol=0.05)
    np.testing.assert_allclose(model.predict(made, times), 3.5 * np.outer(np.exp(-0.7 * times), [-1, 1]), atol=0.05)


def test_a_second_order_model_predicts_the_acceleration():
    t, x, clean = generate("x'' = -sin(x)", start=[2.5, 0], dt=0.05, samples=600, noise=0.01)
    np.testing.assert_allclose(RobustSindy().fit(x, t).predict(clean, t), -np.sin(clean), atol=0.01)


def test_validation_comes_down_to_the_noise(model, noisy):
    np.testing.assert_allclose(model.validate(noisy, t=0.05, warm_up=100)["rms"], 0.005, rtol=0.15)
