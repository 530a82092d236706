"""Finds a few coordinates, and the short differential equations that they obey, in noisy measurements."""

from robustsindy._commands import analyse, compare, denoise, generate, inspect, run
from robustsindy._errors import FailedFitWarning, ToolError
from robustsindy._estimator import RobustSindy, load
from robustsindy._exchange import DataFile
from robustsindy._validation import Validation

__all__ = [
    "DataFile",
    "FailedFitWarning",
    "RobustSindy",
    "ToolError",
    "Validation",
    "analyse",
    "compare",
    "denoise",
    "generate",
    "inspect",
    "load",
    "run",
]
