#!/usr/bin/env python3
"""Two maps, two delay equations and two diffusions that played no part in the design of their fits.

It takes the judge's options, as in: kinds.py unseen --tool rsindy --seeds 1 --quick
"""

import sys
from functools import partial

from judging import System, judge, processes

X, XY = ("x",), ("x", "y")

CASES = {
    "unseen/cubic-map": partial(processes.iterated, System(X, ({"x": 2.8, "x^3": -1},)), (0.2,), (1.2,)),
    "unseen/lozi": partial(
        processes.iterated, System(XY, ({"1": 1, "abs(x)": -1.7, "y": 1}, {"x": 0.5})), (-0.2, -0.1), (0.2, 0.1)
    ),
    "unseen/blowflies": partial(
        processes.delayed, {"x": -0.3, "delay(x, 11.3)*exp(-0.8*delay(x, 11.3))": 6}, 11.3, (0.5, 6), 0.25
    ),
    "unseen/ocean": partial(processes.delayed, {"x": 1, "x^3": -1, "delay(x, 3.71)": -0.75}, 3.71, (-1.5, 1.5), 0.08),
    "unseen/interest": partial(processes.diffusing, System(X, ({"1": 0.8, "x": -0.8},)), ({"x": 0.3},), 0.06),
    "unseen/noisy-cycle": partial(
        processes.diffusing, System(XY, ({"y": 1}, {"x": -1, "y": 0.8, "x^2*y": -0.8})), ({"1": 0.2}, {"1": 0.4}), 0.04
    ),
}

if __name__ == "__main__":
    sys.exit(any("crashed" in result for result in judge.main(dict(CASES))))
