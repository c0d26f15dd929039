"""The mean and the variance from Serrano's series, to its first order in the diffusivity's fluctuation.

For a Brownian diffusivity, that term is ∫ H dW, where H is the response to a unit rise of D beyond a place. Its
variance is then q ∫ H².
"""

import math

import numpy as np

from vadose.solver.diffusion.direct import stretched, surface_response
from vadose.solver.laws import Array

_SHARES = (np.arange(600) + 0.5) / 600
_STEPS = 500


def horizontal_moments(times: Array, depths: Array, diffusivity: float, variance: float) -> tuple[Array, Array]:
    """Eqs. 12 and 13, by time and depth, for a surface that is 1 above the initial state."""
    from scipy.special import erfc

    spread = np.sqrt(4 * diffusivity * times)[:, None]
    x = np.minimum(depths / spread, 10)
    squares = np.zeros(x.shape)
    for share in _SHARES:
        above, below = share * x, x + 3 * share
        nearer = 4 / math.sqrt(math.pi) * (x - above) * np.exp(-x * x) - erfc(x) + erfc(x + 2 * above)
        squares += x * nearer**2 + 3 * (erfc(x + 2 * below) - erfc(2 * below - x)) ** 2
    return erfc(depths / spread), variance * spread * squares / len(_SHARES) / (4 * diffusivity) ** 2


def boltzmann_moments(places: Array, end: float, diffusivity: float, variance: float) -> tuple[Array, Array]:
    """Eqs. 23 and 24 with their missing factors, for a profile from 1 at λ = 0 to 0 at `end`."""
    from scipy.special import erf

    spread = math.sqrt(4 * diffusivity)
    top, grid = erf(end / spread), np.linspace(0, min(end / spread, 7), 601)
    middles, slopes = (grid[1:] + grid[:-1]) / 2, np.diff(erf(grid)) / top
    # The relative change of −θ′ at each λ, across, for a unit rise of D beyond each place, down.
    relative = np.where(middles >= grid[:, None], middles**2 - grid[:, None] ** 2 - 1, 0) / diffusivity
    drops = np.pad(np.cumsum(relative * slopes, axis=1), ((0, 0), (1, 0)))
    responses = drops - drops[:, -1:] * erf(grid) / top
    squares = variance * spread * np.square(responses).sum(axis=0) * grid[1]
    return 1 - np.minimum(erf(places / spread) / top, 1), np.interp(places / spread, grid, squares)


def storm_moments(
    times: Array, depths: Array, diffusivity: float, velocity: float, decay: float
) -> tuple[Array, Array]:
    """∫ R and ∫ R² over the ages of storms. By Campbell's theorem they give the exact moments at a constant D."""
    ages = np.union1d(np.append(0.0, np.geomspace(1e-7 * times[0], times[-1], 20_000)), times)
    places, sums = np.searchsorted(ages, times) - 1, []
    for depth in depths:
        response = surface_response(depth, (ages[1:] + ages[:-1]) / 2, diffusivity, velocity, decay)
        sums.append([np.cumsum(power * np.diff(ages))[places] for power in (response, response * response)])
    first, second = np.moveaxis(np.array(sums), 0, -1)
    return first, second


def coloured_variance(
    times: Array,
    depths: Array,
    diffusivity: float,
    velocity: float,
    correlation_time: float,
    step: float,
    storms: tuple[float, float, float],
) -> Array:
    """The variance of the first term of eq. 32, for a diffusivity of variance 1.

    The surface stands `step` above the initial state, and has storms of a rate, a mean jump and a decay. The term is
    the sum over earlier times of D′, times the curvature of θ then, times the share of it that reaches the depth now.
    """
    from scipy.signal import lfilter

    rate, jump, decay = storms
    found, horizon = np.zeros((len(times), len(depths))), times[-1]
    while (chosen := (times <= horizon) & (times > horizon / 5)).any() or horizon > times[0]:
        interval = horizon / _STEPS
        reach = max(depths[-1], 0) + 5 * math.sqrt(diffusivity * horizon)
        nodes = stretched(120, min(4 * math.sqrt(diffusivity * interval), reach), reach)
        arriving, stepped = _propagated(nodes, depths, diffusivity, velocity, 0.0, interval)
        stormy = _propagated(nodes, depths, diffusivity, velocity, decay, interval)[1]
        memory = math.exp(-interval / correlation_time)
        # D′ is averaged over each step: that lowers its variance, and raises its covariance with the other steps.
        x = interval / correlation_time
        own, shared = 2 * (x + math.expm1(-x)) / x**2 if x > 1e-5 else 1.0, (math.expm1(-x) / x) ** 2
        lags = np.arange(_STEPS)[:, None] - np.arange(_STEPS)
        for j in range(len(depths)) if chosen.any() else ():
            by_storm, by_step = (
                np.where(lags >= 0, (curvature @ arriving[:, j].T)[lags, np.arange(_STEPS)], 0) * interval
                for curvature in (stormy, stepped)
            )
            of_mean = step * by_step + rate * jump * interval * (np.cumsum(by_storm, axis=0) - by_storm / 2)
            of_storm, of_mean = (
                (terms * (own * terms + 2 * shared * lfilter([0, 1], [1, -memory], terms))).sum(axis=1)
                for terms in (by_storm, of_mean)
            )
            total = of_mean + 2 * rate * jump**2 * interval * (np.cumsum(of_storm) - of_storm / 2)
            found[chosen, j] = np.interp(times[chosen], interval * np.arange(1, _STEPS + 1), total)
        horizon /= 5
    return found


def _propagated(
    nodes: Array, depths: Array, diffusivity: float, velocity: float, decay: float, interval: float
) -> tuple[Array, Array]:
    """As means over each step: what each depth gets from each node, and the curvature after a jump at the surface."""
    from scipy.linalg import expm

    count, differences = len(nodes), np.diff(np.eye(len(nodes)), axis=0)
    volumes = np.abs(differences).T @ np.diff(nodes) / 2
    curvature = -differences.T @ (differences / np.diff(nodes)[:, None]) / volumes[:, None]
    change = diffusivity * curvature - velocity * np.abs(differences).T @ differences / (2 * volumes[:, None])
    curvature[0], change[0] = 0, -decay * np.eye(count)[0]
    both = expm(np.block([[change * interval, np.eye(count)], [np.zeros((count, 2 * count))]]))
    advance, average = both[:count, :count], both[:count, count:]
    arriving, states = [np.array([np.interp(depths, nodes, row) for row in np.eye(count)]).T @ average], [average[:, 0]]
    for _ in range(_STEPS - 1):
        arriving.append(arriving[-1] @ advance)
        states.append(advance @ states[-1])
    return np.array(arriving), np.array(states) @ curvature.T
