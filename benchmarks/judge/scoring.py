"""How close a fitted model is to the truth, whatever coordinates it chose."""

from __future__ import annotations

from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import least_squares
from systems import System


def read_system(summary: dict) -> System:
    equations = tuple({t["term"]: t["coefficient"] for t in terms} for terms in summary["equations"])
    if list(map(len, equations)) != list(map(len, summary["equations"])):
        raise ValueError("an equation repeats a term")
    return System(tuple(summary["variables"]), equations, summary["order"])


def first_order_terms(system: System) -> int:
    """Counts `dx/dt = v` too, so that both ways to write a second-order system cost the same."""
    return system.term_count + len(system.state_names) - len(system.variables)


def whitener(points: np.ndarray) -> np.ndarray:
    spread = points.std(0)
    values, vectors = np.linalg.eigh(np.atleast_2d(np.corrcoef(points.T)))
    return vectors / np.sqrt(np.maximum(values, 1e-12)) / spread[:, None]


def monomials(points: np.ndarray, degree: int) -> np.ndarray:
    powers = (c for k in range(degree + 1) for c in combinations_with_replacement(range(points.shape[1]), k))
    return np.stack([points[:, list(c)].prod(1) for c in powers], axis=1)


def thin(rows: np.ndarray, count: int = 1500) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), count)).astype(int)]


def direct_error(fitted: System, truth: System, state: np.ndarray) -> float:
    """Relative RMS mismatch of the two vector fields on the true path, each variable scaled by its spread."""
    if len(fitted.state_names) != state.shape[1]:
        return np.inf
    velocity, spread = truth.field()(state), state.std(0)
    return float(np.linalg.norm((fitted.field()(state) - velocity) / spread) / np.linalg.norm(velocity / spread))


def latent_errors(
    fitted: System, latent: np.ndarray, truth: System, state: np.ndarray, degree: int
) -> tuple[float, float]:
    """The relative RMS mismatch of the two vector fields on the true path: as fitted, and with the best coefficients.

    The second is near zero only if the fitted terms can express the truth exactly. The fitted coordinates may be
    any polynomial P of the true ones up to `degree`. P starts from a regression of the fitted path and is then
    adjusted, because a fitted path may be shifted in time and still be right.
    """
    if len(fitted.state_names) != state.shape[1] or not np.isfinite(latent).all() or not latent.std(0).all():
        return np.inf, np.inf
    state, latent = thin(state), thin(latent)
    stepped = monomials((state - state.mean(0) + 1e-30j * truth.field()(state)) @ whitener(state), degree)
    basis, basis_rate = stepped.real, stepped.imag * 1e30  # complex-step derivative
    centre, white = latent.mean(0), whitener(latent)
    target, unwhite = (latent - centre) @ white, np.linalg.inv(white)
    start = np.linalg.lstsq(basis, target, rcond=None)[0]
    speed, size = np.linalg.norm(basis_rate @ start), np.linalg.norm(target)

    def settle(weights, system_of, scales, tie):
        """Adjusts P and the `scales` of the coefficients, with P held to the fitted path by `tie`."""

        def parts(unknowns):
            weights = unknowns[: start.size].reshape(start.shape)
            flow = system_of(unknowns[start.size :]).field()
            mismatch = basis_rate @ weights - flow(basis @ weights @ unwhite + centre) @ white
            return weights, mismatch, (basis @ weights - target) / size

        def residual(unknowns):
            _, mismatch, drift = parts(unknowns)
            return np.concatenate([mismatch.ravel() / speed, tie * drift.ravel()])

        unknowns = np.concatenate([weights.ravel(), scales])
        if not np.isfinite(residual(unknowns)).all():
            return weights, scales, np.inf
        unknowns = least_squares(residual, unknowns, max_nfev=60, gtol=1e-15).x
        weights, mismatch, drift = parts(unknowns)
        error, drift = np.linalg.norm(mismatch) / np.linalg.norm(basis_rate @ weights), np.linalg.norm(drift)
        return weights, unknowns[start.size :], float(error if drift < 0.3 else max(error, drift))

    weights, _, as_fitted = settle(start, lambda _: fitted, [], tie=0.1)
    if as_fitted > 0.1 or fitted.term_count > 30:
        return as_fitted, as_fitted
    scales, best = np.ones(fitted.term_count), as_fitted
    for tie in (0.1, 0.01, 1e-3, 1e-4):
        if best < 1e-5:
            break
        weights, scales, error = settle(weights, fitted.scaled, scales, tie)
        best = min(best, error)
    return as_fitted, best


def by_value(system: System) -> dict[tuple, tuple[int, str]]:
    """Each term's equation and text, keyed by its values at fixed points, so that spelling does not matter."""
    signs = np.array([[1], [1], [1], [-1], [-1]])  # both signs, or sign(x) would pass for 1
    points = signs * np.random.default_rng(0).uniform(0.5, 1.5, (len(signs), len(system.state_names)))

    def values(term):
        alone = System(system.variables, ({term: 1.0},) * len(system.variables), system.order)
        return np.nan_to_num(alone.field()(points)[:, -1]).round(9)

    return {(row, *values(term)): (row, term) for row, equation in enumerate(system.equations) for term in equation}


def same_terms(fitted: System, truth: System) -> bool:
    if (fitted.order, len(fitted.variables), fitted.term_count) != (
        truth.order,
        len(truth.variables),
        truth.term_count,
    ):
        return False
    return by_value(fitted).keys() == by_value(truth).keys()


def coverage(summary: dict, truth: System) -> float:
    """The share of true coefficients within two standard errors of the fitted ones. The terms must be the same."""
    entries = {(row, entry["term"]): entry for row, terms in enumerate(summary["equations"]) for entry in terms}
    fitted = by_value(read_system(summary))
    pairs = [(entries[fitted[key]], truth.equations[row][term]) for key, (row, term) in by_value(truth).items()]
    return float(
        np.mean([abs(entry["coefficient"] - true) <= 2 * (entry.get("standardError") or 0) for entry, true in pairs])
    )


def noise_left(denoised: np.ndarray, clean: np.ndarray, noisy: np.ndarray) -> float:
    """The share of the noise's energy that is still in the denoised signal, averaged over the channels.

    The noise's size is taken from its median, so that spikes do not count.
    """
    sigma = 1.4826 * np.nanmedian(abs(noisy - clean), axis=0)
    return float(np.mean(np.mean((denoised - clean) ** 2, axis=0) / sigma**2))


def valid_steps(forecast: np.ndarray, future: np.ndarray, seen: np.ndarray) -> int:
    """Steps until the forecast is off by 30 % of the spread of the `seen` signal."""
    forecast, future, seen = (rows.reshape(len(rows), -1) for rows in (forecast, future, seen))
    spread = seen.std(0) if seen.shape[1] <= 8 else np.sqrt(seen.var(0).mean())
    off = ~(np.sqrt(np.mean(((forecast - future) / spread) ** 2, axis=1)) < 0.3)
    return int(off.argmax()) if off.any() else len(future)


def rate(values: np.ndarray, dt: float) -> np.ndarray:
    """Fourth-order central differences; two rows are lost at each end."""
    return (values[:-4] - 8 * values[1:-3] + 8 * values[3:-1] - values[4:]) / (12 * dt)


def square_ratio(estimate: np.ndarray, truth: np.ndarray) -> float:
    return float(np.sum((estimate - truth) ** 2) / np.sum(truth**2))
