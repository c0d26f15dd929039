"""Serrano's hysteresis experiment: what a surface's water content does to its diffusivity.

Scanning curves are the main curves, scaled to pass through the last reversal (Scott et al. 1983; Kool & Parker 1987).
Conductivity follows water content alone, so it is hysteretic only against head.
"""

import numpy as np

from vadose.solver.laws import Array

WETTEST = 0.99  # saturation: the diffusivity is infinite at 1


def _saturation(x: Array, n: float) -> Array:
    return np.asarray((1 + x**n) ** (1 / n - 1))


def _suction(saturation: Array, n: float) -> Array:
    return np.asarray((saturation ** (n / (1 - n)) - 1) ** (1 / n))


def drying_factors(before: Array, after: Array, n: float, wetting_ratio: float) -> Array:
    """The factor on the main drying curve at the start, which is 1, and after each storm's rise of saturation."""
    factors = np.ones(len(before) + 1)
    for i in range(len(before)):
        on_main = _saturation(wetting_ratio * _suction(before[i] / factors[i], n), n)
        reached = 1 - (1 - on_main) * (1 - after[i]) / (1 - before[i])
        factors[i + 1] = min(after[i] / _saturation(_suction(reached, n) / wetting_ratio, n), 1.0)
    return factors


def suction_and_slope(saturation: Array, factors: Array, n: float) -> tuple[Array, Array]:
    """Suction times the drying alpha, and its fall with saturation, along drying scanning curves."""
    x = _suction(saturation / factors, n)
    return x, (1 + x**n) / ((n - 1) * x ** (n - 1) * saturation)


def correlation_time(series: Array, step: float) -> float:
    """The lag at which the autocorrelation first falls to 1/e, as an exponential one does at its correlation time."""
    from scipy.signal import correlate

    deviations = series - series.mean()
    if not np.ptp(series) > 0:
        return np.nan
    correlation = correlate(deviations, deviations, method="fft")[len(series) - 1 :] / (deviations @ deviations)
    lag = int(np.argmax(correlation < np.exp(-1)))
    return float(step * np.interp(np.exp(-1), correlation[[lag, lag - 1]], [lag, lag - 1]))
