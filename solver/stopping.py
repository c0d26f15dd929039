"""A flag by which another thread can end a solver's work, even inside compiled code."""

from contextvars import ContextVar

import numpy as np


class Stopped(Exception):
    """The flag was raised, and the results are incomplete."""


def lowered_flag() -> np.ndarray:
    return np.zeros(1, np.int64)


STOP_FLAG: ContextVar[np.ndarray] = ContextVar("stop_flag", default=lowered_flag())  # noqa: B039 - never raised
