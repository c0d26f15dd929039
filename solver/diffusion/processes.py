"""Random diffusivities, from standard normal scores. The lognormal ones have the normal ones' mean and covariance."""

import numpy as np

from vadose.solver.laws import Array, Values


def brownian(scores: Array, places: Array, mean: Values, variance: Values, positive: bool) -> Array:
    """With the covariance `variance` × min(x₁, x₂), at rising places along the last axis."""
    spread = np.log1p(variance * places / np.square(mean)) if positive else variance * places
    path = np.cumsum(scores * np.sqrt(np.diff(spread, prepend=0.0)), axis=-1)
    return np.asarray(mean * np.exp(path - spread / 2) if positive else mean + path)


def coloured(
    scores: Array, step: float, mean: float, variance: float, correlation_time: float, positive: bool
) -> Array:
    """With the covariance `variance` × exp(−|lag| / correlation time), at half as many even steps as there are scores.

    Both covariances are convex and fall, so their circulant embedding is exact.
    """
    from scipy import fft

    count = len(scores)
    covariance = variance * np.exp(-np.abs(fft.fftfreq(count, 1 / count)) * step / correlation_time)
    covariance = np.log1p(covariance / mean**2) if positive else covariance
    path = fft.irfft(np.sqrt(np.maximum(fft.rfft(covariance).real, 0)) * fft.rfft(scores), count)[: count // 2]
    return np.asarray(mean * np.exp(path - covariance[0] / 2) if positive else mean + path)
