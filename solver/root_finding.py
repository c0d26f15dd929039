"""Roots of many functions of one variable at once, where there may be none or several."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vadose.solver.laws import Array

_SCAN = np.sinh(np.linspace(-1, 1, 61) * np.arcsinh(12.0))  # closest near the guess
_POINTS, _ROUNDS = 6, 5


@np.errstate(all="ignore")
def nearest_root(function: Callable[[Array], Array], guess: Array) -> tuple[Array, Array]:
    """For each row, the root nearest to the guess within 12 of it, or NaN; and how many there are.

    The function takes and gives an array with a row for each guess.
    """
    rows, places = np.arange(len(guess))[:, None], guess[:, None] + _SCAN
    count: Any = None
    for _ in range(1 + _ROUNDS):
        values = function(places)
        crossing = np.diff(values > 0) & np.isfinite(np.diff(values))
        count = crossing.sum(axis=1) if count is None else count
        distance = np.abs(places[:, 1:] + places[:, :-1] - 2 * guess[:, None])
        ends = np.where(crossing, distance, np.inf).argmin(axis=1)[:, None] + [0, 1]
        (left, right), (first, last) = places[rows, ends].T, values[rows, ends].T
        places = np.column_stack((left, *(left + (right - left) * i / _POINTS for i in range(1, _POINTS)), right))
    return np.where(count, left + (right - left) * first / (first - last), np.nan), np.asarray(count)
