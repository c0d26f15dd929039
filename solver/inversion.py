"""Bounded least squares on a model that is slightly rough, and that fails at some points.

Adaptive steps make a model's output jump by a little as its parameters move. So derivatives are central differences
over wide steps, all solved in one batch, and a second set of steps shows how far they can be trusted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from vadose.solver.laws import Array

# Weighted residuals, with a row for each row of points. A point that can't be solved has NaN.
Residuals = Callable[[Array], Array]

_WIDENINGS = (3.0, 1.0)  # of the steps: first to see the lie of the land, then to settle
_MOST_TRIALS = 150


class Stop(IntEnum):
    OUT_OF_TRIALS = 0
    NO_SLOPE = 1
    OBJECTIVE_SETTLED = 2
    PARAMETERS_SETTLED = 3


@dataclass(frozen=True)
class Space:
    """Where the search runs: parameters, or their logarithms."""

    low: Array
    high: Array
    steps: Array  # of the differences
    vague: Array  # a parameter whose interval is wider than this is not determined


@dataclass(frozen=True)
class Optimum:
    point: Array
    residuals: Array
    stop: Stop
    covariance: Array
    half_width: Array  # of the 95 % intervals
    on_bound: np.ndarray
    determined: np.ndarray
    derivative_error: Array  # each parameter's derivatives over two step sizes: their difference over their size


def jacobian(residuals: Residuals, point: Array, space: Space, widening: float = 1.0) -> Array:
    """One-sided where a bound, or a point that can't be solved, is in the way."""
    count, moves = len(point), np.diag(widening * space.steps)
    points = np.clip(np.vstack((point, point + moves, point - moves)), space.low, space.high)
    values = residuals(points)
    failed = ~np.isfinite(values).all(axis=1)
    values[failed], points[failed] = values[0], point
    spans = np.diag(points[1 : 1 + count] - points[1 + count :])
    return np.asarray((values[1 : 1 + count] - values[1 + count :]).T / np.where(spans > 0, spans, np.inf))


def search(
    residuals: Residuals, start: Array, space: Space, errors_are_known: bool, least_error: float
) -> Optimum | None:
    """None if neither the start nor any point on its way to the middle of the space can be solved."""
    from scipy.optimize import least_squares

    span = space.high - space.low
    start = np.clip(start, space.low + 1e-6 * span, space.high - 1e-6 * span)
    on_the_way = start + np.array([0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1])[:, None] * (space.low + span / 2 - start)
    if not len(usable := np.flatnonzero(np.isfinite(residuals(on_the_way)).all(axis=1))):
        return None
    point, unit = on_the_way[usable[0]], 25 * space.steps
    for widening in _WIDENINGS:
        # SciPy's first trust region is as wide as the start is far from 0, so the start is put at a distance of 1.
        origin = point - unit / np.sqrt(len(point))
        with np.errstate(all="ignore"):
            found = least_squares(
                lambda x, origin=origin: residuals((origin + unit * x)[None])[0],
                (point - origin) / unit,
                lambda x, origin=origin, wide=widening: jacobian(residuals, origin + unit * x, space, wide) * unit,
                bounds=((space.low - origin) / unit, (space.high - origin) / unit),
                ftol=1e-4,
                xtol=1e-4,
                gtol=1e-12,
                max_nfev=_MOST_TRIALS,
            )
        point = np.clip(origin + unit * found.x, space.low, space.high)
    stop = Stop.OBJECTIVE_SETTLED if found.status == 4 else Stop(max(found.status, 0))
    return _judged(residuals, point, found.fun, stop, space, errors_are_known, least_error)


@np.errstate(all="ignore")
def _judged(
    residuals: Residuals,
    point: Array,
    misses: Array,
    stop: Stop,
    space: Space,
    errors_are_known: bool,
    least_error: float,
) -> Optimum:
    from scipy.special import stdtrit

    narrow, wide = (jacobian(residuals, point, space, widening) * space.steps for widening in (1.0, 2.0))
    slopes, freedom = (narrow + wide) / 2, len(misses) - len(point)
    _, singular, directions = np.linalg.svd(slopes, full_matrices=False)
    inverse = (directions.T / np.maximum(singular, 1e-9 * singular[0] + 1e-100) ** 2) @ directions
    variance = 1.0 if errors_are_known else max(misses @ misses / freedom, least_error**2) if freedom else np.inf
    covariance = variance * inverse * np.outer(space.steps, space.steps)
    half_width = np.sqrt(np.diag(covariance)) * stdtrit(np.inf if errors_are_known else max(freedom, 1), 0.975)
    # What a parameter does that the others can't make up for must stand clear of the derivatives' own error.
    alone = inverse / np.diag(inverse)
    is_felt = np.linalg.norm(slopes @ alone, axis=0) > 1.5 * np.linalg.norm((narrow - wide) @ alone, axis=0)
    return Optimum(
        point,
        misses,
        stop,
        covariance,
        half_width,
        on_bound=np.minimum(point - space.low, space.high - point) < 0.2 * space.steps,
        determined=is_felt & (2 * half_width < space.vague),
        derivative_error=np.linalg.norm(narrow - wide, axis=0) / np.linalg.norm(slopes, axis=0),
    )
