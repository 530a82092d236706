"""Data reach the tool whole: their times, their names and their gaps."""

import numpy as np
import pandas as pd
import pytest
from conftest import MATRIX, TIMES, spiral

import robustsindy
from robustsindy import DataFile, RobustSindy

LATE = 7.3 + TIMES
FORCED = "x' = -k*x + a*cos(t)"


def forced(times):
    """A solution of x' = -x + 2 cos(t), with noise."""
    clean = np.cos(times) + np.sin(times) + np.exp(times[0] - times)
    return clean + 0.01 * np.random.default_rng(0).normal(size=len(times))


@pytest.mark.parametrize(
    "given",
    [
        lambda x: (x, LATE),
        lambda x: ([x[:300], x[300:]], [LATE[:300], LATE[300:]]),
        lambda x: (pd.Series(x, index=LATE), None),
        lambda x: (pd.DataFrame({"x": x}, index=pd.to_timedelta(LATE, unit="s")), None),
    ],
    ids=["array", "runs", "series", "durations"],
)
def test_times_keep_their_origin(given):
    x, t = given(forced(LATE))
    name = "x" if isinstance(x, pd.DataFrame) else "x1"
    model = RobustSindy(known_equations=FORCED.replace("x", name)).fit(x, t)
    assert model.verdict_ == "good" and model.constants_ == pytest.approx({"k": 1, "a": 2}, rel=0.01)
    np.testing.assert_allclose(model.times_, LATE)
    later = forced(LATE + 31)
    assert model.validate(later, LATE + 31)["rms"][0] < 0.015
    np.testing.assert_allclose(model.predict(later, LATE + 31)[:, 0], 2 * np.cos(LATE + 31) - later, atol=0.03)


def test_later_dates_count_from_the_fitted_ones(tmp_path):
    dates = pd.Timestamp("2024-03-01", tz="UTC") + pd.to_timedelta(TIMES, unit="s")
    frame = pd.DataFrame({"when": dates, "x": forced(TIMES)})
    RobustSindy(known_equations=FORCED).fit(frame[:350], t="when").save(tmp_path)
    assert robustsindy.load(tmp_path).validate(frame[350:], t="when")["rms"][0] < 0.015


def test_a_named_index_of_whole_numbers_is_the_time(noisy):
    frame = pd.DataFrame(noisy, index=pd.Index(1900 + 2 * np.arange(600), name="year"))
    np.testing.assert_allclose(RobustSindy().fit(frame).coefficients(), MATRIX / 40, atol=0.0003)


@pytest.mark.parametrize("names", [["1", "2"], ["450", "550"], ["time", "t"]])
def test_any_name_stays_a_column(noisy, names):
    model = RobustSindy().fit(noisy, LATE, names)
    assert model.summary_["channels"] == names
    np.testing.assert_allclose(model.denoised_ + model.noise_, noisy, atol=1e-12)


def test_numbers_as_names_are_no_row_where_there_are_no_times(noisy):
    frame = pd.DataFrame(noisy, columns=["450", "550"])
    model = RobustSindy(dt=0.05).fit(frame)
    np.testing.assert_allclose(model.coefficients(), MATRIX, atol=0.01)
    np.testing.assert_allclose(model.transform(frame[["550", "450"]]), noisy)


def test_times_come_in_many_forms(noisy):
    dated = pd.DataFrame(noisy, columns=["a", "b"]).assign(when=pd.to_datetime(TIMES, unit="s"))
    halves = [noisy[:300], noisy[300:]]
    forms = [
        (dated, None),
        (halves, [0.05, 0.05]),
        (halves, [list(TIMES[:300]), list(TIMES[300:])]),
        ({"a": noisy[:, 0], "b": noisy[:, 1], "at": TIMES}, "at"),
        (noisy[::-1], TIMES[::-1]),
    ]
    for x, t in forms:
        model = RobustSindy().fit(x, t)
        np.testing.assert_allclose(model.coefficients(), MATRIX, atol=0.01)
        np.testing.assert_allclose([model.times_[9], *model.denoised_[9]], [0.45, *spiral(TIMES)[9]], atol=0.005)
    for x, t, words in [(dated, 0.05, "holds dates"), (noisy, -1, "positive"), ([], None, "empty")]:
        with pytest.raises(ValueError, match=words):
            RobustSindy().fit(x, t)


