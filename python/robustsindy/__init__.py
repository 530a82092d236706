"""Finds a few coordinates, and the short differential equations that they obey, in noisy measurements."""

from robustsindy._estimator import RobustSindy
from robustsindy._tool import ToolError

__all__ = ["RobustSindy", "ToolError"]
