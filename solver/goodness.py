"""Whether a sample is normal."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vadose.solver.laws import Array

CRITICAL_AT_5_PERCENT = 0.895  # of the modified statistic (Stephens 1974)
FEWEST = 5


@dataclass(frozen=True)
class Goodness:
    statistic: float  # Stephens's modified Kolmogorov–Smirnov statistic
    p: float
    chi_square_p: float


def _distance(samples: Array) -> Array:
    from scipy.special import ndtr

    n = samples.shape[-1]
    scores = (np.sort(samples) - samples.mean(-1, keepdims=True)) / samples.std(-1, ddof=1, keepdims=True)
    return np.abs(ndtr(scores) - (np.arange(n) + 0.5) / n).max(-1) + 0.5 / n


def _modified(distance: Array, n: int) -> Array:
    return distance * (math.sqrt(n) - 0.01 + 0.85 / math.sqrt(n))


@lru_cache(maxsize=8)
def _by_chance(n: int) -> Array:
    return _modified(_distance(np.random.default_rng(0).normal(size=(4000, n))), n)


def normality(values: Array) -> Goodness:
    """With the mean and sd estimated from the sample. NaN for one that is too small, constant or not finite."""
    from scipy.special import chdtrc, ndtri

    n = len(values)
    if n < FEWEST or not np.isfinite(values).all() or np.ptp(values) == 0:
        return Goodness(math.nan, math.nan, math.nan)
    distance = _distance(values)
    statistic = float(_modified(distance, n))
    # Dallal & Wilkinson's (1986) formula holds in the tail, and simulation takes over above 0.1.
    size = min(n, 100)
    d = float(distance) * (n / size) ** 0.49 * math.sqrt(size + 2.78019)
    p = math.exp(-7.01256 * d * d + 2.99587 * d - 0.122119 + 0.974598 / math.sqrt(size) + 1.67997 / size)
    if p > 0.1:
        p = max(0.1, float((_by_chance(min(n, 300)) >= statistic).mean()))

    classes = min(n // 5, round(2 * n**0.4))
    if classes < 4:
        return Goodness(statistic, p, math.nan)
    edges = values.mean() + values.std(ddof=1) * ndtri(np.arange(1, classes) / classes)
    counts = np.bincount(np.searchsorted(edges, values), minlength=classes)
    return Goodness(statistic, p, float(chdtrc(classes - 3, np.square(counts - n / classes).sum() * classes / n)))


def lognormality(values: Array) -> Goodness:
    with np.errstate(all="ignore"):
        return normality(np.log(values))
