"""The modified Picard scheme of Celia et al. (1990). It shares nothing with the kernel, and so can check it."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_banded

Curves = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def van_genuchten(theta_r: float, theta_s: float, alpha: float, n: float, k_s: float) -> Curves:
    def curves(head: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        m = 1 - 1 / n
        saturation = (1 + (alpha * np.maximum(-head, 0)) ** n) ** -m
        return theta_r + (theta_s - theta_r) * saturation, k_s * saturation**0.5 * (
            1 - (1 - saturation ** (1 / m)) ** m
        ) ** 2

    return curves


def solve(curves: Curves, depths: np.ndarray, initial: np.ndarray, end: float, steps: int = 1500) -> np.ndarray:
    """Heads at the end, with those at the two ends held at their initial values."""
    spacing, head, time, step = depths[1] - depths[0], initial.copy(), 0.0, end * 1e-7
    # K is linear over the last centimetre, since Picard's iteration can't follow its infinite slope at saturation.
    heads = np.concatenate((-np.geomspace(2 * np.abs(initial).max(), 1, 4000), [0, 1e3]))
    thetas, ks = curves(heads)
    capacities = np.diff(thetas) / np.diff(heads)
    while time < end * (1 - 1e-12):
        step, trial, before = min(step, end - time), head.copy(), np.interp(head[1:-1], heads, thetas)
        for _ in range(25):
            k = np.interp(trial, heads, ks)
            mean = (k[1:] + k[:-1]) / 2
            coupling, capacity = (
                mean / spacing**2,
                capacities[np.clip(np.searchsorted(heads, trial[1:-1]) - 1, 0, len(capacities) - 1)],
            )
            residual = (
                -np.diff(mean * (1 - np.diff(trial) / spacing)) / spacing
                - (np.interp(trial[1:-1], heads, thetas) - before) / step
            )
            change = solve_banded(
                (1, 1), [-coupling[:-1], capacity / step + coupling[:-1] + coupling[1:], -coupling[1:]], residual
            )
            trial[1:-1] += change
            if np.abs(change / (1 + 0.1 * np.abs(trial[1:-1]))).max() < 0.01:
                head, time, step = trial, time + step, min(1.3 * step, end / steps)
                break
        else:
            step /= 3
            assert step > end * 1e-12, "Picard's iteration does not converge"
    return head
