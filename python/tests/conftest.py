import os
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
os.environ.setdefault("RSINDY", str(ROOT / "artifacts/bin/RobustSindy.Cli/release/rsindy"))
os.environ["MPLBACKEND"] = "agg"
sys.path.insert(0, str(ROOT / "python"))

TIMES = np.arange(600) * 0.05
MATRIX = np.array([[-0.1, -1], [1, -0.1]])
NAMES = ["x <script>document.title='broken'</script>", 'y "quoted", \\ 量']


def spiral(times):
    """The solution of x' = -0.1 x - y, y' = x - 0.1 y."""
    return np.exp(-0.1 * times)[:, None] * np.column_stack([np.cos(times), np.sin(times)])


@pytest.fixture(scope="session")
def noisy():
    return spiral(TIMES) + 0.005 * np.random.default_rng(0).normal(size=(600, 2))


@pytest.fixture(scope="session")
def model(noisy):
    from robustsindy import RobustSindy

    return RobustSindy().fit(noisy, t=0.05, feature_names=NAMES)
