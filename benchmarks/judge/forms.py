"""Whether fitted equations have the true form, however they are spelt."""

from __future__ import annotations

import re

import numpy as np
import scoring
from scipy.optimize import least_squares
from systems import FUNCTIONS, Equation, System

DECIMAL = re.compile(r"(?<![\w.])(\d+\.\d*(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)")
EXACT_ERROR, NEEDED_SHARE = 1e-6, 1e-4


def has_form(equation: Equation, names: tuple[str, ...], points: np.ndarray, target: np.ndarray) -> bool:
    """With its coefficients and decimal numbers set free, the equation can equal `target`, with no part to spare."""
    if not equation:
        return not target.any()
    start: list[float] = []

    def free(number):
        start.append(float(number[0]))
        return f"(_[{len(start) - 1}]*{number[0]})"

    terms = ",".join(DECIMAL.sub(free, term).replace("^", "**") for term in equation)
    compiled = eval(f"lambda _,{','.join(names)}: ({terms},)", {"__builtins__": {}, **FUNCTIONS})
    target = target / np.linalg.norm(target)

    def columns(scales):
        values = np.stack(np.broadcast_arrays(*compiled(scales, *points.T), target)[:-1], axis=1)
        values = np.nan_to_num(values.real, posinf=0, neginf=0)
        return values / (np.linalg.norm(values, axis=0) + 1e-300)

    def misfit(values):
        return values @ np.linalg.lstsq(values, target, rcond=None)[0] - target

    scales = np.ones(len(start))
    if start:
        scales = least_squares(lambda s: misfit(columns(s)), scales, xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=200).x
    values = columns(scales)
    needed = all(np.linalg.norm(misfit(np.delete(values, k, axis=1))) > NEEDED_SHARE for k in range(len(equation)))
    return bool(np.linalg.norm(misfit(values)) < EXACT_ERROR and needed and (abs(scales) > 1e-3).all())


def same_form(fitted: System, truth: System, state: np.ndarray) -> bool:
    """Tested off the path too, with each column shuffled, since many fields agree along one path."""
    if (fitted.order, len(fitted.variables)) != (truth.order, len(truth.variables)):
        return False
    state, flow = scoring.thin(state, 600), truth.field()
    points = np.vstack([state, np.random.default_rng(0).permuted(state, axis=0)])
    points = points[(abs(flow(points)) <= 3 * abs(flow(state)).max(0)).all(1)]
    targets = flow(points)[:, -len(truth.variables) :]
    return all(
        has_form(equation, fitted.state_names, points, target)
        for equation, target in zip(fitted.equations, targets.T, strict=False)
    )


def form_scores(fitted: System, truth: System, state: np.ndarray, limit: float = 0.15) -> dict:
    error = scoring.direct_error(fitted, truth, state)
    return {"exact": bool(error < limit and same_form(fitted, truth, state)), "fieldError": error}


def law_scores(case, summary: dict) -> dict:
    return form_scores(scoring.read_system(summary), case.system, np.concatenate([run.state for run in case.runs]))
