"""Diffusivity from a measured profile of horizontal infiltration (Philip 1955)."""

import numpy as np

from vadose.solver.laws import Array


def diffusivity_of(boltzmann: Array, theta: Array, initial: float) -> tuple[Array, Array, Array, float]:
    """D(θ) = −½ dλ/dθ ∫ λ dθ, from `initial` to θ, where λ = distance / √time.

    Measured water contents scatter, so the profile is the nearest one that never rises with λ. Returns its λ, θ and D,
    from dry to wet, and the sorptivity. Raises ValueError if fewer than four levels remain.
    """
    from scipy.interpolate import PchipInterpolator
    from scipy.optimize import isotonic_regression

    places, owner, counts = np.unique(boltzmann, return_inverse=True, return_counts=True)
    pooled = isotonic_regression(np.bincount(owner, theta) / counts, weights=counts, increasing=False)
    firsts = pooled.blocks[:-1]
    levels, centres = pooled.x[firsts], np.add.reduceat(places * counts, firsts) / pooled.weights
    is_wet = levels > initial + 1e-6 * np.ptp(theta)
    if is_wet.sum() < 4:
        raise ValueError(
            "the water content must fall with distance, through at least four values above the initial one"
        )
    wet_levels, wet_centres = levels[is_wet][::-1], centres[is_wet][::-1]
    last_step = (wet_centres[0] - wet_centres[1]) * min((wet_levels[0] - initial) / (wet_levels[1] - wet_levels[0]), 1)
    front = wet_centres[0] + last_step if is_wet.all() else places[firsts[is_wet.sum()]]
    thetas, lambdas = np.append(initial, wet_levels), np.append(front, wet_centres)
    taken_in = PchipInterpolator(thetas, lambdas).antiderivative()(wet_levels)
    return wet_centres, wet_levels, -taken_in / np.gradient(thetas, lambdas)[1:] / 2, float(taken_in[-1])
