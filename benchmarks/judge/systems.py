"""Known dynamical systems, written as terms so that they can be both run and counted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

Equation = dict[str, float]  # term text -> coefficient
FUNCTIONS = {
    "sin": np.sin,
    "cos": np.cos,
    "cot": lambda angle: 1 / np.tan(angle),
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "tanh": np.tanh,
    "abs": np.abs,
    "sign": np.sign,
}


@dataclass(frozen=True)
class System:
    """Equations for the highest derivative of each variable.

    A second-order system's state is its variables followed by their velocities, `d<name>`.
    """

    variables: tuple[str, ...]
    equations: tuple[Equation, ...]
    order: int = 1

    @property
    def state_names(self) -> tuple[str, ...]:
        velocities = tuple(f"d{name}" for name in self.variables)
        return self.variables + (velocities if self.order == 2 else ())

    @property
    def term_count(self) -> int:
        return sum(len(equation) for equation in self.equations)

    def scaled(self, factors) -> System:
        """The same terms, each coefficient times its own factor."""
        factor = iter(factors)
        equations = tuple({term: c * next(factor) for term, c in equation.items()} for equation in self.equations)
        return System(self.variables, equations, self.order)

    def field(self):
        """The function from states (..., state) to their time derivatives."""
        sums = [
            "+".join(f"({float(c)!r})*({term.replace('^', '**')})" for term, c in equation.items()) or "0"
            for equation in self.equations
        ]
        rows = list(self.state_names[len(self.variables) :]) + sums
        source = f"lambda {','.join(self.state_names)}: ({','.join(rows)},)"
        compiled = eval(source, {"__builtins__": {}, **FUNCTIONS})

        def evaluate(state):
            if state.ndim == 1:
                return np.array(compiled(*state), dtype=float)
            return np.stack(np.broadcast_arrays(*compiled(*state.T), state[:, 0])[:-1], axis=-1)

        return evaluate

    def solve(self, start, times, method="DOP853") -> np.ndarray:
        field = self.field()
        result = solve_ivp(
            lambda _, state: field(state),
            (times[0], times[-1]),
            np.asarray(start, float),
            t_eval=times,
            method=method,
            rtol=1e-10,
            atol=1e-10,
        )
        return result.y.T


XYZ = ("x", "y", "z")
LORENZ = System(XYZ, ({"x": -10, "y": 10}, {"x": 28, "y": -1, "x*z": -1}, {"z": -8 / 3, "x*y": 1}))
ROSSLER = System(XYZ, ({"y": -1, "z": -1}, {"x": 1, "y": 0.2}, {"1": 0.2, "z": -5.7, "x*z": 1}))
VAN_DER_POL = System(("x", "y"), ({"y": 1}, {"x": -1, "y": 1.5, "x^2*y": -1.5}))
LOTKA_VOLTERRA = System(("x", "y"), ({"x": 1, "x*y": -0.5}, {"y": -1.5, "x*y": 0.5}))
CUBIC_OSCILLATOR = System(("x", "y"), ({"x^3": -0.1, "y^3": 2}, {"x^3": -2, "y^3": -0.1}))
RUCKLIDGE = System(XYZ, ({"x": -2, "y": 6.7, "y*z": -1}, {"x": 1}, {"z": -1, "y^2": 1}))
MOORE_SPIEGEL = System(XYZ, ({"y": 1}, {"z": 1}, {"x": -6, "y": 14, "z": -1, "x^2*y": -20}))
SPROTT_F = System(XYZ, ({"y": 1, "z": 1}, {"x": -1, "y": 0.5}, {"z": -1, "x^2": 1}))
FITZHUGH_NAGUMO = System(("x", "y"), ({"x": 1, "y": -1, "x^3": -1 / 3}, {"1": 0.06, "x": 0.2, "y": -0.16}))
PENDULUM = System(("x",), ({"sin(x)": -1},), order=2)


def hopf(mu: float) -> System:
    """The paper's centre-manifold example."""
    return System(
        XYZ,
        (
            {"y": 1, "x": mu, "x^2": 1, "y^2": -1, "x^3": -1, "x*y^2": -1},
            {"x": -1, "y": mu, "x*y": 2, "z^2": 1, "x^2*y": -1, "y^3": -1},
            {"z": -1, "x*y": 1},
        ),
    )


def with_follower(equation: Equation) -> System:
    """A one-variable normal form, and a fast variable that follows it."""
    return System(("x", "y"), (equation, {"y": -2, "x^2": 2}))


def pitchfork(mu: float) -> System:
    return with_follower({"x": mu, "x^3": -1})


def transcritical(mu: float) -> System:
    return with_follower({"x": mu, "x^2": -1})


def fold(mu: float) -> System:
    return with_follower({"1": mu, "x^2": -1})