def test_masked_and_missing_values_are_not_fitted(noisy):
    hidden = np.random.default_rng(3).random(noisy.shape) < 0.3
    masked = np.ma.masked_array(np.where(hidden, -999, noisy), hidden)
    nullable = pd.DataFrame(noisy).astype("Float64").mask(hidden)
    for x in (masked, nullable):
        model = RobustSindy().fit(x, 0.05)
        np.testing.assert_array_equal(np.isnan(model.noise_), hidden)
        np.testing.assert_allclose(model.denoised_, spiral(TIMES), atol=0.005)


@pytest.fixture(scope="module")
def plant():
    """x' = -2 x + 3 heat - flow."""

    def response(rate):
        return (2 * np.sin(rate * TIMES) - rate * np.cos(rate * TIMES)) / (4 + rate**2)

    inputs = pd.DataFrame({"heat": np.sin(1.3 * TIMES), "flow": np.sin(3.1 * TIMES)})
    clean = 3 * response(1.3) - response(3.1) + np.exp(-2 * TIMES)
    x = pd.DataFrame({"x": clean + 0.005 * np.random.default_rng(0).normal(size=600)})
    return RobustSindy().fit(x, TIMES, u=inputs), x, inputs, clean


def test_inputs_are_taken_by_name(plant):
    model, x, inputs, clean = plant
    for u in (inputs[["flow", "heat"]].assign(other=1.0), dict(inputs), inputs.to_numpy()):
        np.testing.assert_allclose(model.simulate({"x": clean[0]}, TIMES, u)[:, 0], clean, atol=0.01)
        rates = 3 * inputs.heat - inputs.flow - 2 * clean
        np.testing.assert_allclose(model.predict(clean, TIMES, u)[:, 0], rates, atol=0.03)
        assert model.validate(x, TIMES, u=u)["rms"][0] < 0.007 and model.score(x, TIMES, u=u) > 0.99
    future = model.forecast(x[:400], 200, TIMES[:400], inputs[400:][["flow", "heat"]], past_u=inputs[:400])
    np.testing.assert_allclose(future[:, 0], clean[400:], atol=0.01)


def test_inputs_that_do_not_suit_are_refused(plant, model):
    driven, x, inputs, _ = plant
    with pytest.raises(ValueError, match="no column 'flow'"):
        driven.simulate([0], TIMES, inputs.rename(columns={"flow": "flux"}))
    with pytest.raises(ValueError, match="600 times"):
        driven.simulate([0], TIMES, inputs[:9])
    with pytest.raises(ValueError, match="give their values as u"):
        driven.predict(x)
    with pytest.raises(ValueError, match="no inputs"):
        model.simulate([1, 0], TIMES, inputs)


def test_the_arguments_of_pysindy(plant, noisy, capsys):
    _, x, inputs, clean = plant
    model = RobustSindy().fit(x.to_numpy(), t=0.05, u=inputs.to_numpy(), feature_names=["x", "p", "q"])
    model.print(lhs=["dx/dt"], precision=1)
    assert capsys.readouterr().out.startswith("dx/dt = -2.0*x + 3.0*p - 1.0*q\n")
    path = model.simulate(clean[:1], TIMES, u=lambda t: np.sin([1.3 * t, 3.1 * t]))
    np.testing.assert_allclose(path[:, 0], clean, atol=0.01)

    rates = spiral(TIMES) @ MATRIX.T
    np.testing.assert_allclose(RobustSindy().fit(noisy, 0.05, x_dot=rates).coefficients(), MATRIX, atol=0.01)
    plain = RobustSindy(recipe="sindy", threshold=0.05).fit(spiral(TIMES), 0.05, x_dot=1.01 * rates)
    np.testing.assert_allclose(plain.coefficients(), 1.01 * MATRIX, atol=1e-6)


def test_files_are_read_by_the_tool(noisy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"clock": LATE, "a": noisy[:, 0], "b": noisy[:, 1], "run": np.arange(600) // 300}).to_csv("a&b.csv")
    data = DataFile("a&b.csv", time="clock", run_column="run", columns="a,b")
    model = RobustSindy().fit(data)
    np.testing.assert_allclose(model.coefficients(), MATRIX, atol=0.01)
    np.testing.assert_allclose(np.column_stack([model.times_, model.runs_]), np.c_[LATE, np.arange(600) // 300])
    assert max(model.validate(data)["rms"]) < 0.007 and robustsindy.inspect(data)["runs"] == 2
