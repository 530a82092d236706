"""PySINDy at its best on the judge's direct cases: the weak form and ensembles, tuned against the truth.

It is told the true degree, whether there are sines, and the smallest true coefficient, about which its thresholds lie.
Of all the windows, scalings and thresholds that it tries, bagged or not, the fit nearest to the truth counts.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pysindy as ps
from scipy.signal import savgol_filter

from judging import Case, System, judge, scoring

HALF_WINDOWS = (5, 10, 20, 40, 80)  # in rows
THRESHOLDS, BAGGED_SETTINGS, BAGS, MOST_WINDOWS = 12, 4, 20, 400


@dataclass(frozen=True)
class Regression:
    """Integrals of the terms and of the rates, and the units in which a threshold applies."""

    terms: np.ndarray
    rates: np.ndarray
    term_units: np.ndarray
    rate_units: np.ndarray

    def solve(self, optimizer: ps.optimizers.BaseOptimizer) -> np.ndarray:
        optimizer.fit(self.terms / self.term_units, self.rates / self.rate_units)
        return np.asarray(optimizer.coef_ * self.rate_units[:, None] / self.term_units)


def degree_of(term: str) -> int:
    return sum(int(factor.partition("^")[2] or 1) for factor in term.split("*") if factor != "1")


def library_for(truth: System) -> ps.feature_library.base.BaseFeatureLibrary:
    terms = [term for equation in truth.equations for term in equation]
    polynomials = ps.PolynomialLibrary(max(map(degree_of, terms)))
    return polynomials + ps.FourierLibrary() if any("sin" in term for term in terms) else polynomials


def states_of(case: Case, order: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each run's times and state, with gaps bridged and with smoothed velocities for a second-order system."""
    for run in case.runs:
        known = np.isfinite(run.noisy).T
        values = np.column_stack(
            [np.interp(run.times, run.times[at], column[at]) for column, at in zip(run.noisy.T, known, strict=True)]
        )
        if order == 2:
            values = np.hstack([values, savgol_filter(values, 51, 4, deriv=1, delta=run.times[1], axis=0)])
        yield run.times, values


def regressions(case: Case, truth: System) -> Iterator[Regression]:
    for half in HALF_WINDOWS:
        terms, rates = [], []
        for times, values in states_of(case, truth.order):
            # PySINDy fails on a window with under two rows, so uneven times rule out the narrowest.
            width = half * np.diff(times).mean()
            if len(times) > 2 * half + 1 and 2 * width > (times[2:] - times[:-2]).max():
                count = min(MOST_WINDOWS, 3 * len(times) // half)
                weak = ps.WeakPDELibrary(library_for(truth), spatiotemporal_grid=times, H_xt=width, K=count)
                terms.append(np.asarray(weak.fit_transform(values)))
                rates.append(weak.convert_u_dot_integral(values)[:, -len(truth.variables) :])
        if terms:
            left, right = np.vstack(terms), np.vstack(rates)
            yield Regression(left, right, np.ones(left.shape[1]), np.ones(right.shape[1]))
            yield Regression(left, right, np.linalg.norm(left, axis=0), np.linalg.norm(right, axis=0))


def scores(case: Case, seed: int) -> tuple[bool, float]:
    """Whether the best fit is exact by the judge's rule, and its field error."""
    truth, state = case.system, np.concatenate([run.state for run in case.runs])
    assert truth
    names = library_for(truth).fit(state).get_feature_names(list(truth.state_names))
    names = [name.replace("(1 ", "(").replace(" ", "*") for name in names]
    by_factors = [{frozenset(term.split("*")): c for term, c in equation.items()} for equation in truth.equations]
    true = np.array([[equation.get(frozenset(name.split("*")), 0.0) for name in names] for equation in by_factors])
    assert np.count_nonzero(true) == truth.term_count, "the library lacks a true term"

    def rank(coefficients: np.ndarray) -> tuple[bool, float]:
        equations = tuple({name: c for name, c in zip(names, row, strict=True) if c} for row in coefficients)
        fitted = System(truth.variables, equations, truth.order)
        error = scoring.direct_error(fitted, truth, state)
        return not (error < judge.WRONG_FIELD_ERROR and scoring.same_terms(fitted, truth)), error

    np.random.seed(seed)  # PySINDy draws its windows and bags from NumPy's global generator
    tried = []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for problem in regressions(case, truth):
            smallest = np.abs(true * problem.term_units / problem.rate_units[:, None])[true != 0].min()
            for threshold in smallest * np.geomspace(0.05, 1.5, THRESHOLDS):
                tried.append((rank(problem.solve(ps.STLSQ(threshold, alpha=1e-10))), problem, threshold))
        tried.sort(key=lambda entry: entry[0])
        bagged = [
            rank(problem.solve(ps.EnsembleOptimizer(ps.STLSQ(threshold, alpha=1e-10), bagging=True, n_models=BAGS)))
            for _, problem, threshold in tried[:BAGGED_SETTINGS]
        ]
    wrong, error = min(tried[0][0], *bagged)
    return not wrong, error
