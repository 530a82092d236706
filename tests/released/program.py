"""A user's program, written against the first release. It must run unchanged on every later one: do not edit it."""

import json
import pickle
import tempfile
from pathlib import Path

import numpy as np

from robustsindy import RobustSindy, ToolError

t = np.arange(600) * 0.05
matrix = np.array([[-0.1, -1], [1, -0.1]])
clean = np.exp(-0.1 * t)[:, None] * np.column_stack([np.cos(t), np.sin(t)])
random = np.random.default_rng(0)
x = clean + 0.005 * random.normal(size=clean.shape)

model = RobustSindy(direct=True, degree=2, seed=1).set_params(threads=1).fit(x, 0.05, ["x", "y"])
model = pickle.loads(pickle.dumps(model))
model.print()
assert (model.verdict_, model.reasons_, model.get_params()["degree"]) == ("good", [], 2)
assert model.get_feature_names() == ["x", "y"] and "*x - " in model.equations()[0]
assert np.allclose(model.coefficients(), matrix, atol=0.01)
assert np.allclose(model.denoised_ + model.noise_, x) and np.allclose(model.latent_, clean, atol=0.01)
assert np.allclose(model.simulate([1, 0], t), clean, atol=0.01)
assert np.allclose(model.predict([clean, clean])[1], clean @ matrix.T, atol=0.01)
assert np.allclose(model.forecast(x[:300], 300), clean[300:], atol=0.005)
assert np.allclose(model.inverse_transform(model.transform(clean)), clean)
assert model.score(clean, None, clean @ matrix.T) > 0.999
assert len(model.analyse()["equilibria"]) == 1 and "\\dot{x}" in model.export("latex")
with tempfile.TemporaryDirectory() as folder:
    model.save(folder)
    assert json.loads(Path(folder, "model.json").read_bytes())["format"] == 1 and Path(folder, "report.html").exists()

u = np.sin(1.3 * t)
level = (2 * u - 1.3 * np.cos(1.3 * t)) * 3 / (4 + 1.3**2) + np.exp(-2 * t)
table = np.column_stack([level + 0.01 * random.normal(size=600), u])
driven = RobustSindy(known_equations="x' = -k*x + g*u", constraint=["k > 0"], inputs=["u"])
driven.fit(table[:400], t[:400], feature_names=["x", "u"])
assert abs(driven.constants_["k"] - 2) < 0.04
assert np.allclose(driven.forecast(table[:400], 200, t[:400], u[400:])[:, 0], level[400:], atol=0.01)
assert np.allclose(driven.simulate(level[:1], t, u)[:, 0], level, atol=0.01)
assert np.allclose(driven.predict(table, t, u)[:, 0], 3 * u - 2 * level, atol=0.1)

for hints, rows, expected in [({}, 3, ValueError), ({"tool": "no-such-tool"}, 600, ToolError)]:
    try:
        RobustSindy(**hints).fit(x[:rows], t=1)
    except expected:
        continue
    raise AssertionError(f"no {expected.__name__}")
