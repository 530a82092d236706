"""What the package raises, and how it warns."""

from __future__ import annotations

import inspect
import os
import warnings


class ToolError(RuntimeError):
    """The tool is missing, or failed for another cause than bad input, which raises ValueError."""


class FailedFitWarning(RuntimeWarning):
    """The verdict is `failed`, so the equations are not to be trusted."""


def warn(text: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warns at the caller's own line, however deep in the package the cause lies."""
    package = os.path.dirname(__file__)
    frame, level = inspect.currentframe(), 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)
