#!/usr/bin/env python3
"""ODEBench's 63 systems with no term given: the true forms that are found, and forecasts from a new start.

It takes the judge's options, as in: odebench.py odebench odebench-other --tool rsindy --seeds 1 --quick
"""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from judging import CASES, Case, forms, judge, scoring

GOOD_R2 = 0.9


def scores(case: Case, summary: dict[str, Any]) -> dict[str, Any]:
    """`named` counts a free run with R² above 0.9, from midway between the two fitted starts."""
    assert case.system is not None
    fitted, times = scoring.read_system(summary), case.runs[0].times
    start = (case.runs[0].state[0] + case.runs[1].state[0]) / 2
    figures: dict[str, Any] = forms.law_scores(case, summary)
    figures |= {"misled": summary["verdict"] == "good" and figures["fieldError"] > judge.WRONG_FIELD_ERROR}
    if len(fitted.state_names) != len(start):
        return figures | {"named": False}
    truth, run = case.system.solve(start, times), fitted.solve(start, times)
    follows = (
        run.shape == truth.shape and 1 - ((run - truth) ** 2).sum() / ((truth - truth.mean(0)) ** 2).sum() > GOOD_R2
    )
    return figures | {"named": bool(follows)}


def make(name: str, rng: np.random.Generator) -> Case:
    return replace(CASES[name](rng), scorer=scores)


if __name__ == "__main__":
    results = judge.main({name: partial(make, name) for name in CASES if name.startswith("odebench")})
    sys.exit(any("crashed" in result for result in results))
