"""Warning of something doubtful in the user's pixels."""

import inspect
import warnings


def warn(message: str) -> None:
    """Warn at the user's own line, so that each call is told and not only the first."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("rdialg."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
