"""Bounded least squares on a model that is slightly rough, and that fails at some points.

Adaptive steps make a model's output jump by a little as its parameters move. So derivatives are central differences
over wide steps, all solved in one batch, and a second set of steps shows how far they can be trusted.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vadose.solver.laws import Array

# Weighted residuals, with a row for each row of points. A point that can't be solved has NaN.
Residuals = Callable[[Array], Array]

_WIDE = 3.0  # times the steps, to see the lie of the land before settling
_FREE_POINTS = 8  # so many cost no more than one, in the kernel's lanes
_MOST_TRIALS = 150
_SECOND_LOOKS = 3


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


class _Found(NamedTuple):
    point: Array
    misses: Array
    stop: Stop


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


def jacobian(residuals: Residuals, point: Array, space: Space, widening: float = 1.0) -> tuple[Array, Array]:
    """The residuals and their slopes: one-sided where a bound, or a point that can't be solved, is in the way."""
    count, moves = len(point), np.diag(widening * space.steps)
    points = np.clip(np.vstack((point, point + moves, point - moves)), space.low, space.high)
    values = residuals(points)
    failed = ~np.isfinite(values).all(axis=1)
    values[failed], points[failed] = values[0], point
    spans = np.diag(points[1 : 1 + count] - points[1 + count :])
    return values[0], (values[1 : 1 + count] - values[1 + count :]).T / np.where(spans > 0, spans, np.inf)


def _descend(residuals: Residuals, point: Array, space: Space, widening: float, tolerance: float) -> _Found:
    from scipy.optimize import least_squares

    # SciPy's first trust region is as wide as the start is far from 0, so the start is put at a distance of 1.
    unit, span = 25 * space.steps, space.high - space.low
    origin = np.clip(point, space.low + 1e-6 * span, space.high - 1e-6 * span) - unit / np.sqrt(len(point))
    known: dict[bytes, Array] = {}

    def values(x: Array) -> Array:
        if 2 * len(x) >= _FREE_POINTS:
            return np.asarray(residuals((origin + unit * x)[None])[0])
        found, known[x.tobytes()] = jacobian(residuals, origin + unit * x, space, widening)
        return found

    def slopes(x: Array) -> Array:
        found = (
            known.pop(x.tobytes())
            if x.tobytes() in known
            else jacobian(residuals, origin + unit * x, space, widening)[1]
        )
        return found * unit

    start, bounds = (
        np.full(len(point), 1 / np.sqrt(len(point))),
        ((space.low - origin) / unit, (space.high - origin) / unit),
    )
    try:
        with np.errstate(all="ignore"):
            end = least_squares(
                values, start, slopes, bounds, ftol=tolerance, xtol=1e-3, gtol=1e-12, max_nfev=_MOST_TRIALS
            )
    except ValueError:  # the point lies on a bound, and just inside it the model can't be solved
        return _Found(point, residuals(point[None])[0], Stop.NO_SLOPE)
    stop = Stop.OBJECTIVE_SETTLED if end.status == 4 else Stop(max(end.status, 0))
    return _Found(np.clip(origin + unit * end.x, space.low, space.high), end.fun, stop)


def search(
    residuals: Residuals, start: Array, scattered: Array, space: Space, errors_are_known: bool, least_error: float
) -> Optimum | None:
    """Descend from the start, and unless that fits all but exactly, from the best few of some scattered points.

    Soil models have false minima, often on a bound. `scattered` holds shares of the space, a row for each point.
    The result is None if none of the points can be solved.
    """
    ends: list[_Found] = []

    def is_poor() -> bool:
        enough = 1.2 if errors_are_known else 3 * least_error
        return not any(np.sqrt(np.mean(end.misses**2)) < enough for end in ends)

    if np.isfinite(residuals(start[None])).all():
        ends.append(_descend(residuals, start, space, _WIDE, 1e-2))
    if is_poor():
        points = space.low + scattered * (space.high - space.low)
        squares = np.square(residuals(points)).sum(axis=1)
        for place in np.argsort(squares)[:_SECOND_LOOKS]:
            if np.isfinite(squares[place]) and is_poor():
                ends.append(_descend(residuals, points[place], space, _WIDE, 1e-2))
    if not ends:
        return None
    best = min(ends, key=lambda end: end.misses @ end.misses)
    for widening in (1.0, 0.2):
        best = _descend(residuals, best.point, space, widening, 1e-3)
    optimum = _judged(residuals, *best, space, errors_are_known, least_error)
    if not optimum.determined.all() and (_WIDE * 4 * space.steps < space.high - space.low).all():
        # A gentle slope that the model's roughness hides may show over wider steps.
        wider = _judged(residuals, *best, replace(space, steps=_WIDE * space.steps), errors_are_known, least_error)
        if wider.determined.all():
            return replace(wider, on_bound=optimum.on_bound)
    return optimum


def _careful_slopes(residuals: Residuals, point: Array, space: Space) -> tuple[Array, Array]:
    """For a step of each parameter, from differences over one step and over two.

    They are taken along the principal directions. The slope along a narrow valley is then measured, and is not the
    small difference of two large and slightly wrong ones.
    """
    directions = np.linalg.svd(jacobian(residuals, point, space)[1] * space.steps, full_matrices=False)[2]
    centre, ones = np.clip(point, space.low + 2 * space.steps, space.high - 2 * space.steps), np.ones(len(point))
    turned = Space(-2 * ones, 2 * ones, ones, ones)
    narrow, wide = (
        jacobian(lambda moves: residuals(centre + moves @ directions * space.steps), 0 * ones, turned, widening)[1]
        for widening in (1.0, 2.0)
    )
    return np.nan_to_num(narrow @ directions), np.nan_to_num(wide @ directions)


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

    narrow, wide = _careful_slopes(residuals, point, space)
    slopes, freedom = (narrow + wide) / 2, len(misses) - len(point)
    _, singular, directions = np.linalg.svd(slopes, full_matrices=False)
    inverse = (directions.T / np.maximum(singular, 1e-9 * singular[0] + 1e-100) ** 2) @ directions
    variance = 1.0 if errors_are_known else max(misses @ misses / freedom, least_error**2) if freedom else np.inf
    covariance = variance * inverse * np.outer(space.steps, space.steps)
    half_width = np.sqrt(np.diag(covariance)) * stdtrit(np.inf if errors_are_known else max(freedom, 1), 0.975)
    # What a parameter does that the others can't make up for must exceed the derivatives' own error. Of pure
    # roughness it would be about half.
    alone = inverse / np.diag(inverse)
    is_felt = np.linalg.norm(slopes @ alone, axis=0) > np.linalg.norm((narrow - wide) @ alone, axis=0)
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
