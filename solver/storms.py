"""Storms that come as a Poisson process, with exponential sizes."""

from collections.abc import Callable

import numpy as np

from vadose.solver.laws import Array

_AT_ONCE = 64


def draw_storms(uniforms: Callable[[str, int], Array], expected: float) -> tuple[Array, Array]:
    """Arrival times at a rate of 1, until each member's pass `expected`, and sizes with a mean of 1.

    They are drawn in batches from streams of their own, so a member's don't depend on how many the others need.
    """
    times: list[Array] = []
    sizes: list[Array] = []
    while not times or times[-1][:, -1].min() <= expected:
        gaps, drawn = np.split(-np.log(uniforms(f"storms {len(times)}", 2 * _AT_ONCE)), 2, axis=1)
        times.append(np.cumsum(gaps, axis=1) + (times[-1][:, -1:] if times else 0))
        sizes.append(drawn)
    return np.hstack(times), np.hstack(sizes)
