"""Direct solutions of ∂θ/∂t = ∂/∂z (D ∂θ/∂z) − u ∂θ/∂z below a set surface, for one path of D."""

import math

import numpy as np

from vadose.solver.compiling import entry_point
from vadose.solver.laws import Array, Values

_IMPLICIT = 1 - math.sqrt(0.5)  # of the two-stage, second-order, L-stable Runge–Kutta method


def stretched(count: int, first: float, end: float) -> Array:
    """Nodes from 0 to `end`: even near 0, where `first` is well resolved, and ever wider beyond."""
    return np.asarray(first * np.sinh(np.linspace(0, math.asinh(end / first), count)))


@np.errstate(all="ignore")
def surface_response(depth: Values, age: Values, diffusivity: Values, velocity: Values, decay: Values) -> Array:
    """θ at a constant D, after the surface has jumped from 0 to 1 and then fallen as exp(−decay × age)."""
    from scipy.special import erfcx

    spread, speed = np.sqrt(4 * diffusivity * age), np.sqrt(np.square(velocity) - 4 * decay * diffusivity + 0j)
    ahead, behind = (depth - speed * age) / spread, (depth + speed * age) / spread
    sign = np.where(ahead.real < 0, -1, 1)  # erfcx overflows on the left, so it is reflected
    reflected = np.where(sign < 0, np.exp((velocity - speed.real) * depth / (2 * diffusivity) - decay * age), 0)
    response = (
        reflected
        + np.exp(-np.square((depth - velocity * age) / spread)) * (sign * erfcx(sign * ahead) + erfcx(behind)).real / 2
    )
    return np.where(age > 0, response, 0.0)


def boltzmann_profile(places: Array, diffusivity: Array) -> Array:
    """From 1 at λ = 0 to 0 at the last place, for (D θ′)′ + λ θ′ / 2 = 0. D is given between the places."""
    widths, middles = np.diff(places), (places[1:] + places[:-1]) / 2
    damping = middles * widths / (2 * diffusivity)
    drops = np.cumsum(np.exp(damping / 2 - np.cumsum(damping)) * widths / diffusivity)
    return np.append(1.0, 1 - drops / drops[-1])


def march(
    nodes: Array,
    by_depth: Array,
    by_step: Array,
    velocity: float,
    ends: Array,
    surface: Array,
    initial: float,
    reports: np.ndarray,
) -> Array:
    """θ at the nodes after each step in `reports`. D is `by_depth`, between the nodes, times `by_step`."""
    found, work = np.empty((len(reports), len(nodes))), np.empty((6, len(nodes) + 1))
    _march(nodes, by_depth, by_step, velocity, np.diff(ends, prepend=0.0), surface, initial, reports, work, found)
    return found


@entry_point
def _march(
    nodes: Array,
    by_depth: Array,
    by_step: Array,
    velocity: float,
    steps: Array,
    surface: Array,
    initial: float,
    reports: np.ndarray,
    work: Array,
    found: Array,
) -> None:
    theta, stage, from_above, from_below, pivots, conductance = work[0], work[1], work[2], work[3], work[4], work[5]
    last, report = len(nodes) - 1, 0
    for i in range(last + 2):
        theta[i], conductance[i] = initial, by_depth[i] / (nodes[i + 1] - nodes[i]) if i < last else 0.0
    for step in range(len(steps)):
        from_below[0] = pivots[0] = 0.0
        for i in range(1, last + 1):
            share = _IMPLICIT * steps[step] * 2 / (nodes[min(i + 1, last)] - nodes[i - 1])
            # Central differences, but never with less mixing than keeps θ within its bounds.
            from_above[i] = share * (max(by_step[step] * conductance[i - 1], abs(velocity) / 2) + velocity / 2)
            from_below[i] = share * (max(by_step[step] * conductance[i], abs(velocity) / 2) - velocity / 2) * (i < last)
            pivots[i] = 1 / (1 + from_below[i] + from_above[i] * (1 - from_below[i - 1] * pivots[i - 1]))
        stage[0], stage[last + 1] = surface[step], 0.0
        for blend in (0.0, (1 - _IMPLICIT) / _IMPLICIT):
            for i in range(1, last + 1):
                start = theta[i] + blend * (stage[i] - theta[i]) if blend else theta[i]
                stage[i] = (start + from_above[i] * stage[i - 1]) * pivots[i]
            for i in range(last - 1, 0, -1):
                stage[i] += from_below[i] * pivots[i] * stage[i + 1]
        for i in range(last + 1):
            theta[i] = stage[i]
        while report < len(reports) and reports[report] == step:
            for i in range(last + 1):
                found[report, i] = theta[i]
            report += 1
